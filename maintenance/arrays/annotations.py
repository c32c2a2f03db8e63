"""What a planner's tables say beside the problem itself. No solver reads it."""

import datetime as dt
from collections.abc import Container, Mapping
from typing import Any, NamedTuple, Self


class Annotations(NamedTuple):
    """Interventions go by their names."""

    labels: Mapping[str, Mapping[str, Any]] = {}  # heading → intervention → value
    actual_starts: Mapping[str, int] = {}  # periods from 1; a replan takes them over its initial plan's
    due_dates: Mapping[str, dt.date] = {}  # as they were given, where a period is longer than a day
    cancelled: frozenset[str] = frozenset()  # or done before the first day
    account: tuple[tuple[str, str, str], ...] = ()  # a sheet, a part of it, and what that was taken for

    def of(self, names: Container[str]) -> Self:
        """Without what it says of other interventions."""

        def kept(by_name: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in by_name.items() if name in names}

        labels = {heading: own for heading, values in self.labels.items() if (own := kept(values))}
        return self._replace(
            labels=labels, actual_starts=kept(self.actual_starts), due_dates=kept(self.due_dates)
        )
