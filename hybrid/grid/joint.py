"""The joint check: each period's outages, taken out together."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Unpack

import numpy as np
import pandas as pd

from hybrid.grid.descent import period_score
from hybrid.grid.exclusions import cut_off_together, union
from hybrid.grid.network import name_of
from hybrid.grid.profiles import Profiles
from hybrid.grid.risks import in_parallel
from hybrid.grid.study import Study
from hybrid.grid.verdict import Day, days_of, security_lines, security_table
from hybrid.presentation import Presentable, Rows, Table, figure
from maintenance.model import Instance, Ints, Schedule
from maintenance.model.evaluation import joint_breaches, running
from maintenance.model.phrases import listed, some_of, when
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.time.dates import When

SHOWN = 5  # periods and branches in the summary


@dataclass(frozen=True)
class Split:
    """Outages that together cut off buses which none of them cuts off alone. None can be left out."""

    period: int
    outages: tuple[str, ...]
    buses: list[int]


@dataclass(frozen=True, eq=False)
class JointCheck(Presentable):
    """A plan on the grid. All risks are in MW, and are of the grid alone.

    Attributes
    ----------
    instance, schedule
        What was checked. The instance has the grid's rules, so `hybrid.evaluate` judges by them.
    joint_objective, summed_objective : float
        The challenge's objective, of the outages together, and of the sum of their single risks.
    periods : DataFrame
        By period: its `outages`, and the mean of its `summed` and of its `joint` risk.
    risks : DataFrame
        The same two risks, by period and time stamp.
    branches : DataFrame
        By period and branch: the mean of what the outages add to that branch's overload.
    splits : list
        Each has a `period`, the `outages` that split the grid, and the `buses` that they cut off.
    security : Table
        The highest loadings and the load that is cut off: on the worst days, and for each job.
    """

    instance: Instance = field(repr=False)
    schedule: Schedule = field(repr=False)
    joint_objective: float
    summed_objective: float
    periods: Any = field(repr=False)
    risks: Any = field(repr=False)
    splits: list[Split]
    _study: Study = field(repr=False)
    _stated: Instance = field(repr=False)  # with the starts that the plan really takes

    @cached_property
    def branches(self) -> Any:
        study = self._study
        tasks = zip(study.periods, self.periods.outages)
        added = in_parallel(lambda task: task[0].added_by_branch(union(study.outages, task[1])), tasks)
        return pd.DataFrame(added, self.periods.index, study.network.names)

    @cached_property
    def security(self) -> Table:
        return security_table(self._stated, self._days)

    @cached_property
    def _days(self) -> list[Day]:
        return days_of(self._study, self._stated, self._stated.to_starts(self.schedule))

    @property
    def _first_open_period(self) -> int:
        return self._stated.first_open_tick // self._stated.clock.ticks + 1

    def _rows(self) -> Rows:
        network = self._study.network
        splits = [
            f"{when(self._calendar, each.period)}, {listed(each.outages)} cut off "
            f"{some_of([name_of(network.net, 'bus', bus) for bus in each.buses])}"
            for each in self.splits
        ]
        return [
            *(("security", text) for text in security_lines(self._stated, self._days)),
            *(("split", text) for text in splits),
            *self._study.remarks(),
            ("joint risk", f"{figure(self.joint_objective)}, with each period's outages out together"),
            ("summed risk", f"{figure(self.summed_objective)}, as the model adds them up"),
        ]

    def _tables(self) -> list[Table]:
        ahead = self.periods.loc[self._first_open_period :]
        periods = [
            (self._day(period), f"{row.joint:.1f}", f"{row.summed:.1f}", some_of(row.outages))
            for period, row in ahead[ahead.joint > 0].nlargest(SHOWN, "joint").iterrows()
        ]
        added = self.branches.loc[self._first_open_period :]
        branches = [
            (name, f"{mean:.1f}", self._day(added[name].idxmax()))
            for name, mean in added.mean().nlargest(SHOWN).items()
            if mean > 0
        ]
        return [
            Table("worst periods", ("period", "joint MW", "summed MW", "outages"), periods),
            Table("worst branches", ("branch", "added MW", "most in"), branches),
        ]


def joint_check(
    instance: Instance,
    schedule: Mapping[str, When],
    net: Any,
    profiles: Profiles,
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> JointCheck:
    """Take each period's outages out together.

    Parameters
    ----------
    instance : Instance
        From `make_instance`; or the workbook itself, if it has the column ``elements``.
    schedule : dict
        From a job's name to its start. A job that it lacks takes nothing out.
    net, profiles
        As for `outage_risks`.
    conditions : Conditions, optional
        Those of a replan. With `now`, only what lies ahead is judged and ranked.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    JointCheck

    Raises
    ------
    InputError
        As `make_instance` does, and for a start that the instance does not allow.
    """
    study = Study(instance, net, profiles)
    return check_plan(study, study.with_rules(instance), schedule, joined(conditions, shorthand))


def check_plan(
    study: Study, instance: Instance, schedule: Mapping[str, When], conditions: Conditions
) -> JointCheck:
    """`instance` has the study's rules."""
    plan = instance.in_periods(schedule)
    with warnings.catch_warnings(action="ignore"):  # whoever scores the plan gives them
        stated = Conditioned(instance, conditions, plan).stated
    starts = stated.to_starts(plan)
    names = np.array(instance.interventions)
    is_out = running(stated, starts) & np.isin(names, list(study.outages))[:, None]
    outages = [names[column].tolist() for column in is_out.T]
    summed = [study.summed_risk(*each) for each in enumerate(outages)]
    joint = in_parallel(lambda task: study.joint_risk(*task), enumerate(outages))
    periods = pd.RangeIndex(1, len(outages) + 1, name="period")
    by_stamp = [
        pd.DataFrame({"summed": a, "joint": b}, each.stamps)
        for a, b, each in zip(summed, joint, study.periods)
    ]
    risks = pd.concat(by_stamp, keys=periods)
    return JointCheck(
        instance=instance,
        schedule=stated.to_schedule(starts),
        joint_objective=sum(period_score(instance, each) for each in joint),
        summed_objective=sum(period_score(instance, each) for each in summed),
        periods=risks.groupby("period").mean().assign(outages=outages),
        risks=risks,
        splits=_splits(study, stated, starts),
        _study=study,
        _stated=stated,
    )._in_dates(instance.calendar)


def _splits(study: Study, instance: Instance, starts: Ints) -> list[Split]:
    splits = []
    for kind, tick, breach in joint_breaches(instance, starts):
        if kind == "split":
            buses = study.network.buses_of(cut_off_together(study.network, study.outages, breach.jobs))
            splits.append(Split(instance.clock.period_at(tick), breach.jobs, buses))
    return splits
