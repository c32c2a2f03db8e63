"""What makes an instance valid, however it is made."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, checked_number
from maintenance.time.dates import Calendar


def checked_alpha(value: Any) -> float:
    return float(checked_number(value, False, 0, 1))


def checked_quantile(value: Any) -> float:
    quantile: float = checked_number(value, False, -math.inf)
    if not 0 < quantile <= 1:
        hint = f"; for {quantile:g}%, write {quantile / 100:g}" if 1 < quantile <= 100 else ""
        raise InputError(f"must be above 0 and at most 1, not {quantile:g}{hint}")
    return quantile


def checked_calendar(calendar: Any) -> Calendar | None:
    if calendar is not None and not isinstance(calendar, Calendar):
        raise InputError(f'calendar: expected one such as Calendar("2027-01-04", "week"), not {calendar!r}')
    return calendar


def require_scenarios(scenarios: Ints) -> None:
    limits.require_at_most(scenarios.max(), limits.SCENARIOS, "scenarios")
    limits.require_at_most(scenarios.max() * len(scenarios), limits.GRID, "scenarios times periods")


def require_bounds(resources: Sequence[str], lower: Floats, upper: Floats) -> None:
    """Both are by [period, resource], or by [period, tick, resource]."""
    limits.require_at_most(len(resources), limits.RESOURCES, "resources")
    for at in np.argwhere(lower.T > upper.T):
        cause = f"min {lower.T[*at]:g} is above max {upper.T[*at]:g}"
        raise InputError(f"{resources[at[0]]}: period {at[-1] + 1}: {cause}")
    limits.require_at_most(max(lower.max(initial=0), -upper.min(initial=0)), limits.MAGNITUDE, "as a bound")


def require_interventions(names: Collection[str], periods: int) -> None:
    if not names:
        raise InputError("there is no intervention to plan")
    limits.require_at_most(len(names), limits.INTERVENTIONS, "interventions")
    limits.require_at_most(len(names) * periods, limits.GRID, "interventions times periods")
    for name in names:
        require_name(name)


def require_name(name: str) -> None:
    if not name.strip() or re.search(r"[\n\r\0\ufeff\ud800-\udfff]", name):
        raise InputError(f"the name {name!r} cannot stand on a line of a schedule")


def fitting_durations(lengths: Ints, periods: int) -> Ints:
    """[start] From those up to the latest start. It is 0 later, and where the horizon would be overrun."""
    duration = np.zeros(periods, dtype=np.int64)
    duration[: len(lengths)] = np.where(np.arange(len(lengths)) + lengths <= periods, lengths, 0)
    return duration


def require_a_start(duration: Ints) -> None:
    """Of a mandatory job. An optional one is deferred instead."""
    if not duration.any():
        raise InputError(f"no start ends within the horizon of {len(duration)} periods")


def require_cells(count: int) -> None:
    limits.require_at_most(count, limits.CELLS, "periods over all starts")


def require_usable(values: Floats, where: Callable[[int], str]) -> None:
    """Of risks or workloads. `where` names the place of a value."""
    for at in np.flatnonzero(~(np.abs(values) <= limits.MAGNITUDE)).tolist():
        raise InputError(f"{where(at)}: {values[at]:g} is not a finite number within ±{limits.MAGNITUDE:g}")
