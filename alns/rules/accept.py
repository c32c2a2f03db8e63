"""Whether a candidate replaces the current solution. A named rule is made anew at each restart.

The choice of rules follows Wouda and Lan's ALNS package.
"""

import math
from collections import deque
from collections.abc import Callable

from numpy.random import Generator as Random

from alns.rules.by_name import Rules
from maintenance.errors import checked_number

Accept = Callable[[float, float, float, Random], bool]
"""`accept(current_cost, candidate_cost, temperature, rng)`."""


def metropolis(current: float, candidate: float, temperature: float, rng: Random) -> bool:
    """Annealed acceptance. At temperature 0 it is the paper's rule: only a better candidate."""
    if candidate < current:
        return True
    return temperature > 0 and candidate - current < -temperature * math.log(1 - rng.random())


def hill_climbing(current: float, candidate: float, temperature: float, rng: Random) -> bool:
    """A better candidate or an equal one."""
    return candidate <= current


def always(current: float, candidate: float, temperature: float, rng: Random) -> bool:
    return True


class RecordToRecord:
    """Dueck's rule: any candidate within a share `deviation` of the best so far."""

    def __init__(self, deviation: float = 0.001) -> None:
        self.deviation = checked_number(deviation, False, 0)
        self.record = math.inf

    def __call__(self, current: float, candidate: float, temperature: float, rng: Random) -> bool:
        self.record = min(self.record, current, candidate)
        return candidate < current or candidate <= self.record + self.deviation * abs(self.record)


class GreatDeluge:
    """Dueck's rule: any candidate under a level, which sinks by a share `rate` towards the current."""

    def __init__(self, headroom: float = 0.01, rate: float = 0.01) -> None:
        self.headroom, self.rate = checked_number(headroom, False, 0), checked_number(rate, False, 0, 1)
        self.level = math.inf

    def __call__(self, current: float, candidate: float, temperature: float, rng: Random) -> bool:
        self.level = min(self.level, current + self.headroom * abs(current))
        self.level -= self.rate * max(self.level - current, 0.0)
        return candidate < max(current, self.level)


class LateAcceptance:
    """Burke and Bykov's rule: any candidate better than the current one was `lookback` iterations ago."""

    def __init__(self, lookback: int = 50) -> None:
        self.costs: deque[float] = deque(maxlen=checked_number(lookback, True, 0, 1e9) + 1)

    def __call__(self, current: float, candidate: float, temperature: float, rng: Random) -> bool:
        self.costs.append(current)
        return candidate < max(current, self.costs[0])


ACCEPT: Rules = {
    "metropolis": lambda: metropolis,
    "hill_climbing": lambda: hill_climbing,
    "always": lambda: always,
    "record_to_record": RecordToRecord,
    "great_deluge": GreatDeluge,
    "late_acceptance": LateAcceptance,
}
