"""Whether a run ends before its limit."""

import math
from collections.abc import Callable
from typing import NamedTuple

from alns.rules.by_name import Rules
from maintenance.errors import checked_number


class Status(NamedTuple):
    """What a stopping rule is told about the run.

    Attributes
    ----------
    seconds
        Since the run began.
    iterations
        The whole iterations of the worker that asks.
    best
        The total of the best feasible schedule, or inf.
    """

    seconds: float
    iterations: int
    best: float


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
    """Once a worker has done so many iterations since any of them found a new best feasible schedule."""

    def __init__(self, iterations: int) -> None:
        self.patience = checked_number(iterations, True, 1)
        self.best, self.furthest, self.last_gain = math.inf, 0, 0

    def __call__(self, status: Status) -> bool:
        self.furthest = max(self.furthest, status.iterations)
        if status.best < self.best:
            self.best, self.last_gain = status.best, self.furthest
        return self.best < math.inf and self.furthest - self.last_gain >= self.patience


STOP: Rules = {
    "max_iterations": max_iterations,
    "max_runtime": max_runtime,
    "no_improvement": NoImprovement,
    "target": target,
}
