"""When a search ends, and how far along it is."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from alns.rules.by_name import Rules
from maintenance.errors import checked_number


class Status(NamedTuple):
    seconds: float
    iterations: int  # of the worker that asks
    best: float  # the best feasible objective, or inf


Stop = Callable[[Status], bool]
"""`stop(status)` is asked before each iteration. True ends every worker."""


def max_iterations(count: int) -> Stop:
    checked_number(count, True, 0)
    return lambda status: status.iterations >= count


def max_runtime(seconds: float) -> Stop:
    checked_number(seconds, False, 0)
    return lambda status: status.seconds >= seconds


def target(objective: float) -> Stop:
    checked_number(objective, False, -math.inf)
    return lambda status: status.best <= objective


class NoImprovement:
    """Once a worker has done so many iterations without a new best feasible schedule from any."""

    def __init__(self, iterations: int) -> None:
        self.patience = checked_number(iterations, True, 1)
        self.best, self.furthest, self.last_gain = math.inf, 0, 0

    def __call__(self, status: Status) -> bool:
        self.furthest = max(self.furthest, status.iterations)
        if status.best < self.best:
            self.best, self.last_gain = status.best, self.furthest
        return self.furthest - self.last_gain >= self.patience


STOP: Rules = {
    "max_iterations": max_iterations,
    "max_runtime": max_runtime,
    "no_improvement": NoImprovement,
    "target": target,
}


@dataclass
class Budget:
    """The limits that all workers share."""

    began: float  # on time.monotonic()
    seconds: float = math.inf
    iterations: float = math.inf  # for each worker
    stop: Stop | None = None
    cancelled: threading.Event = field(default_factory=threading.Event)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def deadline(self) -> float:
        return self.began + self.seconds

    @property
    def is_timed(self) -> bool:
        """Whether the clock steers the search. Otherwise counts do, and the run can be repeated."""
        return self.iterations == math.inf and self.seconds < math.inf

    def is_over(self) -> bool:
        return self.cancelled.is_set() or time.monotonic() >= self.deadline

    def allows(self, iterations: int, best: float) -> bool:
        if self.stop and self.stop(Status(self.elapsed, iterations, best)):
            self.cancelled.set()
        return iterations < self.iterations and not self.is_over()

    def spent(self, iterations: int) -> float:
        """The share of the budget that is gone."""
        by_time = self.elapsed / self.seconds if self.seconds > 0 else 1.0
        if self.is_timed:
            return by_time
        # Beside an iteration limit, the clock has a say only once half the time is gone.
        return max(iterations / max(self.iterations, 1), 2 * by_time - 1)
