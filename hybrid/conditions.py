"""What a planner may ask of a schedule, beyond the instance's own rules."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hybrid.presentation import some_of
from maintenance.arrays.arguments import as_list, by_text
from maintenance.arrays.dates import When, as_period, undated
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.model import UNSCHEDULED, Baseline, Instance, Ints, Schedule, require_instance
from maintenance.model.earlier_plans import cancelled_and_new
from maintenance.model.evaluation import Allow, Evaluation, Pins, evaluate_entries
from maintenance.model.past import fixed, forgiven


@dataclass(frozen=True)
class Conditions:
    pins: Schedule | None = None
    allow: dict[str, list[int]] | None = None
    initial: Schedule | None = None
    max_moves: int | None = None
    move_cost: float | None = None
    now: int | None = None

    @classmethod
    def of(
        cls,
        instance: Instance,
        pins: Pins | None = None,
        allow: Allow | None = None,
        initial: Mapping[str, When] | None = None,
        max_moves: int | None = None,
        move_cost: float | None = None,
        now: When | None = None,
    ) -> Self:
        """From a user's arguments: checked, with names as text, and with periods for dates."""
        require_instance(instance)
        with place("pins"):
            pinned = None if pins is None else instance.in_periods(pins)
        with place("initial"):
            plan = None if initial is None else instance.in_periods(initial)
        with place("allow"):
            listed = {} if allow is None else undated(allow, instance.calendar)
            listed = by_text(listed, "names to periods (hybrid.read_allowed reads a file)")
        period = None if now is None else _period_of(now, instance)
        for name, value in (("max_moves", max_moves), ("move_cost", move_cost), ("now", period)):
            if value is not None:
                with place(name):
                    checked_number(value, name != "move_cost", 0, 1e15)
                    if plan is None:
                        raise InputError("this is for changing an initial schedule, so give one")
        allowed = {name: as_list(periods) for name, periods in listed.items()}
        return cls(pinned, allowed or None, plan, max_moves, move_cost, period)

    @property
    def counts_moves(self) -> bool:
        return self.max_moves is not None or bool(self.move_cost)

    @property
    def description(self) -> str | None:
        """How the problem differs from the instance's. A bound or a proof is for this problem."""
        parts = [f"{len(self.pins)} pinned"] if self.pins else []
        if self.now is not None:
            parts.insert(0, f"all before period {self.now} is past")
        if self.allow:
            parts.append(f"{len(self.allow)} with restricted starts")
        if self.max_moves is not None:
            parts.append(f"at most {self.max_moves} move(s)")
        if self.move_cost:
            parts.append(f"each move costs {self.move_cost:g}")
        return ", ".join(parts) or None

    def applied_to(
        self, instance: Instance, on_past_fault: Callable[[str], None] = lambda _: None
    ) -> Instance:
        require_instance(instance)
        allow = self.allow
        if self.now is not None:
            started = {name: start for name, start in self._initial_entries(instance) if start < self.now}
            with place("now"):
                instance, allow = _left_by_the_past(instance, allow, started, self.now, on_past_fault)
                instance = fixed(instance, started, self.now)
        with place("allow"):
            instance = instance.restricted(allow)
        instance = instance.pinned(self.pins).within_windows()
        with place("initial"):
            warn_of_cancelled(instance, self.initial or {}, "the initial schedule")
        if not self.counts_moves:
            return instance
        starts = np.full(instance.num_interventions, UNSCHEDULED)
        for name, start in self._initial_entries(instance):
            is_period = 1 <= start <= instance.num_periods and start == int(start)
            starts[instance.index[name]] = start - 1 if is_period else instance.num_periods
        cap = math.inf if self.max_moves is None else self.max_moves
        return replace(instance, baseline=Baseline(starts, cap, self.move_cost or 0.0))

    def first_starts(self, instance: Instance) -> Ints | None:
        """What is usable of the initial schedule, once the conditions are applied to the instance."""
        if self.initial is None:
            return None
        usable = {}
        for name, start in self._initial_entries(instance):
            if not (fault := instance.start_fault(name, start)):
                usable[name] = start
            elif name not in (self.allow or ()) and name not in (self.pins or ()):
                warn(f"in the initial schedule, {fault}; it is planned anew")
        return instance.to_starts({**usable, **(self.pins or {})})

    def moved(self, schedule: Mapping[str, int] | None) -> int | None:
        if self.initial is None or schedule is None:
            return None
        return sum(schedule.get(name, start) != start for name, start in self.initial.items())

    def _initial_entries(self, instance: Instance) -> Iterable[tuple[str, int]]:
        return ((name, start) for name, start in (self.initial or {}).items() if name in instance.index)


def _period_of(now: When, instance: Instance) -> int:
    with place("now"):
        return checked_number(as_period(now, instance.calendar), True, 1, 1e9)


def warn_of_cancelled(instance: Instance, plan: Mapping[str, int], what: str) -> None:
    cancelled, new = cancelled_and_new(instance, plan)
    if cancelled:
        lacks = f"; taken as new: {some_of(new, 10)}" if new else ""
        warn(f"{what} lists {some_of(cancelled, 10)}, which the instance lacks, taken as cancelled{lacks}")


def judged(
    instance: Instance,
    entries: list[tuple[str, int]],
    pins: Pins | None,
    allow: Allow | None,
    now: When | None,
) -> Evaluation:
    """A schedule's lines, scored under the conditions. What they broke before `now` is only a warning."""
    if now is not None:
        allowed, period = Conditions.of(instance, allow=allow).allow, _period_of(now, instance)
        started = {
            name: start
            for name, start in dict(reversed(entries)).items()
            if name in instance.index and start < period and not instance.start_fault(name, start)
        }
        instance, allow = _left_by_the_past(instance, allowed, started, period, warn)
    return evaluate_entries(instance, entries, pins, allow)


def _left_by_the_past(
    instance: Instance,
    allow: dict[str, list[int]] | None,
    started: Schedule,
    now: int,
    on_fault: Callable[[str], None],
) -> tuple[Instance, dict[str, list[int]]]:
    """The rules and the allowed starts that can still be kept."""
    instance, faults = forgiven(instance, started, now)
    left = dict(allow or {})
    for name, start in started.items():
        if start not in left.pop(name, [start]):
            faults.append(f"{name} starts in period {start}, not among its allowed starts")
    for fault in faults:
        on_fault(f"in the past, {fault}")
    return instance, left
