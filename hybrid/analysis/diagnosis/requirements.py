"""A problem taken apart into its requirements, so that any subset of them is an instance, without risks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from hybrid.analysis.diagnosis.result import Rule
from maintenance.inputs.timing import Window
from maintenance.model import UNSCHEDULED, Flags, Instance
from maintenance.model.lanes import IDLE, period_of_bound
from maintenance.model.phrases import during, first_day, last_day
from maintenance.replanning.conditioned import Conditioned

DATES = ("earliest_start", "latest_end")


class Requirement(NamedTuple):
    kind: str  # job, or the kind of a rule's violation
    number: int  # of the job, resource, excluded pair, link or constraint
    period: int = 0  # of a resource's bound, from 0


class Requirements:
    """A job that is no requirement may run or not, as it helps. So what can hold still can with fewer.

    The past is no requirement, since nobody can change it.
    """

    def __init__(self, problem: Conditioned) -> None:
        self.problem = problem
        self.base = _all_optional_and_free(problem.rules).with_spare_period
        admitted = problem.admitted(self.base)
        self.is_left = admitted["past"]  # [job, start]
        given = problem.given
        settled = [*given.annotations.actual_starts, *given.days.dates.get("fixed_start", ())]
        self.is_needed = ~admitted["past"][:, -1] | ~given.is_optional  # [job] whatever the rules are
        self.is_held = ~(admitted["past"] & admitted["pin"])[:, -1]  # [job] it has started, or is pinned
        self.is_held |= np.isin(given.interventions, settled) & ~given.is_optional
        self.windows = {self.base.index[window.name]: window for window in problem.rules.windows}
        self.bars = dict(self._bars(admitted))
        self.jobs = [Requirement("job", job) for job in range(self.base.num_interventions)]
        self.ample = (self.base.num_interventions + 1) * self.base.largest_loads + 1  # [resource]
        self.rules = [*self.bars, *self._shared_rules()]

    def _bars(self, admitted: dict[str, Flags]) -> Iterator[tuple[Requirement, Flags]]:
        """The rules on one job, each with the starts that it leaves."""
        duration = self.base.duration
        for kind in ("pin", "allow"):
            for job in np.flatnonzero((admitted[kind] != (duration > 0)).any(axis=1)).tolist():
                is_idle = self.is_needed[job] and (admitted[kind][job, :-1] == (duration[job, :-1] > 0)).all()
                if not is_idle:
                    yield Requirement(kind, job), admitted[kind][job]
        for job, window in self.windows.items():
            for kind in DATES:
                date = getattr(window, kind)
                if date is not None:
                    leaves = Window(window.name, **{kind: date}).admits(self.base.clock, duration[job, :-1])
                    yield Requirement(kind, job), np.append(leaves, True)

    def _shared_rules(self) -> Iterator[Requirement]:
        base = self.base
        can_be_negative = (base.loads < 0).any(axis=0)
        is_future = np.arange(base.horizon) >= (self.problem.conditions.now or 1) - 1
        is_open = is_future if base.lanes is None else is_future & (base.lanes.tick.T != IDLE)
        for kind, can_bind in (
            ("resource_max", base.upper[:-1] < self.ample),
            ("resource_min", base.lower[:-1] > -self.ample * can_be_negative),
        ):
            yield from (Requirement(kind, *place) for place in np.argwhere(can_bind.T & is_open).tolist())
        yield from (Requirement("exclusion", pair) for pair in range(len(base.pairs)))
        for number, link in enumerate(base.links):
            if not {link.first, link.then} <= self.problem.past.started.keys():
                yield Requirement("link", number)
        yield from (Requirement("constraint", number) for number in range(len(base.constraints)))
        if base.caps_moves:
            yield Requirement("moves", 0)
        yield from (Requirement(rule.kind, 0) for rule in base.joint_rules)

    def without(self, *kinds: str) -> Instance:
        """The whole problem, but for the rules of these kinds."""
        return self.instance_of(self.jobs + [rule for rule in self.rules if rule.kind not in kinds])

    def instance_of(self, chosen: Iterable[Requirement]) -> Instance:
        """It has a spare period, and a job may be left without a start."""
        base = self.base
        allowed = self.is_left.copy()
        upper = np.tile(self.ample, (base.num_periods, 1))
        lower = -upper * (base.loads < 0).any(axis=0)
        numbers: dict[str, list[int]] = defaultdict(list)
        can_others_help = bool((base.loads < 0).any())
        for each in chosen:
            place = each.period, each.number
            if each.kind == "resource_max":
                upper[place] = base.upper[place]
            elif each.kind == "resource_min":
                lower[place] = base.lower[place]
                can_others_help = True
            elif each in self.bars:
                allowed[each.number] &= self.bars[each]
            else:
                numbers[each.kind].append(each.number)
        is_chosen = np.isin(np.arange(base.num_interventions), numbers["job"])
        allowed[:, -1] = ~is_chosen | (allowed[:, -1] & ~self.is_needed)
        links = base.link_arrays
        can_help = np.full(base.num_interventions, can_others_help or bool(numbers["max_loading"]))
        can_help[links.first[numbers["link"]][links.required[numbers["link"]]]] = True
        can_help[base.linear_rules.job[np.isin(base.linear_rules.row, numbers["constraint"])]] = True
        allowed[~is_chosen & ~can_help, :-1] = False
        initial = base.initial if numbers["moves"] else None
        return replace(
            base,
            duration=base.duration * allowed,
            lower=lower,
            upper=upper,
            pairs=base.pairs[numbers["exclusion"]],
            pair_periods=base.pair_periods[numbers["exclusion"]],
            links=tuple(base.links[link] for link in numbers["link"]),
            constraints=tuple(base.constraints[number] for number in numbers["constraint"]),
            circuits=base.circuits if numbers["split"] else (),
            max_loading=base.max_loading if numbers["max_loading"] else None,
            loading_rule=base.loading_rule if numbers["max_loading"] else None,
            initial=initial and initial._replace(starts=np.where(is_chosen, initial.starts, UNSCHEDULED)),
        )

    def in_words(self, rules: Iterable[Requirement]) -> Iterator[Rule]:
        """A bound that stays the same for several periods is one rule."""

        def run_of(entry: tuple[int, Requirement]) -> tuple[object, ...]:
            position, rule = entry
            return rule.kind, rule.number, rule.period - position, self._bound(rule)

        for _, run in groupby(enumerate(sorted(rules)), run_of):
            first, *others = (rule for _, rule in run)
            yield self._rule(first, tuple(rule.period + 1 for rule in (first, *others)))

    def _bound(self, rule: Requirement) -> float | None:
        bounds = {"resource_max": self.base.upper, "resource_min": self.base.lower}.get(rule.kind)
        return None if bounds is None else float(bounds[rule.period, rule.number])

    def _time_of_bound(self, period: int, column: int) -> int:
        """The whole period, unless the bound changes within it."""
        by_day = self.base.days.bounds.get(self.base.resources[column], ())
        changes = any(self.base.clock.period_at(self.base.clock.tick_on(day)) == period for day in by_day)
        return period_of_bound(self.base, period - 1, column) if changes else period

    def _rule(self, rule: Requirement, periods: tuple[int, ...]) -> Rule:
        base = self.base
        calendar = self.base.calendar
        bound = self._bound(rule)
        if bound is not None:
            name = base.resources[rule.number]
            side = rule.kind.removeprefix("resource_")
            first_bound, last_bound = (
                self._time_of_bound(period, rule.number) for period in (periods[0], periods[-1])
            )
            message = f"the {side} of {name} is {bound:.8g} {during(calendar, first_bound, last_bound)}"
            return Rule(rule.kind, (name,), periods, message)
        if rule.kind == "exclusion":
            first, second = (base.interventions[job] for job in base.pairs[rule.number])
            return Rule(rule.kind, (first, second), (), f"{first} and {second} exclude each other")
        if rule.kind == "link":
            link = base.links[rule.number]
            return Rule(link.kind, (link.first, link.then), (), str(link))
        if rule.kind == "constraint":
            constraint = base.constraints[rule.number]
            return Rule(rule.kind, (constraint.name,), (), str(constraint))
        if rule.kind == "moves":
            return Rule(rule.kind, (), (), f"at most {base.max_moves:g} job(s) may move")
        if rule.kind == "split":
            return Rule(rule.kind, (), (), "no outages may together cut off a bus")
        if rule.kind == "max_loading":
            return Rule(rule.kind, (), (), f"no outages may load a branch above {base.max_loading:g}%")
        name = base.interventions[rule.number]
        if rule.kind == "earliest_start":
            says = f"may not start before {first_day(calendar, self.windows[rule.number][1] or 0)}"
        elif rule.kind == "latest_end":
            says = f"must end by {last_day(calendar, self.windows[rule.number][2] or 0)}"
        elif rule.kind == "pin":
            says = f"is pinned to {first_day(calendar, self.problem.pins[name])}"
        else:
            says = "may take only its allowed starts"
        return Rule(rule.kind, (name,), (), f"{name} {says}")


def _all_optional_and_free(instance: Instance) -> Instance:
    """Without risks, costs or time windows."""
    initial = instance.initial if instance.max_moves < math.inf else None
    return replace(
        instance,
        scenarios=np.ones_like(instance.scenarios),
        risks=np.zeros((1, 1)),
        mean_risks=np.zeros(1),
        cell_risk=np.zeros_like(instance.cell_risk),
        windows=(),
        given_start_cost=None,
        deferral_cost=np.zeros(instance.num_interventions),
        initial=initial and initial._replace(move_cost=0.0),
    )
