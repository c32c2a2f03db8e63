"""A period as a spreadsheet may show it: a number, or a date."""

import re

from maintenance.arrays.dates import DATE, covered
from maintenance.errors import InputError
from maintenance.model import Instance

TO = r"\s*(?:[-‐‑‒–—−]|\.\.|to\b)\s*"
GROUPED = re.compile(r"(?<![\d.,])(\d{1,2})[.,]000(?![\deE])")
SCIENTIFIC = re.compile(r"(?<![\w.])\d(?:\.\d{1,20})?[eE]\+?\d\d?(?!\w)")


def require_unambiguous(text: str, periods: int) -> None:
    for found in GROUPED.finditer(text):
        if 0 < (thousands := 1000 * int(found[1])) <= periods:
            raise InputError(f"{found[0]} could be period {int(found[1])} or {thousands}; write digits alone")


def without_exponents(text: str) -> str:
    return SCIENTIFIC.sub(lambda found: f"{float(found[0]):.15g}", text)


def without_dates(text: str, instance: Instance, order: str | None, as_ranges: bool = False) -> str:
    """With each date's period in its place. `as_ranges`, a week is all its days, and not its first."""

    def period(found: re.Match[str]) -> str:
        first, *rest = covered(found[0], instance.calendar, order)
        if first < 1:
            raise InputError(f"{found[0]} is before the first period")
        if not (rest and as_ranges) or re.match(TO, text[found.end() :]):
            return str(first)
        return str(rest[-1]) if re.search(f"{TO}$", text[: found.start()]) else f"{first}-{rest[-1]}"

    return DATE.sub(period, text) if instance.calendar else text
