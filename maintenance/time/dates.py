"""Dates as people write them, and the calendar that makes periods of them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from maintenance.errors import InputError, checked_number, find, place

When = int | dt.date | str
"""A period from 1, or with a calendar a date in it."""

DAYS = {"day": 1, "week": 7}
MONTHS = """january janvier, february fevrier, march mars, april avril, may mai, june juin, july juillet,
    august aout, september septembre, october octobre, november novembre, december decembre"""
_MONTH = r"(?:jan|f[eé][bv]|ma[riy]|a[pv]r|ju[nli]|aug|ao[uû]|sep|oct|nov|d[eé]c)[^\W\d_]{0,6}\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|er)?"
_YEAR = r"(?:\d{4}|\d\d)"
DATE = re.compile(
    r"(?<!\w)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<date>\d{{4}}-W\d\d(?:-\d)?|\d{{4}}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b){_YEAR}"
    rf"|{_DAY}\.?[- ]{_MONTH}(?:[ ,]+\d{{4}}|-{_YEAR})|{_MONTH} {_DAY},? \d{{4}})"
    r"(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?:Z|[+-]\d\d:\d\d)?)?(?!\d)",
    re.IGNORECASE,
)
WHOLE_WEEK = re.compile(r"\d{4}-W\d\d(?!-\d(?!\d))", re.IGNORECASE)
NEEDS_A_CALENDAR = "is a date, but the instance has no calendar; give it one, or use periods"


@dataclass(frozen=True, init=False)
class Calendar:
    """It gives the periods their dates, so that a date can stand for the period that holds it.

    Parameters
    ----------
    first_day
        The day on which period 1 begins, such as "2027-01-04".
    unit
        How long a period is: "day" or "week".

    Raises
    ------
    InputError
        For what is no date, or another unit.
    """

    first_day: dt.date
    unit: str

    def __init__(self, first_day: dt.date | str, unit: str = "day") -> None:
        day = as_date(first_day)
        if day is None or not 1000 <= day.year <= 9000:
            raise InputError(f"the first day must be a date such as 2027-01-04, not {first_day!r}")
        object.__setattr__(self, "first_day", day)
        object.__setattr__(self, "unit", find("unit", str(unit).strip().lower().removesuffix("s"), DAYS))

    def period_of(self, day: dt.date) -> int:
        return (day - self.first_day).days // DAYS[self.unit] + 1

    def first_day_of(self, period: int) -> dt.date:
        return self.day_at((int(period) - 1) * DAYS[self.unit])

    def last_day_of(self, period: int) -> dt.date:
        return self.day_at(int(period) * DAYS[self.unit] - 1)

    def day_at(self, offset: int) -> dt.date:
        """A due date of 9999-12-31 lies in a week that ends past Python's last day."""
        return dt.date.fromordinal(min(max(self.first_day.toordinal() + offset, 1), dt.date.max.toordinal()))


class _Period(int):
    """Two direct subclasses of int could not have a subclass in common."""


class Dated(_Period):
    """A period's number that remembers the day for which it stands, since a week has seven."""

    day: dt.date

    def __new__(cls, period: int, day: dt.date) -> Self:
        self = super().__new__(cls, period)
        self.day = day
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (int(self), self.day)


class Typed(_Period):
    """A start that a planner has typed into a plan. A replan keeps it."""


class TypedDay(Dated, Typed):
    """One in mid-week."""


def typed(start: int) -> Typed:
    return TypedDay(start, start.day) if isinstance(start, Dated) else Typed(start)


def checked_period(value: Any, least: float, most: float = 1e9) -> int:
    """A whole number, with any day that it stands for."""
    period: int = checked_number(value, True, least, most)
    return value if isinstance(value, Dated) else period


