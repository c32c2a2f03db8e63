"""Names, periods and schedules as Python callers pass them, with advice for the natural mistakes."""

import os
from collections.abc import Iterable
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from maintenance.arrays import Ints
from maintenance.errors import InputError, checked_number, place
from maintenance.time.dates import Dated, Typed, as_period


def as_names(names: Any) -> list[str]:
    """A lone name is not a list of its letters."""
    return list(map(str, names)) if np.iterable(names) and not isinstance(names, str) else [str(names)]


def by_text(values: Any, expected: str) -> dict[str, Any]:
    """A dict, or a pandas Series or DataFrame, with its keys as text."""
    if not hasattr(values, "items"):
        raise InputError(f"expected a dict from {expected}, not a {type(values).__name__}")
    named: dict[str, Any] = {}
    for key, value in values.items():
        if str(key) in named:
            raise InputError(f"{str(key)!r} is given twice")
        named[str(key)] = value
    return named


def as_schedule(schedule: Any) -> dict[str, Any]:
    """Whether its names and starts fit an instance is not checked here."""
    if not hasattr(schedule, "items") or hasattr(schedule, "columns"):
        raise InputError(f"expected a schedule, not a {type(schedule).__name__}; {_advice(schedule)}")
    return {name: as_start(name, start) for name, start in by_text(schedule, "names to starts").items()}


def as_start(name: str, start: Any) -> Any:
    with place(name):
        as_period(start, None)  # a date has become a period by now, if it could
    if isinstance(start, bool) or not isinstance(start, Real) or start != start or start in (inf, -inf):
        raise InputError(
            f"the start of {name} must be a period's number, not {start!r}; leave it out if it has none"
        )
    if isinstance(start, Dated | Typed):
        return start
    return int(start) if start % 1 == 0 else float(start)  # type: ignore[call-overload]


def _advice(schedule: Any) -> str:
    if isinstance(schedule, str | os.PathLike):
        return f"read the file first: hybrid.read_schedule({os.fspath(schedule)!r}, instance)"
    if hasattr(schedule, "columns"):
        return "pass one column, by name: frame.set_index('name')['start']"
    if hasattr(schedule, "schedule"):
        return "pass its `.schedule`"
    if hasattr(schedule, "starts"):
        return "pass instance.to_schedule(solution.starts)"
    if schedule is None:
        return "a result has None for its schedule when nothing feasible was found"
    return "it maps each name to its start period"


def as_list(values: Any) -> list[Any]:
    """A lone value, or text, is a list of one."""
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def period_indices(periods: Iterable[int] | int, count: int) -> Ints:
    """From 0, for periods that count from 1."""
    listed = as_list(periods)
    are_plain = set(map(type, listed)) == {int} and 1 <= min(listed) <= max(listed) <= count
    try:
        checked = listed if are_plain else [checked_number(period, True, 1, count) for period in listed]
    except InputError as error:
        raise InputError(f"a period {error}") from None
    return np.array(checked, dtype=np.int64) - 1
