"""Working days and holidays, and what they make of a job whose length is in working days."""

import datetime as dt
import re
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.arrays.dates import DAYS, Calendar
from maintenance.errors import InputError
from maintenance.formats.sheets.table import Table
from maintenance.formats.tables.headings import words

WEEKDAYS = ["monday lundi", "tuesday mardi", "wednesday mercredi", "thursday jeudi", "friday vendredi"]
WEEKDAYS += ["saturday samedi", "sunday dimanche"]
THROUGH = re.compile(r"\s*(?:[-–—]|\.\.|\b(?:to|through|au|à)\b)\s*")
LONGEST_HOLIDAY = 1000  # days


def as_weekdays(cell: Any) -> list[bool]:
    """From Monday on."""

    def number(name: str) -> int:
        word = "".join(words(name))
        found = [at for at, names in enumerate(WEEKDAYS) if len(word) > 1 and f" {word}" in f" {names}"]
        if len(found) != 1:
            raise InputError(f"expected days such as Mon-Fri, or Mon Tue Thu; found {str(cell)[:40]!r}")
        return found[0]

    days = set[int]()
    for part in re.split(r"[\s,;/+]+", THROUGH.sub("-", str(cell).strip())):
        first, _, last = part.partition("-")
        begin = number(first)
        end = number(last or first)
        days.update((begin + step) % 7 for step in range((end - begin) % 7 + 1))
    return [day in days for day in range(7)]


def read_holidays(table: Table, horizon: int) -> list[dt.date]:
    holidays = []
    for row, (single, first, last) in enumerate(
        zip(*(table.spans(key, horizon) for key in ("date", "from", "to")))
    ):
        with table.at(row):
            begin = single or first
            end = last or single or first
            if (single and first) or not (begin and begin.days and end and end.days):
                raise InputError("give either a date, or two dates in from and to")
            if not 0 <= (length := (end.days[1] - begin.days[0]).days) < LONGEST_HOLIDAY:
                raise InputError(f"it runs from {begin.days[0]} to {end.days[1]}, which cannot be meant")
            holidays += [begin.days[0] + dt.timedelta(day) for day in range(length + 1)]
    return holidays


class WorkingTime:
    """A job begins on its start period's first working day, and takes each working day until it is done."""

    def __init__(
        self,
        calendar: Calendar,
        periods: int,
        weekdays: list[bool],
        holidays: list[dt.date],
        last_day: dt.date | None,
    ) -> None:
        self.days = np.busdaycalendar(weekmask=weekdays, holidays=holidays)
        edges = np.datetime64(calendar.first_day) + DAYS[calendar.unit] * np.arange(periods + 1)
        edges = edges if last_day is None else np.minimum(edges, np.datetime64(last_day) + 1)
        self.available = np.busday_count(edges[:-1], edges[1:], busdaycal=self.days)  # [period]
        self.before = np.append(0, self.available.cumsum())  # [period + 1]

    def between(self, first: dt.date, end: dt.date) -> int:
        """The working days from `first` until before `end`; negative if that is the earlier."""
        count = int(np.busday_count(min(first, end), max(first, end), busdaycal=self.days))
        return count if first <= end else -count

    def durations(self, length: int) -> Ints:
        """[start] In periods. Where the horizon is too short for it, it overruns that."""
        return np.searchsorted(self.before, self.before[:-1] + length) - np.arange(len(self.available))

    def shares(self, length: int, start: Ints, period: Ints) -> tuple[Floats, Floats]:
        """[cell] Of the period's workload, and of its risk. On days off, the equipment is still out."""
        available = self.available[period]
        used = np.minimum(length - (self.before[period] - self.before[start]), available)
        share = used / np.maximum(available, 1)
        return share, np.where(available > 0, share, 1.0)
