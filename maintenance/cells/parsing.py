"""One cell's value as a name, a number, a choice or some periods, whether it is text or has a type."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from maintenance import limits
from maintenance.cells.markup import Unreadable
from maintenance.cells.workbook import plain as plain
from maintenance.errors import InputError, checked_number, unknown
from maintenance.time.dates import Calendar, as_date, covered, days_of

NOTHING = re.compile(r"\s*(|[-–—]|n/?a|nan|null|none)\s*", re.IGNORECASE)
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d{mark}])") for mark in ",."}
SPACED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
EXCEL_DAYS = range(20_000, 80_000)
FIRST_YEAR = 1930  # a number of periods in a cell that is formatted as a date shows an earlier one
FLAGS = dict.fromkeys(("yes", "y", "true", "x", "1", "oui", "vrai", "✓"), True)
FLAGS |= dict.fromkeys(("no", "n", "false", "0", "non", "faux"), False)

Days = tuple[dt.date, dt.date]
"""The first and the last."""


class Span(NamedTuple):
    """The periods that a cell names, from 1. They may lie outside the horizon."""

    first: int
    last: int
    days: Days | None  # where it is a date


def readable(cell: Any) -> Any:
    if isinstance(cell, Unreadable):
        raise InputError(cell.cause)
    return cell


def as_label(cell: Any) -> Any:
    """Text, a number or a date; or None."""
    if cell is None or isinstance(cell, Unreadable):
        return None
    value = plain(cell)
    is_kept = type(value) in (int, dt.date) or (type(value) is float and math.isfinite(value))
    return value if is_kept else str(value)


def is_empty(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_nothing(cell: Any) -> bool:
    """Where a number could stand."""
    return cell is None or (isinstance(cell, str) and bool(NOTHING.fullmatch(cell)))


def as_name(cell: Any) -> str:
    if is_empty(cell):
        raise InputError("it is empty")
    if isinstance(cell, dt.date | dt.time):
        raise InputError(
            f"expected a name, found the date {cell}; format the column as text, and type it again"
        )
    return str(plain(cell))


def as_flag(cell: Any) -> bool | None:
    if is_nothing(cell):
        return None
    text = str(plain(cell)).strip().casefold()
    if text not in FLAGS:
        raise InputError(f"expected yes or no, found {str(plain(cell))[:40]!r}")
    return FLAGS[text]


def as_choice(cell: Any, what: str, choices: list[str]) -> str:
    """In the singular or the plural."""
    text = as_name(cell).strip().casefold()
    for choice in choices:
        if text.removesuffix("s") == choice.removesuffix("s"):
            return choice
    raise unknown(what, text, choices)


def _readings(text: str) -> dict[str, float]:
    """By the decimal mark."""
    text = SPACED.sub("", text.strip().lstrip("'").replace("−", "-"))
    readings = {}
    digits = text.removesuffix("%").strip()
    for mark, other in (".,", ",."):
        plain = digits.replace(other, "") if GROUPED[other].match(digits) else digits
        with_a_point = plain.replace(mark, ".")
        if other not in plain and PLAIN.fullmatch(with_a_point):
            readings[mark] = float(with_a_point) / (100 if text.endswith("%") else 1)
    return readings


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """Where these show it, and do not contradict each other."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not any("," in text for text in texts):
        return "."
    marks = {next(iter(each)) for each in map(_readings, set(texts)) if len(each) == 1}
    return marks.pop() if len(marks) == 1 else None


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_readings(cell))
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def as_number(cell: Any, mark: str | None) -> float:
    if isinstance(cell, str) and mark == "." and PLAIN.fullmatch(cell):
        values = {float(cell)}
    elif isinstance(cell, str):
        readings = _readings(cell)
        values = {readings[mark]} if mark in readings else set(readings.values())
    else:
        values = {float(cell)} if is_number(cell) else set()
    if len(values) > 1:
        raise InputError(f"{cell!r} could be {min(values):g} or {max(values):g}; write it without grouping")
    if not values:
        raise InputError("it is empty" if is_empty(cell) else f"expected a number, found {str(cell)[:40]!r}")
    value = values.pop()
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(f"{value:g} is not a finite number within ±{limits.MAGNITUDE:g}")
    return value


def as_whole(number: float, least: float, most: float) -> int:
    """A formula may leave 2.9999999999999996."""
    if not math.isclose(number, round(number), rel_tol=1e-12, abs_tol=1e-12):
        raise InputError(f"must be a whole number, not {number:.12g}")
    return int(checked_number(round(number), True, least, most))


def _undisguised(cell: Any, epoch: dt.date | None) -> Any:
    """A date that has become a number, as Excel counts days or as 20270104. No period is so large."""
    text = str(plain(cell)).strip()
    serial = re.fullmatch(r"(\d{5})(\.\d*)?", text)
    if serial and int(serial[1]) in EXCEL_DAYS:
        if epoch is None:
            raise InputError(f"{text} could count days from 1900 or from 1904; format the cell as a date")
        return epoch + dt.timedelta(int(serial[1]))
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text):
        return as_date("-".join(found.groups()))
    return cell


def as_days(cell: Any, order: str | None, epoch: dt.date | None) -> Days | None:
    """None for what is no date."""
    days = days_of(_undisguised(cell, epoch), order)
    if isinstance(cell, dt.time | dt.timedelta) or (days and days[0].year < FIRST_YEAR):
        raise InputError(
            f"it shows {plain(cell)}; if it is a period's number, do not format the cell as a date"
        )
    return days


def as_span(cell: Any, calendar: Calendar | None, order: str | None, epoch: dt.date | None) -> Span | None:
    if is_nothing(cell):
        return None
    if days := as_days(cell, order, epoch):
        periods = covered(_undisguised(cell, epoch), calendar, order)
        return Span(periods[0], periods[-1], days)
    if not is_number(cell):
        raise InputError(f"expected a period, or a date such as 2027-06-14, found {str(cell)[:40]!r}")
    period = as_whole(as_number(cell, None), -1e8, 1e8)
    return Span(period, period, None)
