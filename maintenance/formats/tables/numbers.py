"""A period as a spreadsheet may show it: a number, or a date."""

import re

from maintenance.arrays.dates import DATE, as_period
from maintenance.errors import InputError
from maintenance.model import Instance

GROUPED = re.compile(r"(?<![\d.,])(\d{1,2})[.,]000(?![\deE])")
SCIENTIFIC = re.compile(r"(?<![\w.])\d(?:\.\d{1,20})?[eE]\+?\d\d?(?!\w)")


def require_unambiguous(text: str, periods: int) -> None:
    for found in GROUPED.finditer(text):
        if 0 < (thousands := 1000 * int(found[1])) <= periods:
            raise InputError(f"{found[0]} could be period {int(found[1])} or {thousands}; write digits alone")


def without_exponents(text: str) -> str:
    return SCIENTIFIC.sub(lambda found: f"{float(found[0]):.15g}", text)


def without_dates(text: str, instance: Instance, order: str | None) -> str:
    """With each date's period in its place."""

    def period(found: re.Match[str]) -> str:
        number = as_period(found[0], instance.calendar, order)
        if number < 1:
            raise InputError(f"{found[0]} is before the first period")
        return str(number)

    return DATE.sub(period, text) if instance.calendar else text
