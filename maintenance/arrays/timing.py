"""Timing rules, in the user's names and with periods from 1."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from maintenance import limits
from maintenance.arrays import Flags, Ints
from maintenance.errors import InputError, checked_number, find, place


class Link(NamedTuple):
    """A rule between two interventions. Its lag runs from the end of `first`, or else from its start."""

    kind: str  # precedence or together
    first: str
    then: str
    min_lag: int = 0
    max_lag: int | None = 0

    def __str__(self) -> str:
        if self.kind == "together":
            return f"{self.first} and {self.then} start together"
        if self.max_lag is None:
            lag = f" by at least {self.min_lag} period(s)" * bool(self.min_lag)
        else:
            lag = f" by {self.min_lag}{f' to {self.max_lag}' * (self.max_lag > self.min_lag)} period(s)"
        return f"{self.first} precedes {self.then}{lag}"


class Window(NamedTuple):
    """The periods within which an intervention runs."""

    name: str
    earliest_start: int | None = None
    latest_end: int | None = None

    def admits(self, duration: Ints) -> Flags:
        """[start] Given its duration at each."""
        starts = np.arange(1, len(duration) + 1)
        ends_in_time = self.latest_end is None or starts + duration - 1 <= self.latest_end
        return (duration > 0) & (starts >= (self.earliest_start or 1)) & ends_in_time


def precedence(first: Any, then: Any, min_lag: Any, max_lag: Any, periods: int) -> Link:
    with place("min_lag"):
        least = checked_number(min_lag, True, -periods, periods)
    with place("max_lag"):
        most = None if max_lag is None else checked_number(max_lag, True, least, 1e9)
    return Link("precedence", str(first), str(then), least, most)


def together(first: Any, second: Any) -> Link:
    return Link("together", str(first), str(second))


def checked_link(link: Link, names: Collection[str]) -> Link:
    first, then = (find("intervention", name, names) for name in (link.first, link.then))
    if first == then:
        raise InputError(f"a rule cannot tie {first} to itself")
    return link._replace(first=first, then=then)


def checked_window(name: str, earliest_start: Any, latest_end: Any, duration: Ints) -> Window:
    """Either end may lie outside the horizon, as a date easily does."""
    ends = []
    for key, value in (("earliest_start", earliest_start), ("latest_end", latest_end)):
        with place(key):
            ends.append(None if value is None else checked_number(value, True, -1e9, 1e9))
    if not (window := Window(name, *ends)).admits(duration).any():
        given = (f"{key} {end}" for key, end in zip(Window._fields[1:], ends) if end is not None)
        starts, lengths = np.flatnonzero(duration) + 1, duration[duration > 0]
        raise InputError(
            f"no start fits its {' and '.join(given)}: "
            f"it lasts at least {lengths.min()} period(s), and starts from {starts[0]} to {starts[-1]}"
        )
    return window


def fields(links: Iterable[Link], windows: Iterable[Window], periods: int) -> dict[str, Any]:
    """The instance's, from checked rules. A rule that is given twice counts once."""
    distinct = sorted(dict.fromkeys(links), key=lambda link: link.kind)
    limits.require_at_most(len(distinct) * periods, limits.LINK_GRID, "timing rules times periods")
    return {"links": tuple(distinct), "windows": tuple(each for each in windows if each[1:] != (None, None))}
