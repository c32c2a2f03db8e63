"""Values by period, from a number, a list, a dict, an array or a pandas object.

A dict's keys and a pandas index are periods, from 1. A masked value is missing, as NaN is.
"""

from collections.abc import Iterable, Iterator, Mapping, ValuesView
from numbers import Real
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, warn
from maintenance.inputs.arguments import period_indices

ByPeriod = float | Iterable[float] | Mapping[int, float]
"""One number for all periods, a number for each, or some periods (from 1) with their numbers."""

AS_THEY_STAND = "to take the values in their order, pass `.to_numpy()`"


def by_period(values: ByPeriod, present: Floats, what: str | None = None) -> Floats:
    """[period] Periods that are not named keep their `present` values, with a warning if `what` is given."""
    array = along_periods(values, present, what)
    if array.ndim > 1:
        raise InputError(f"has the shape {array.shape}, but must be flat: one value for each period")
    if array.shape not in ((), present.shape):
        raise InputError(f"has {array.size} values, but there are {len(present)} periods")
    if not np.isfinite(array).all():
        raise InputError("every value must be a finite number, and none may be masked")
    return np.broadcast_to(array, present.shape).copy()


def along_periods(values: Any, present: Floats, what: str | None, *, also_columns: bool = False) -> Floats:
    """A new array of any shape. Where `values` has labels, its first axis now runs over the periods."""
    if isinstance(values, Mapping):
        places = period_indices(map(_as_number, values), len(present))
        return _placed(_as_numbers(list(values.values())), places, present, what)
    if not _has_index(values):
        return _as_numbers(values)
    array = _as_numbers(values.to_numpy(na_value=np.nan) if values.isna().any(axis=None) else values.values)
    if also_columns and array.ndim == 2 and array.shape[1] > 1:
        array = _placed(array.T, _places(values.columns, len(present)), present, what).T
    return _placed(array, _places(values.index, len(present)), present, what)


def require_in_order(values: Any) -> None:
    """For a place where only the order of values counts."""
    if isinstance(values, list | tuple):
        if set(map(type, values)) - {int, float}:
            for each in values:
                require_in_order(each)
    elif _has_index(values) and not values.index.is_monotonic_increasing:
        raise InputError(f"an index that is out of order would be ignored here; sort it, or {AS_THEY_STAND}")


def _has_index(values: Any) -> bool:
    return hasattr(values, "index") and hasattr(values, "to_numpy")


def _as_number(label: Any) -> Any:
    return int(label) if isinstance(label, str) and label.strip().isdecimal() else label


def _places(index: Any, periods: int) -> Ints | None:
    """Each label's period, from 0. None if they only count the rows, as 0, 1, 2 or rising dates do."""
    labels = list(map(_as_number, index))
    is_period = [isinstance(label, Real) and 1 <= float(label) <= periods for label in labels]
    if all(is_period):
        return period_indices(labels, periods)
    is_rising = index.nlevels == 1 and index.is_unique and index.is_monotonic_increasing
    is_text = any(isinstance(label, str) for label in labels)  # which sorts "week 10" before "week 2"
    if is_rising and not is_text and (not any(is_period) or labels == list(range(len(labels)))):
        return None
    odd = labels[is_period.index(False)]
    raise InputError(f"its label {odd!r} is not a period from 1 to {periods}; {AS_THEY_STAND}")


def _placed(rows: Floats, places: Ints | None, present: Floats, what: str | None) -> Floats:
    if places is None:
        return rows
    counts = np.bincount(places, minlength=len(present))
    for period in np.flatnonzero(counts > 1):
        raise InputError(f"period {period + 1} is given twice")
    if what and not counts.all():
        warn(f"{what} names {len(places)} of {len(present)} periods, and is {present[0]:g} in the others")
    array = np.multiply.outer(present, np.ones(rows.shape[1:]))
    array[places] = rows
    return array


def _as_numbers(values: Any) -> Floats:
    values = list(values) if isinstance(values, Iterator | ValuesView) else values
    require_in_order(values)
    try:
        return np.array(_unmasked(values), dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"expected numbers in rows of equal length, not {str(values)[:40]}") from None


def _unmasked(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind in "cmM":
        raise TypeError  # numpy would make a float of a date, or of half a complex number
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    is_nested = isinstance(values, list | tuple) and set(map(type, values)) - {int, float}
    return list(map(_unmasked, values)) if is_nested else values
