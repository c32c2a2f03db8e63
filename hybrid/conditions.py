"""What a planner may ask of a schedule, beyond the instance's own rules."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from maintenance.arguments import require_schedule
from maintenance.errors import InputError, checked_number, place, unknown, warn
from maintenance.instance import UNSCHEDULED, Baseline, Instance, Ints, require_instance

Allow = Mapping[str, Iterable[int]]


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
                    require_schedule(getattr(self, name))
        if self.allow is not None and not isinstance(self.allow, Mapping):
            raise InputError("allow: expected a dict from names to periods; hybrid.read_allowed reads a file")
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
        return sum(schedule[name] != start for name, start in self.initial.items())

    def _initial_entries(self, instance: Instance) -> Iterable[tuple[str, int]]:
        for name, start in (self.initial or {}).items():
            if name not in instance.index:
                raise unknown("intervention", str(name), instance.interventions)
            yield name, start
