"""Timing rules, in the user's names and with periods from 1."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from maintenance import limits
from maintenance.arrays import Flags, Ints
from maintenance.errors import InputError, checked_number, find, place
from maintenance.time.dates import checked_period
from maintenance.time.days import Clock


class Link(NamedTuple):
    """A rule between two interventions. Its lag runs from the end of `first`, or else from its start."""

    kind: str  # precedence, together, or within: `then` runs within the days of `first`
    first: str
    then: str
    min_lag: int = 0
    max_lag: int | None = 0
    required: bool = False  # whether `then` is deferred if `first` is

    def __str__(self) -> str:
        if self.kind == "together":
            return f"{self.first} and {self.then} start together"
        if self.kind == "within":
            return f"{self.then} runs within {self.first}"
        if self.max_lag is None:
            lag = f" by at least {self.min_lag} period(s)" if self.min_lag else ""
        elif self.max_lag > self.min_lag:
            lag = f" by {self.min_lag} to {self.max_lag} period(s)"
        else:
            lag = f" by {self.min_lag} period(s)"
        return f"{self.first} precedes {self.then}{lag}"


class Window(NamedTuple):
    """The periods within which an intervention runs. One that stands for a day holds to that day."""

    name: str
    earliest_start: int | None = None
    latest_end: int | None = None

    def misses(self, clock: Clock, duration: Ints) -> tuple[Ints, Ints]:
        """[start] By how many ticks it would begin too early, and end too late."""
        return self.misses_from(clock, *clock.spans(self.name, duration))

    def misses_from(self, clock: Clock, begin: Any, end: Any) -> tuple[Any, Any]:
        _, earliest, latest = self.undated() if clock.days.rounds_outwards else self
        first = begin if earliest is None else clock.first_tick(earliest)
        last = end if latest is None else clock.end_tick(latest)
        return np.maximum(first - begin, 0), np.maximum(end - last, 0)

    def admits(self, clock: Clock, duration: Ints) -> Flags:
        """[start] Given its duration at each."""
        early, late = self.misses(clock, duration)
        return (duration > 0) & (early == 0) & (late == 0)

    def kept_from(self, start: int, clock: Clock, duration: Ints) -> "Window":
        """Without the limits that it misses from that start, which counts from 1."""
        is_early, is_late = (each[start - 1] > 0 for each in self.misses(clock, duration))
        return Window(
            self.name, None if is_early else self.earliest_start, None if is_late else self.latest_end
        )

    def undated(self) -> "Window":
        return Window(self.name, *(None if end is None else int(end) for end in self[1:]))


def precedence(first: Any, then: Any, min_lag: Any, max_lag: Any, required: Any, periods: int) -> Link:
    if required not in (True, False):
        raise InputError(f"required: expected True or False, not {required!r}")
    with place("min_lag"):
        least = checked_number(min_lag, True, -periods, periods)
    with place("max_lag"):
        most = None if max_lag is None else checked_number(max_lag, True, least, 1e9)
    return Link("precedence", str(first), str(then), least, most, bool(required))


def together(first: Any, second: Any) -> Link:
    return Link("together", str(first), str(second))


def within(job: Any, host: Any) -> Link:
    return Link("within", str(host), str(job), required=True)


def checked_link(link: Link, names: Collection[str]) -> Link:
    first, then = (find("intervention", name, names) for name in (link.first, link.then))
    if first == then:
        raise InputError(f"a rule cannot tie {first} to itself")
    return link._replace(first=first, then=then)


def checked_window(name: str, earliest_start: Any, latest_end: Any) -> Window:
    """Either end may lie outside the horizon, as a date easily does."""
    ends = []
    for key, value in (("earliest_start", earliest_start), ("latest_end", latest_end)):
        with place(key):
            ends.append(None if value is None else checked_period(value, -1e9))
    return Window(name, *ends)


def fields(links: Iterable[Link], windows: Iterable[Window], periods: int) -> dict[str, Any]:
    """The instance's, from checked rules. A rule that is given twice counts once."""
    distinct = sorted(dict.fromkeys(links), key=lambda link: link.kind)
    limits.require_at_most(len(distinct) * periods, limits.LINK_GRID, "timing rules times periods")
    return {"links": tuple(distinct), "windows": tuple(each for each in windows if each[1:] != (None, None))}