def as_date(value: Any, order: str | None = None) -> dt.date | None:
    """None for what is no date. `order` is "dmy" or "mdy", where other dates have shown it."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, dt.date):
        return None if value != value else dt.date(value.year, value.month, value.day)  # pandas has a NaT
    if not (isinstance(value, str) and (found := DATE.fullmatch(" ".join(value.split())))):
        return None
    readings = _readings(found["date"])
    days = {readings[order]} if order in readings else set(readings.values())
    if len(days) > 1:
        raise InputError(
            f"{value!r} is ambiguous: it could be {' or '.join(map(str, sorted(days)))}; write one"
        )
    if not days:
        raise InputError(f"{value!r} is no day of the year")
    return days.pop()


def order_in(texts: Iterable[Any]) -> str | None:
    """Whether the day or the month comes first, if some of these dates show it and none contradicts."""
    dates = {found["date"] for text in texts if isinstance(text, str) for found in DATE.finditer(text)}
    orders = {next(iter(each)) for each in map(_readings, dates) if len(each) == 1} & {"dmy", "mdy"}
    return orders.pop() if len(orders) == 1 else None


def _readings(text: str) -> dict[str, dt.date]:
    readings = {}
    for order, parts in _ways_to_read(text.lower()):
        with suppress(ValueError):
            year = parts[0] + 2000 if parts[0] < 100 else parts[0]
            readings[order] = (dt.date.fromisocalendar if order == "week" else dt.date)(year, *parts[1:])
    return readings


def _ways_to_read(text: str) -> Iterator[tuple[str, list[int]]]:
    """Each as the year, the month or week, and the day."""
    numbers = list(map(int, re.findall(r"\d+", text)))
    if "-w" in text:
        yield "week", [*numbers, 1][:3]
    elif named := re.search(_MONTH, text):
        yield from ((f"named {month}", [numbers[1], month, numbers[0]]) for month in month_named(named[0]))
    elif numbers[0] > 99:
        yield "ymd", numbers
    else:
        yield "dmy", numbers[::-1]
        if "." not in text:  # no country puts the month first between dots
            yield "mdy", [numbers[2], *numbers[:2]]


def month_named(text: str) -> list[int]:
    """The numbers of the months whose English or French names begin so."""
    word = unicodedata.normalize("NFKD", text.lower().rstrip(".")).encode("ascii", "ignore").decode()
    return [
        at for at, names in enumerate(MONTHS.split(","), 1) if len(word) > 2 and f" {word}" in f" {names}"
    ]


def days_of(value: Any, order: str | None = None) -> tuple[dt.date, dt.date] | None:
    """The first and the last day of a date. They differ for a week, such as 2027-W02."""
    day = as_date(value, order)
    if day is None:
        return None
    is_a_week = isinstance(value, str) and bool(WHOLE_WEEK.fullmatch(value.strip()))
    return day, day + dt.timedelta(6) if is_a_week else day


def as_period(value: Any, calendar: Calendar | None, order: str | None = None) -> Any:
    """A date's period. Any other value stays as it is."""
    if isinstance(value, int | float) or (day := as_date(value, order)) is None:
        return value
    if calendar is None:
        raise InputError(f"{day} {NEEDS_A_CALENDAR}")
    period = calendar.period_of(day)
    names_a_week = isinstance(value, str) and WHOLE_WEEK.fullmatch(value.strip())
    return period if calendar.unit == "day" or names_a_week else Dated(period, day)


def covered(value: Any, calendar: Calendar | None, order: str | None = None) -> list[Any]:
    """As `as_period`, but where periods are days, a week stands for all seven."""
    first = as_period(value, calendar, order)
    days = days_of(value, order) if calendar and calendar.unit == "day" else None
    return list(range(first, first + (days[1] - days[0]).days + 1)) if days else [first]


def as_periods(values: Any, calendar: Calendar | None) -> Any:
    """All that one value or several cover. One period alone stays a number."""
    if np.iterable(values) and not isinstance(values, str):
        return [period for each in values for period in covered(each, calendar)]
    periods = covered(values, calendar)
    return periods if len(periods) > 1 else periods[0]


def undated(by_name: Any, calendar: Calendar | None, convert: Callable[..., Any] = as_periods) -> Any:
    """Allowed starts with periods for their dates; or with `as_period`, a schedule."""
    if calendar is None or not hasattr(by_name, "items") or hasattr(by_name, "columns"):
        return by_name
    periods = {}
    for name, values in by_name.items():
        with place(name):
            if name in periods:
                raise InputError("it is given twice")
            periods[name] = convert(values, calendar)
    return periods


def by_periods(values: Any, calendar: Calendar | None) -> Any:
    """A dict or a pandas object, with periods for the dates among its keys or in its index."""
    if isinstance(values, Mapping):
        pairs = [(period, value) for key, value in values.items() for period in covered(key, calendar)]
        if len(dict(pairs)) < len(pairs):
            raise InputError("two of its dates lie in one period")
        return dict(pairs)
    if calendar and hasattr(values, "set_axis"):
        for axis, labels in enumerate(values.axes):
            if len(labels) and as_date(labels[0]):
                periods = as_periods(labels, calendar)
                if min(periods) < 1:  # else labels from 0 would pass for a count of the rows
                    raise InputError(f"it has a date before the first day, {calendar.first_day}")
                repeats = [len(covered(label, calendar)) for label in labels]
                values = values.take(np.arange(len(labels)).repeat(repeats), axis).set_axis(
                    periods, axis=axis
                )
    return values
