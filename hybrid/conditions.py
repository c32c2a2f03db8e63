"""What a planner may ask of a schedule, beyond the instance's own rules."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hybrid.presentation import some_of
from maintenance.arrays.arguments import as_list, as_schedule, by_text
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.model import UNSCHEDULED, Baseline, Instance, Ints, require_instance
from maintenance.model.earlier_plans import cancelled_and_new
from maintenance.model.evaluation import Allow


@dataclass(frozen=True)
class Conditions:
    pins: Mapping[str, int] | None = None
    allow: Allow | None = None
    initial: Mapping[str, int] | None = None
    max_moves: int | None = None
    move_cost: float | None = None

    def __post_init__(self) -> None:
        for name in ("pins", "initial"):
            if getattr(self, name) is not None:
                with place(name):
                    object.__setattr__(self, name, as_schedule(getattr(self, name)))
        if self.allow is not None:
            with place("allow"):
                allow = by_text(self.allow, "names to periods (hybrid.read_allowed reads a file)")
            object.__setattr__(self, "allow", {name: as_list(periods) for name, periods in allow.items()})
        for name, is_whole in (("max_moves", True), ("move_cost", False)):
            if getattr(self, name) is not None:
                with place(name):
                    checked_number(getattr(self, name), is_whole, 0, 1e15)
                    if self.initial is None:
                        raise InputError("moves are counted from an initial schedule, so give one")

    @property
    def counts_moves(self) -> bool:
        return self.max_moves is not None or bool(self.move_cost)

    @property
    def description(self) -> str | None:
        """How the problem differs from the instance's. A bound or a proof is for this problem."""
        parts = [f"{len(self.pins)} pinned"] if self.pins else []
        if self.allow:
            parts.append(f"{len(self.allow)} with restricted starts")
        if self.max_moves is not None:
            parts.append(f"at most {self.max_moves} move(s)")
        if self.move_cost:
            parts.append(f"each move costs {self.move_cost:g}")
        return ", ".join(parts) or None

    def applied_to(self, instance: Instance) -> Instance:
        require_instance(instance)
        with place("allow"):
            instance = instance.restricted(self.allow)
        instance = instance.pinned(self.pins)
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


def warn_of_cancelled(instance: Instance, plan: Mapping[str, int], what: str) -> None:
    cancelled, new = cancelled_and_new(instance, plan)
    if cancelled:
        lacks = f"; taken as new: {some_of(new, 10)}" if new else ""
        warn(f"{what} lists {some_of(cancelled, 10)}, which the instance lacks, taken as cancelled{lacks}")
