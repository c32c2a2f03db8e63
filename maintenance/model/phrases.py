"""Names, periods and amounts as they stand in a sentence."""

from collections.abc import Sequence

from maintenance.arrays.dates import Calendar

MOST_LISTED = 6


def some_of(names: Sequence[object], most: int = 3) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def listed(names: Sequence[object], most: int = MOST_LISTED) -> str:
    """As in: A, B and C."""
    if not 1 < len(names) <= most:
        return some_of(names, most)
    return f"{some_of(names[:-1], most)} and {names[-1]}"


def when(calendar: Calendar | None, period: float) -> str:
    """As in: in period 3; on 2027-01-06; or in the week of 2027-01-18."""
    if calendar is None or period != int(period):
        return f"in period {period}"
    return f"{'on' if calendar.unit == 'day' else 'in the week of'} {calendar.first_day_of(int(period))}"


def day_of(calendar: Calendar | None, period: int, is_an_end: bool = False) -> str:
    """A period's first day, or its last; without a calendar, its number."""
    if calendar is None:
        return str(period)
    return str(calendar.last_day_of(period) if is_an_end else calendar.first_day_of(period))


def during(calendar: Calendar | None, first: int, last: int) -> str:
    """As in: between 14 and 27 June 2027. Periods count from 1."""
    if calendar is None:
        return f"in period {first}" if first == last else f"in periods {first} to {last}"
    begin = calendar.first_day_of(first)
    end = calendar.last_day_of(last)
    if begin == end:
        return f"on {end.day} {end:%B %Y}"
    month = f" {begin:%B}" if (begin.year, begin.month) != (end.year, end.month) else ""
    year = f" {begin.year}" if begin.year != end.year else ""
    return f"between {begin.day}{month}{year} and {end.day} {end:%B %Y}"


def periods_of(amount: float, resource: str, calendar: Calendar | None) -> str:
    """As in: 4 crew-weeks."""
    figure = f"{amount:.6g}"
    return f"{figure} {resource}-{calendar.unit if calendar else 'period'}{'s' * (figure != '1')}"


def first_day(calendar: Calendar | None, period: int) -> str:
    return str(calendar.first_day_of(period)) if calendar else f"period {period}"


def last_day(calendar: Calendar | None, period: int) -> str:
    return str(calendar.last_day_of(period)) if calendar else f"period {period}"
