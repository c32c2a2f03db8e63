"""An instance from names and arrays."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintenance import limits
from maintenance.arguments import ByPeriod, as_numbers, by_period, period_indices
from maintenance.errors import InputError, checked_number, place
from maintenance.instance import Floats, Instance, Ints
from maintenance.reader import from_dict


class Builder:
    """Add resources, interventions and exclusions in any order, and then `build`. Periods count from 1.

    `scenarios` is one count for all periods, or a count for each.
    """

    def __init__(
        self, periods: int, scenarios: int | Iterable[int] = 1, *, alpha: float = 0.5, quantile: float = 0.95
    ) -> None:
        with place("periods"):
            self._periods: int = checked_number(periods, True, 1, limits.PERIODS)
        with place("scenarios"):
            counts = by_period(scenarios, np.ones(self._periods))
            self._scenarios = [checked_number(count, True, 1, limits.SCENARIOS) for count in counts]
        self._settings = {
            "T": periods,
            "Scenarios_number": self._scenarios,
            "Alpha": alpha,
            "Quantile": quantile,
        }
        self._parts: dict[str, dict[str, Any]] = {
            key: {} for key in ("Resources", "Interventions", "Seasons", "Exclusions")
        }

    def add_resource(self, name: str, upper: ByPeriod, lower: ByPeriod = 0) -> None:
        """Each bound is a number, or a number for each period."""
        with place(name):
            zeros = np.zeros(self._periods)
            self._add("Resources", name, {"min": by_period(lower, zeros), "max": by_period(upper, zeros)})

    def add_intervention(
        self,
        name: str,
        duration: int | Iterable[int],
        risk: ArrayLike,
        workload: Mapping[str, ArrayLike] | None = None,
        latest_start: int | None = None,
    ) -> None:
        """
        duration      in periods: a number, or one for each start
        risk          a number, or an array by [period], [period, scenario] or [start, period, scenario]
        workload      for each resource, a number, or an array by [period] or [start, period]
        latest_start  by default the last from which it ends in time

        A period with fewer scenarios than the most takes the first values of its row.
        """
        with place(name):
            durations = self._durations(duration, latest_start)
            with place("risk"):
                values = as_numbers(risk)
                risks = self._spread(values[:, None] if values.ndim == 1 else values, max(self._scenarios))
            loads = {}
            for resource, amounts in (workload or {}).items():
                with place(f"workload: {resource}"):
                    table = self._spread(as_numbers(amounts))
                loads[resource] = _nested(durations, self._periods, table.item)
            rows = _nested(
                durations,
                self._periods,
                lambda start, period: risks[start, period, : self._scenarios[period]],
            )
            entry = {"tmax": len(durations), "Delta": durations, "workload": loads, "risk": rows}
            self._add("Interventions", name, entry)

    def add_exclusion(self, first: str, second: str, periods: Iterable[int] | None = None) -> None:
        """The two may not both be under way in any of these periods; by default, in any at all."""
        label = f"E{len(self._parts['Exclusions']) + 1}"
        with place(f"the exclusion of {first} and {second}"):
            season = range(self._periods) if periods is None else period_indices(periods, self._periods)
        self._parts["Seasons"][label] = [period + 1 for period in season]
        self._parts["Exclusions"][label] = [first, second, label]

    def build(self, name: str = "instance") -> Instance:
        return from_dict(self._settings | self._parts, name)

    def _add(self, part: str, name: str, entry: dict[str, Any]) -> None:
        if str(name) in self._parts[part]:
            raise InputError("this name has been added already")
        self._parts[part][str(name)] = entry

    def _durations(self, duration: int | Iterable[int], latest_start: int | None) -> Ints:
        """[start] Up to the latest."""
        with place("duration"):
            given = by_period(duration, np.ones(self._periods))
            durations = np.array([checked_number(each, True, 1) for each in given])
            fitting = np.flatnonzero(np.arange(self._periods) + durations <= self._periods)
            if not len(fitting):
                raise InputError(f"no start ends within the horizon of {self._periods} periods")
        with place("latest_start"):
            latest = self._periods if latest_start is None else checked_number(latest_start, True, 1)
        return durations[: min(latest, fitting[-1] + 1)]

    def _spread(self, values: Floats, *width: int) -> Floats:
        """[start, period], and perhaps [scenario]."""
        shape = (self._periods, self._periods, *width)
        try:
            return np.broadcast_to(values, shape)
        except ValueError:
            axes = "[start, period, scenario]" if width else "[start, period]"
            raise InputError(f"the shape {values.shape} does not fit {axes}, which is {shape}") from None


def _nested(durations: Ints, periods: int, value: Callable[[int, int], Any]) -> dict[int, dict[int, Any]]:
    """The file's table, period → start → value."""
    table: dict[int, dict[int, Any]] = {}
    for start, duration in enumerate(durations.tolist()):
        for period in range(start, min(start + duration, periods)):
            table.setdefault(period + 1, {})[start + 1] = value(start, period)
    return table
