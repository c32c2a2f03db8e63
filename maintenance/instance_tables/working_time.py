"""The setting of the working days, and the table of holidays."""

import datetime as dt
import re
from typing import Any

from maintenance.cells.headings import words
from maintenance.errors import InputError
from maintenance.instance_tables.table import InstanceTable

WEEKDAYS = ["monday lundi", "tuesday mardi", "wednesday mercredi", "thursday jeudi", "friday vendredi"]
WEEKDAYS += ["saturday samedi", "sunday dimanche"]
THROUGH = re.compile(r"\s*(?:[-–—]|\.\.|\b(?:to|through|au|à)\b)\s*")
LONGEST_HOLIDAY = 1000  # days


def as_weekdays(cell: Any) -> tuple[bool, ...]:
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
    return tuple(day in days for day in range(7))


def weekdays_text(weekdays: tuple[bool, ...]) -> str:
    return " ".join(names[:3].title() for names, is_worked in zip(WEEKDAYS, weekdays) if is_worked)


def read_holidays(table: InstanceTable, horizon: int) -> list[dt.date]:
    holidays = []
    for row, (single, first, last) in enumerate(
        zip(*(table.spans(key, horizon) for key in ("date", "from", "to")))
    ):
        with table.at(row):
            begin = single or first
            end = last or single or first
            if (single and first) or not (begin and begin.days and end and end.days):
                raise InputError("give either a date, or two dates in from and to")
            length = (end.days[1] - begin.days[0]).days
            if not 0 <= length < LONGEST_HOLIDAY:
                raise InputError(f"it runs from {begin.days[0]} to {end.days[1]}, which cannot be meant")
            holidays += [begin.days[0] + dt.timedelta(day) for day in range(length + 1)]
    return holidays
