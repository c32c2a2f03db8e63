"""A period as a spreadsheet may show it: a number, or a date."""

import re

from maintenance.errors import InputError
from maintenance.model import Instance
from maintenance.time.dates import DATE, Dated, covered

TO = r"\s*(?:[-‐‑‒–—−]|\.\.|to\b)\s*"
GROUPED = re.compile(r"(?<![\d.,])(\d{1,2})[.,]000(?![\deE])")
SCIENTIFIC = re.compile(r"(?<![\w.])\d(?:\.\d{1,20})?[eE]\+?\d\d?(?!\w)")


def require_unambiguous(text: str, periods: int) -> None:
    for found in GROUPED.finditer(text):
        thousands = 1000 * int(found[1])
        if 0 < thousands <= periods:
            raise InputError(f"{found[0]} could be period {int(found[1])} or {thousands}; write digits alone")


def without_exponents(text: str) -> str:
    return SCIENTIFIC.sub(lambda found: f"{float(found[0]):.15g}", text)


def without_dates(text: str, instance: Instance, order: str | None, allowed_to: str | None = None) -> str:
    """With each date's period in its place.

    In the starts that are `allowed_to` a job, a week is all its days, and a range has only the periods in
    which that job begins between its two dates.
    """

    def period(found: re.Match[str]) -> str:
        first, *rest = covered(found[0], instance.calendar, order)
        if first < 1:
            raise InputError(f"{found[0]} is before the first period")
        opens = bool(re.match(TO, text[found.end() :]))
        closes = bool(re.search(f"{TO}$", text[: found.start()]))
        if allowed_to and isinstance(first, Dated) and first <= instance.horizon:
            return str(_allowed_week(instance, allowed_to, first, opens, closes))
        if not (rest and allowed_to) or opens:
            return str(first)
        return str(rest[-1]) if closes else f"{first}-{rest[-1]}"

    return DATE.sub(period, text) if instance.calendar else text


def _allowed_week(instance: Instance, name: str, date: Dated, opens: bool, closes: bool) -> int:
    lead = instance.spans[0, instance.index[name], date - 1] - instance.clock.first_tick(date)
    if opens:
        return date + 1 if lead < 0 else date
    if closes:
        return date - 1 if lead > 0 else date
    if not instance.begins_on(name, date):
        raise InputError(f"by week, {name} starts on {date.day} only if it is pinned there")
    return date
