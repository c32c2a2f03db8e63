"""Names, periods and amounts as they stand in a sentence."""

from collections.abc import Sequence

from maintenance.arrays import Ints
from maintenance.inputs.timing import Window
from maintenance.time.dates import Calendar, Dated
from maintenance.time.days import Clock

MOST_LISTED = 6
BY_DAY = "by week, a job starts only when a week begins, so the work might fit with the unit day"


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
    if isinstance(period, Dated):
        return f"on {period.day}"
    return f"{'on' if calendar.unit == 'day' else 'in the week of'} {calendar.first_day_of(int(period))}"


def day_of(calendar: Calendar | None, period: int, is_an_end: bool = False) -> str:
    """The day that a period stands for, or else its first or its last; without a calendar, its number."""
    if calendar is None:
        return str(period)
    if isinstance(period, Dated):
        return str(period.day)
    return str(calendar.last_day_of(period) if is_an_end else calendar.first_day_of(period))


def during(calendar: Calendar | None, first: int, last: int) -> str:
    """As in: between 14 and 27 June 2027. Periods count from 1."""
    if calendar is None:
        return f"in period {first}" if first == last else f"in periods {first} to {last}"
    begin = first.day if isinstance(first, Dated) else calendar.first_day_of(first)
    end = last.day if isinstance(last, Dated) else calendar.last_day_of(last)
    if begin == end:
        return f"on {end.day} {end:%B %Y}"
    month = f" {begin:%B}" if (begin.year, begin.month) != (end.year, end.month) else ""
    year = f" {begin.year}" if begin.year != end.year else ""
    return f"between {begin.day}{month}{year} and {end.day} {end:%B %Y}"


def periods_of(amount: float, resource: str, calendar: Calendar | None) -> str:
    """As in: 4 crew-weeks."""
    figure = f"{amount:.6g}"
    return f"{figure} {resource}-{calendar.unit if calendar else 'period'}{'' if figure == '1' else 's'}"


def first_day(calendar: Calendar | None, period: int) -> str:
    return day_of(calendar, period) if calendar else f"period {period}"


def last_day(calendar: Calendar | None, period: int) -> str:
    return day_of(calendar, period, is_an_end=True) if calendar else f"period {period}"


def ticks_of(count: int, calendar: Calendar | None) -> str:
    return f"{count} {'day' if calendar else 'period'}(s)"


def lack_of_room(window: Window, clock: Clock, duration: Ints) -> str | None:
    """Why a job has no start within its window, if it has none. `duration` is by start."""
    name, earliest, latest = window
    calendar = clock.calendar
    if window.admits(clock, duration).any():
        return None
    if not duration.any():
        return f"{name} has no start left from which it ends within the horizon"
    limits = [] if earliest is None else [f"earliest start, {first_day(calendar, earliest)}"]
    limits += [] if latest is None else [f"latest end, {last_day(calendar, latest)}"]
    begin, end = (ticks[duration > 0] for ticks in clock.spans(name, duration))
    first, last = (day_of(calendar, clock.period_at(tick)) for tick in begin[[0, -1]])
    cause = (
        f"no start of {name} fits its {', and its '.join(limits)}: "
        f"it lasts at least {ticks_of((end - begin).min(), calendar)}, and starts from {first} to {last}"
    )
    return f"{cause}; {BY_DAY}" if clock.ticks > 1 and name in clock.days.working_days else cause
