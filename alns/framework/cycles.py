"""A run is a series of cycles, each from a (re)start to the next. These are the paper's."""

import math
from dataclasses import dataclass
from typing import Protocol

from maintenance.instance import Ints


@dataclass(kw_only=True)
class Cycle:
    number: int  # from 1
    starts: Ints | None  # a whole or partial schedule to begin from
    parent: Ints | None = None  # the elite schedule that `starts` comes from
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


class Restarts:
    """Start afresh after RESTART_RATIO × interventions iterations without a gain. The temperature is 0."""

    def __init__(self, patience: float) -> None:
        self.patience = max(1.0, patience)
        self.number = self.idle = 0

    def begin(self, initial: Ints | None) -> Cycle:
        self.number += 1
        self.idle = 0
        return Cycle(number=self.number, starts=initial)

    def count(self, cycle: Cycle, improved: bool) -> None:
        self.idle = 0 if improved else self.idle + 1

    def advance(self, cycle: Cycle) -> None:
        cycle.progress = self.idle / self.patience

    def end(self, cycle: Cycle) -> None:
        pass
