"""What a planner's tables say beside the problem itself. No solver reads it."""

import datetime as dt
from collections.abc import Container, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from maintenance.arrays import Flags, Floats, Ints


class Annotations(NamedTuple):
    """Interventions go by their names."""

    labels: Mapping[str, Mapping[str, Any]] = {}  # heading → intervention → value
    actual_starts: Mapping[str, int] = {}  # periods from 1; a replan takes them over its initial plan's
    due_dates: Mapping[str, dt.date] = {}  # as they were given, where a period is longer than a day
    cancelled: frozenset[str] = frozenset()  # or done before the first day
    account: tuple[tuple[str, str, str], ...] = ()  # a sheet, a part of it, and what that was taken for
    reasons: Mapping[tuple[str, ...], str] = {}  # why two interventions exclude each other
    # What the tables' risks have been multiplied by, and so what any further risk should be.
    risk_factors: Floats | None = None  # [period]
    last_shares: Mapping[str, Floats] = {}  # intervention → [start] how much of its last period it takes

    def reason_for(self, first: str, second: str) -> str | None:
        return self.reasons.get((first, second)) or self.reasons.get((second, first))

    def risk_weights(self, name: str, start: Ints, period: Ints, is_last: Flags) -> Floats:
        """[cell]"""
        factor = np.ones(len(period)) if self.risk_factors is None else self.risk_factors[period]
        return (
            factor * np.where(is_last, self.last_shares[name][start], 1)
            if name in self.last_shares
            else factor
        )

    def of(self, names: Container[str]) -> Self:
        """Without what it says of other interventions."""

        def kept(by_name: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_name.items() if name in names}

        labels = {heading: own for heading, values in self.labels.items() if (own := kept(values))}
        return self._replace(
            labels=labels,
            actual_starts=kept(self.actual_starts),
            due_dates=kept(self.due_dates),
            reasons={pair: why for pair, why in self.reasons.items() if all(name in names for name in pair)},
            last_shares=kept(self.last_shares),
        )
