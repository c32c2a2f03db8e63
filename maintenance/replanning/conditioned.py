"""An instance under conditions. All that solves, bounds, scores or explains gets its problem from here."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self, Unpack

import numpy as np

from maintenance.arrays import Flags, Ints
from maintenance.errors import InputError, place, warn
from maintenance.model.evaluation import Evaluation, Violation, evaluate_starts
from maintenance.model.instance import UNSCHEDULED, InitialPlan, Instance, Schedule, require_instance
from maintenance.model.lanes import with_lanes
from maintenance.model.phrases import day_of, first_day, when
from maintenance.replanning import past
from maintenance.replanning.conditions import Conditions, Shorthand, checked, joined, share_of
from maintenance.replanning.earlier_plans import warn_of_cancelled
from maintenance.replanning.own_starts import with_days_of
from maintenance.time.dates import Dated, Typed, When

BY_CHOICE = "no better plan was found with it"

Entries = Iterable[tuple[str, int]]
"""A schedule's lines. They may repeat a name, and then the first counts."""


def evaluate(
    instance: Instance,
    schedule: Mapping[str, When],
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Evaluation:
    """Score a schedule exactly, and list everything that is wrong with it.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Evaluation
        The score and the violations, also of the conditions.

    Raises
    ------
    InputError
        For a start that is no number, or conditions that do not fit the instance.
    """
    require_instance(instance)
    entries = instance.in_periods(schedule).items()
    return Conditioned.for_scoring(instance, entries, joined(conditions, shorthand)).evaluate(entries)


def usable_entries(instance: Instance, entries: Entries) -> Schedule:
    """Those whose start the instance allows, in the order of its interventions."""
    first = dict(reversed(list(entries)))
    listed = (name for name in instance.interventions if name in first)
    return {name: first[name] for name in listed if not instance.start_fault(name, first[name])}


class Conditioned:
    """`instance` can score any schedule. `narrowed` has only the starts that the conditions leave."""

    def __init__(self, given: Instance, conditions: Conditions, scored: Schedule | None = None) -> None:
        """`scored` is a schedule that is there already. Without an initial plan, it says what has started."""
        require_instance(given)
        if given.max_loading is not None and given.loading_rule is None:
            raise InputError(
                f"{given.name}: only the grid can tell whether a plan keeps the setting max_loading; "
                "give --grid and --profiles, or use hybrid.grid"
            )
        self.given = given
        self.conditions = conditions = checked(conditions, given)
        self._require_a_plan(scored)
        with place("initial"):
            warn_of_cancelled(given, conditions.initial or {}, "the initial schedule")
        plan = (scored or {}) if conditions.initial is None else conditions.initial
        self.plan = {name: start for name, start in plan.items() if name in given.index}
        self.plan |= given.annotations.actual_starts if plan else {}
        self.kept = self._typed_starts() if scored is None else {}
        self.pins = self.kept | dict(conditions.pins or {})
        dated = with_days_of(given, self.pins | (scored or {}) | self._begun())
        self.past = past.Past(dated, dict(conditions.allow or {}), {}, [])
        if conditions.now is not None:
            self.past = past.before(conditions.now, dated, self.plan, self.past.allow)
        self.move_cost = self._move_cost()
        self.stated = self._with_initial(self.past.instance)  # in the user's resources
        self.rules = with_lanes(self.stated)  # without a spare period
        self.instance = self.rules.with_spare_period

    def _begun(self) -> Schedule:
        now = self.conditions.now
        entries = self.plan.items() if now is not None else ()
        return {name: start for name, start in entries if past.has_begun(self.given, name, start, now)}

    def _typed_starts(self) -> Schedule:
        """Those that the planner has typed into the initial plan. A pin, or the past, comes first."""
        settled = {*self._begun(), *(self.conditions.pins or {})}
        typed = {name: start for name, start in self.plan.items() if isinstance(start, Typed)}
        return {name: start for name, start in typed.items() if name not in settled}

    def _move_cost(self) -> float:
        share = share_of(self.conditions.move_cost)
        if share is None:
            return float(self.conditions.move_cost or 0.0)
        instance = self.past.instance
        usable = usable_entries(instance, self.plan.items())
        return share * abs(evaluate_starts(instance, instance.to_starts(usable)).total)

    @classmethod
    def for_scoring(cls, given: Instance, entries: Entries, conditions: Conditions) -> Self:
        """Of a schedule that is there already. What it broke in the past gets a warning."""
        problem = cls(given, conditions, dict(reversed(list(entries))))
        for fault in problem.past.faults:
            warn(fault)
        return problem

    def on(self, changed: Instance) -> "Conditioned":
        """The same conditions, on another instance of the same interventions."""
        initial = None if self.conditions.initial is None else self.plan
        conditions = replace(self.conditions, initial=initial, move_cost=self.move_cost or None)
        return Conditioned(changed, conditions)

    def _require_a_plan(self, scored: Schedule | None) -> None:
        needing = ["max_moves", "move_cost", "now"] if scored is None else ["max_moves", "move_cost"]
        for name in needing if self.conditions.initial is None else ():
            if getattr(self.conditions, name) is not None:
                raise InputError(f"{name}: this is for changing an initial schedule, so give one")

    def _with_initial(self, instance: Instance) -> Instance:
        cap = self.conditions.max_moves
        cost = self.move_cost
        if cap is None and not cost:
            return instance
        starts = np.full(instance.num_interventions, UNSCHEDULED)
        nowhere = instance.num_periods + 1
        for name, start in self.plan.items():
            starts[instance.index[name]] = start - 1 if start in range(1, nowhere) else nowhere
        return replace(instance, initial=InitialPlan(starts, math.inf if cap is None else cap, cost))

    @property
    def description(self) -> str | None:
        """How the problem differs from the instance's. A bound or a proof is for this problem."""
        asked = self.conditions
        parts = [
            f"all before {first_day(self.given.calendar, asked.now)} is past"
            if asked.now is not None
            else "",
            f"{len(asked.pins)} pinned" if asked.pins else "",
            f"{len(self.kept)} kept as typed in the plan" if self.kept else "",
            f"{len(asked.allow)} with restricted starts" if asked.allow else "",
            f"at most {asked.max_moves} move(s)" if asked.max_moves is not None else "",
            f"each move costs {self.move_cost:g}" if self.move_cost else "",
        ]
        return ", ".join(filter(None, parts)) or None

    def admitted(self, instance: Instance) -> dict[str, Flags]:
        """[intervention, start] What each condition leaves, by the kind of its violation."""
        with place("allow"):
            allowed = instance.restricted(self.past.allow).duration > 0
        pinned = instance.pinned(self.pins).duration > 0
        for name, start in self.pins.items():
            pinned[instance.index[name]] &= instance.begins_on(name, start)
        return {"past": self._from_now_on(instance).duration > 0, "pin": pinned, "allow": allowed}

    def _from_now_on(self, instance: Instance) -> Instance:
        now = self.conditions.now
        if now is None:
            return instance
        duration = instance.pinned(self.past.started).duration.copy()
        is_waiting = instance.to_starts(self.past.started) == UNSCHEDULED
        is_past = instance.spans[0, :, : instance.horizon] < instance.clock.first_tick(now)
        duration[:, : instance.horizon][is_waiting[:, None] & is_past] = 0
        return replace(instance, duration=duration)

    @cached_property
    def narrowed(self) -> Instance:
        """An intervention that is left without a start is an error."""
        instance = self._from_now_on(self.instance)
        calendar = self.given.calendar
        now = self.conditions.now
        with place("now"):
            for name, start in self._begun().items():
                if name not in self.past.started:
                    raise InputError(instance.start_fault(name, start))
            for job in np.flatnonzero(~instance.duration.any(axis=1)):
                latest = np.flatnonzero(self.instance.duration[job])[-1] + 1
                raise InputError(
                    f"{instance.interventions[job]} has not started by {first_day(calendar, now)}, "
                    f"and its latest start is {day_of(calendar, latest)}; "
                    "give it a start in the plan, or take it out of the instance"
                )
        with place("allow"):
            instance = instance.restricted(self.past.allow)
        with place("the start that was typed in the plan"):
            instance = instance.pinned(self.kept)
        return instance.pinned(self.conditions.pins).within_windows()

    def first_starts(self) -> Ints | None:
        """What is usable of the initial schedule. An optional job that it lacks begins deferred."""
        if self.conditions.initial is None:
            return None
        instance = self.narrowed
        pins = self.pins
        usable = {}
        for name, start in self.plan.items():
            fault = instance.start_fault(name, int(start) if isinstance(start, Dated) else start)
            if not fault:
                usable[name] = int(start)
            elif name not in self.past.allow and name not in pins:
                warn(f"in the initial schedule, {fault}; it is planned anew")
        return instance.or_deferred(instance.to_starts({**usable, **pins}))

    def moved(self, schedule: Mapping[str, int] | None) -> int | None:
        if self.conditions.initial is None or schedule is None:
            return None
        return sum(schedule.get(name) != start for name, start in self.plan.items())

    def why_deferred(self, deferred: Collection[str]) -> dict[str, str]:
        """For each job that a schedule leaves out."""
        instance = self._from_now_on(self.instance).restricted(self.past.allow)
        links = (link for link in instance.links if link.required and link.first in deferred)
        lacking = {link.then: f"it needs {link.first}, which is deferred" for link in links}
        return {name: instance.lack_of_room(name) or lacking.get(name, BY_CHOICE) for name in deferred}

    def evaluate(self, entries: Entries) -> Evaluation:
        instance = self.instance
        faults = []
        seen = set()
        starts = instance.or_deferred(np.full(instance.num_interventions, UNSCHEDULED))
        for name, start in entries:
            if name not in instance.index:
                faults.append(Violation("unknown", (name,), None, 1, f"{name} is unknown to the instance"))
            elif name in seen:
                faults.append(Violation("duplicate", (name,), None, 1, f"{name} has a duplicate entry"))
            elif fault := instance.start_fault(name, start) or self._other_day(name, start):
                faults.append(Violation("late" if start > 1 else "start", (name,), int(start), 1, fault))
                starts[instance.index[name]] = UNSCHEDULED
            else:
                starts[instance.index[name]] = start - 1
            seen.add(name)
        scored = evaluate_starts(instance, starts)
        others = (each for each in scored.violations if each.kind != "missing" or each.names[0] not in seen)
        return replace(scored, violations=(*faults, *self.barred(starts), *others))

    def _other_day(self, name: str, start: int) -> str | None:
        """The past has given the job another day of that week."""
        if self.instance.begins_on(name, start):
            return None
        calendar = self.given.calendar
        begins = self.instance.run_of(name, start)[0]
        return f"{name} starts {when(calendar, start)}, but has started {when(calendar, begins)}"

    def barred(self, starts: Ints) -> Iterator[Violation]:
        """Starts that the instance allows, but the conditions do not."""
        for kind, is_left in self.admitted(self.instance).items():
            for job in np.flatnonzero(~is_left[np.arange(len(starts)), starts] & (starts != UNSCHEDULED)):
                name = self.instance.interventions[job]
                start = self.instance.period_of(starts[job])
                begins = start and self.instance.run_of(name, start)[0]
                event = f"starts {when(self.given.calendar, begins)}" if begins else "is deferred"
                yield Violation(kind, (name,), start, 1, f"{name} {event}, {self._cause(kind, name)}")

    def _cause(self, kind: str, name: str) -> str:
        if kind == "allow":
            return "not among its allowed starts"
        if kind == "pin":
            return f"but is pinned to {day_of(self.given.calendar, self.pins[name])}"
        if name in self.past.started:
            return f"but has started {when(self.given.calendar, self.past.started[name])}"
        return "which is past"
