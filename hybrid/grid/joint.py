"""The joint check: each period's outages, taken out together."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hybrid.grid import exclusions
from hybrid.grid.elements import branches_of, outages_in
from hybrid.grid.exclusions import Groups, cut_off_together, union
from hybrid.grid.network import Network
from hybrid.grid.profiles import Profiles
from hybrid.grid.risks import Flows, in_parallel
from hybrid.grid.scenarios import rows_by_period
from hybrid.presentation import Presentable, Rows, Table, figure
from maintenance.arrays import Floats
from maintenance.arrays.dates import When
from maintenance.model import Instance, Schedule, require_instance
from maintenance.model.own_starts import with_days_of
from maintenance.model.phrases import listed, some_of, when

SHOWN = 5  # periods and branches in the summary
NOTABLE = 0.1  # of the mean joint risk: a smaller surplus in a period is not worth a new rule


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
        What was checked.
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
    """

    instance: Instance = field(repr=False)
    schedule: Schedule = field(repr=False)
    joint_objective: float
    summed_objective: float
    periods: Any = field(repr=False)
    risks: Any = field(repr=False)
    branches: Any = field(repr=False)
    splits: list[Split]
    _checker: "Checker" = field(repr=False)

    def _rows(self) -> Rows:
        calendar = self.instance.calendar
        splits = [
            f"{when(calendar, each.period)}, {listed(each.outages)} cut off the bus {some_of(each.buses)}"
            for each in self.splits
        ]
        return [
            ("joint risk", f"{figure(self.joint_objective)}, with each period's outages out together"),
            ("summed risk", f"{figure(self.summed_objective)}, as the model adds them up"),
            *(("split", text) for text in splits or ["no group of outages splits the grid"]),
        ]

    def _tables(self) -> list[Table]:
        periods = [
            (self._day(period), f"{row.joint:.1f}", f"{row.summed:.1f}", some_of(row.outages))
            for period, row in self.periods[self.periods.joint > 0].nlargest(SHOWN, "joint").iterrows()
        ]
        means = self.branches.mean().nlargest(SHOWN)
        branches = [
            (name, f"{mean:.1f}", self._day(self.branches[name].idxmax()))
            for name, mean in means.items()
            if mean > 0
        ]
        return [
            Table("worst periods", ("period", "joint MW", "summed MW", "outages"), periods),
            Table("worst branches", ("branch", "added MW", "most in"), branches),
        ]


def joint_check(instance: Instance, schedule: Mapping[str, When], net: Any, profiles: Profiles) -> JointCheck:
    """Take each period's outages out together.

    Parameters
    ----------
    instance : Instance
        From `make_instance`; or the workbook itself, if it has the column ``elements``.
    schedule : dict
        From a job's name to its start. A job that it lacks takes nothing out.
    net, profiles
        As for `outage_risks`.

    Returns
    -------
    JointCheck

    Raises
    ------
    InputError
        As `make_instance` does, and for a start that the instance does not allow.
    """
    return Checker(instance, net, profiles).check(instance, schedule)


class Checker:
    """What the checks of several plans share."""

    def __init__(self, instance: Instance, net: Any, profiles: Profiles) -> None:
        require_instance(instance)
        self.network = Network(net)
        self.outages = branches_of(self.network, outages_in(instance))
        flows = Flows.of(self.network, profiles)
        self.flows = list(map(flows.at, rows_by_period(instance, flows.stamps)))  # [period]

    def check(self, instance: Instance, schedule: Mapping[str, When]) -> JointCheck:
        instance = with_days_of(instance, instance.in_periods(schedule))
        starts = instance.to_starts(schedule)
        running = [list[str]() for _ in self.flows]
        for job in np.flatnonzero(instance.is_planned(starts)):
            name = instance.interventions[job]
            start = starts[job]
            for names in (
                running[start : start + instance.duration[job, start]] if name in self.outages else ()
            ):
                names.append(name)
        summed, joint, by_branch = zip(
            *in_parallel(lambda each: self._of_a_period(*each), zip(self.flows, running))
        )
        periods = pd.RangeIndex(1, len(running) + 1, name="period")
        by_stamp = [
            pd.DataFrame({"summed": a, "joint": b}, each.stamps)
            for a, b, each in zip(summed, joint, self.flows)
        ]
        risks = pd.concat(by_stamp, keys=periods)
        return JointCheck(
            instance=instance,
            schedule=instance.to_schedule(starts),
            joint_objective=_objective(instance, joint),
            summed_objective=_objective(instance, summed),
            periods=risks.groupby("period").mean().assign(outages=running),
            risks=risks,
            branches=pd.DataFrame(
                by_branch, periods, list(map(self.network.name_of, range(len(self.network.ends))))
            ),
            splits=[
                split for period, names in zip(periods, running) for split in self._splits(period, names)
            ],
            _checker=self,
        )._in_dates(instance.calendar)

    def _of_a_period(self, flows: Flows, names: list[str]) -> tuple[Floats, Floats, Floats]:
        summed = sum((flows.risk(self.outages[name]) for name in names), np.zeros(len(flows.stamps)))
        out = union(self.outages, names)
        return summed, flows.risk(out), flows.added_by_branch(out)

    def _splits(self, period: int, names: list[str]) -> list[Split]:
        splits = []
        left = cut_off_together(self.network, self.outages, names)
        while left:
            node = min(left)
            group = _fewest(
                names, lambda some, node=node: node in self.network.cut_off(union(self.outages, some))
            )
            nodes = cut_off_together(self.network, self.outages, group)
            splits.append(Split(period, group, self.network.buses_of(nodes)))
            left -= nodes
        return splits

    def worst_groups(self, check: JointCheck, count: int) -> Groups:
        """All that split the grid, and in the periods of the greatest surplus, those that make half of it."""
        groups = {each.outages: exclusions.split_reason(each.buses) for each in check.splits}
        surplus = (check.periods.joint - check.periods.summed).drop({each.period for each in check.splits})
        worst = surplus[surplus > NOTABLE * check.periods.joint.mean()].nlargest(count)
        tasks = [
            (self.flows[period - 1], check.periods.outages[period], amount / 2)
            for period, amount in worst.items()
        ]
        return dict(in_parallel(lambda task: self._behind(*task), tasks)) | groups

    def _behind(self, flows: Flows, names: list[str], surplus: float) -> tuple[tuple[str, ...], str]:
        alone = {name: flows.risk(self.outages[name]).mean() for name in names}

        def risks(some: Any) -> tuple[float, float]:
            return flows.risk(union(self.outages, some)).mean(), sum(alone[name] for name in some)

        group = _fewest(
            sorted(names, key=alone.__getitem__), lambda some: np.subtract(*risks(some)) >= surplus
        )
        return tuple(name for name in names if name in group), exclusions.overload_reason(*risks(group))


def _fewest(names: list[str], holds: Callable[..., bool]) -> tuple[str, ...]:
    """Leave out each in turn, wherever it still holds without."""
    for name in list(names):
        if holds(rest := [other for other in names if other != name]):
            names = rest
    return tuple(names)


def _objective(instance: Instance, risks: tuple[Floats, ...]) -> float:
    means = np.array([each.mean() for each in risks])
    quantiles = np.array([np.sort(each)[math.ceil(len(each) * instance.quantile) - 1] for each in risks])
    return float(instance.alpha * means.mean() + (1 - instance.alpha) * (quantiles - means).clip(0).mean())
