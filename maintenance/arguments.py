"""What Python callers pass: checked, and with advice where it is a natural mistake."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintenance.errors import InputError, checked_number

ByPeriod = float | Iterable[float] | Mapping[int, float]
"""One number for all periods, a number for each, or some periods (from 1) with their numbers."""


def require_schedule(schedule: object) -> None:
    if isinstance(schedule, Mapping):
        return
    kind = type(schedule).__name__
    if isinstance(schedule, str | os.PathLike):
        advice = f"read the file first: hybrid.read_schedule({os.fspath(schedule)!r}, instance)"
    elif hasattr(schedule, "schedule"):
        advice = "pass its `.schedule`"
    elif hasattr(schedule, "starts"):
        advice = "pass instance.to_schedule(solution.starts)"
    elif schedule is None:
        advice = "a result has None for its schedule when nothing feasible was found"
    else:
        advice = "it maps each name to its start period"
    raise InputError(f"expected a schedule, not a {kind}; {advice}")


def as_numbers(values: Any) -> NDArray[Any]:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers in rows of equal length, not {str(values)[:40]}") from None
    if not np.isfinite(array).all():
        raise InputError("every value must be a finite number")
    return array


def by_period(values: ByPeriod, present: NDArray[Any]) -> NDArray[Any]:
    """[period] The periods that a mapping does not name keep their `present` values."""
    if isinstance(values, Mapping):
        changed = present.copy()
        changed[period_indices(values, len(present))] = as_numbers(list(values.values()))
        return changed
    array = as_numbers(values)
    if array.shape not in ((), present.shape):
        raise InputError(f"has {array.size} values, but there are {len(present)} periods")
    return np.broadcast_to(array, present.shape).copy()


def period_indices(periods: Iterable[int] | int, count: int) -> list[int]:
    """From 0, for periods that count from 1."""
    listed = periods if isinstance(periods, Iterable) else [periods]
    try:
        return [checked_number(period, True, 1, count) - 1 for period in listed]
    except InputError as error:
        raise InputError(f"a period {error}") from None


def as_names(names: str | Iterable[str]) -> list[str]:
    """A lone name is not a list of its letters."""
    return [names] if isinstance(names, str) else list(map(str, names))
