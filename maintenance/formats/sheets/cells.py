"""One cell's value as a name, a number or a period, whether it is text or has a type."""

import datetime as dt
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from maintenance import limits
from maintenance.arrays.dates import Calendar, as_date, as_period
from maintenance.errors import InputError

NOTHING = re.compile(r"\s*(|[-–—]|n/?a|nan|null|none)\s*", re.IGNORECASE)
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d{mark}])") for mark in ",."}
SPACED = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
EXCEL_DAYS, EXCEL_EPOCH = range(20_000, 80_000), dt.date(1899, 12, 30)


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
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _readings(text: str) -> dict[str, float]:
    """By the decimal mark."""
    text, readings = SPACED.sub("", text.strip().lstrip("'").replace("−", "-")), {}
    digits = text.removesuffix("%").strip()
    for mark, other in (".,", ",."):
        plain = digits.replace(other, "") if GROUPED[other].match(digits) else digits
        if other not in plain and PLAIN.fullmatch(plain := plain.replace(mark, ".")):
            readings[mark] = float(plain) / (100 if text.endswith("%") else 1)
    return readings


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """Where these show it, and do not contradict each other."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not any("," in text for text in texts):
        return "."
    marks = {next(iter(each)) for each in map(_readings, set(texts)) if len(each) == 1}
    return marks.pop() if len(marks) == 1 else None


def as_number(cell: Any, mark: str | None) -> float:
    if isinstance(cell, str) and mark == "." and PLAIN.fullmatch(cell):
        values = {float(cell)}
    elif isinstance(cell, str):
        readings = _readings(cell)
        values = {readings[mark]} if mark in readings else set(readings.values())
    else:
        values = {float(cell)} if isinstance(cell, Real) and not isinstance(cell, bool) else set()
    if len(values) > 1:
        raise InputError(f"{cell!r} could be {min(values):g} or {max(values):g}; write it without grouping")
    if not values:
        raise InputError("it is empty" if is_empty(cell) else f"expected a number, found {str(cell)[:40]!r}")
    if not abs(value := values.pop()) <= limits.MAGNITUDE:
        raise InputError(f"{value:g} is not a finite number within ±{limits.MAGNITUDE:g}")
    return value


def undisguised(cell: Any) -> Any:
    """A date that has become a number, as Excel counts days or as 20270104. No period is so large."""
    if (text := str(cell).strip().removesuffix(".0")).isdecimal() and len(text) in (5, 8):
        if int(text) in EXCEL_DAYS:
            return EXCEL_EPOCH + dt.timedelta(int(text))
        return as_date(f"{text[:4]}-{text[4:6]}-{text[6:]}") if len(text) == 8 else cell
    return cell


def as_any_period(cell: Any, calendar: Calendar | None, order: str | None) -> float:
    """It may lie outside the horizon."""
    period = as_period(undisguised(cell), calendar, order)
    if isinstance(period, str) and not _readings(period) and period.strip():
        raise InputError(f"expected a period, or a date such as 2027-06-14, found {period[:40]!r}")
    return as_number(period, None)
