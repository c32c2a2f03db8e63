"""The periods in which pairs of interventions may not both run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arrays import Flags, Ints
from maintenance.errors import InputError, find

Periods = Ints | slice  # from 0


class Exclusions:
    def __init__(self, interventions: Sequence[str], periods: int) -> None:
        self.index = {name: position for position, name in enumerate(interventions)}
        self.periods = periods
        self.forbidden: dict[tuple[int, ...], Flags] = {}

    def add(self, first: Any, second: Any, periods: Periods) -> None:
        pair, when = self._pair(first, second), np.zeros(self.periods, dtype=bool)
        when[periods] = True
        if pair in self.forbidden:
            self.forbidden[pair] |= when
        elif when.any():
            count = len(self.forbidden)
            limits.require_at_most(count * self.periods, limits.GRID, "excluded pairs times periods")
            limits.require_at_most(count + 1, limits.MEMBERS, "excluded pairs")
            self.forbidden[pair] = when

    def remove(self, first: Any, second: Any, periods: Periods) -> None:
        pair = self._pair(first, second)
        if pair not in self.forbidden:
            raise InputError(f"{first} and {second} do not exclude each other")
        self.forbidden[pair][periods] = False

    def fields(self) -> dict[str, Any]:
        """The instance's `pairs` and `pair_periods`."""
        pairs = sorted(pair for pair, when in self.forbidden.items() if when.any())
        flags = np.array([self.forbidden[pair] for pair in pairs], dtype=bool)
        return {
            "pairs": np.array(pairs, dtype=np.int32).reshape(-1, 2),
            "pair_periods": flags.reshape(-1, self.periods),
        }

    def _pair(self, *names: Any) -> tuple[int, ...]:
        first, second = (find("intervention", str(name), self.index) for name in names)
        if first == second:
            raise InputError(f"{first} cannot exclude itself")
        return tuple(sorted((self.index[first], self.index[second])))
