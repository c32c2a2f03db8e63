"""A run is a series of cycles, each from a (re)start to the next."""

import math
from dataclasses import dataclass
from typing import Protocol

from maintenance.model import Ints


@dataclass(kw_only=True)
class Cycle:
    number: int  # from 1
    starts: Ints | None  # a whole or partial schedule to begin from
    parent: Ints | None = None  # the elite schedule that `starts` comes from
    resets_weights: bool = True  # of the wheel
    is_last: bool = False
    takes_core: bool = True  # whether it keeps to the LP's core, once there is one
    longest_step: float = math.inf  # in work
    progress: float = 0.0  # it ends at 1
    temperature: float = 0.0


class Cycles(Protocol):
    """A rule for where cycles begin, how they cool, and when they end."""

    def begin(self, initial: Ints | None) -> Cycle:
        """`initial` is the user's schedule, for the first cycle."""

    def count(self, cycle: Cycle, improved: bool) -> None:
        """An iteration has ended."""

    def advance(self, cycle: Cycle) -> None:
        """Update the progress and the temperature, after any step."""

    def end(self, cycle: Cycle) -> None: ...
