"""What a planner's tables say beside the problem itself. No solver reads it."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple, Self

from maintenance.arrays import Floats


class Annotations(NamedTuple):
    """Interventions go by their names."""

    labels: Mapping[str, Mapping[str, Any]] = {}  # heading → intervention → value
    actual_starts: Mapping[str, int] = {}  # periods from 1; a replan takes them over its initial plan's
    cancelled: frozenset[str] = frozenset()  # or done before the first day
    account: tuple[tuple[str, str, str], ...] = ()  # a sheet, a part of it, and what that was taken for
    reasons: Mapping[tuple[str, ...], str] = {}  # why two interventions exclude each other
    # What the tables' risks have been multiplied by, and so what any further risk should be.
    risk_factors: Floats | None = None  # [period]

    def reason_for(self, first: str, second: str) -> str | None:
        return self.reasons.get((first, second)) or self.reasons.get((second, first))

    def of(self, names: Container[str]) -> Self:
        """Without what it says of other interventions."""

        def kept(by_name: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_name.items() if name in names}

        labels = {heading: own for heading, values in self.labels.items() if (own := kept(values))}
        return self._replace(
            labels=labels,
            actual_starts=kept(self.actual_starts),
            reasons={pair: why for pair, why in self.reasons.items() if all(name in names for name in pair)},
        )
