"""The cooling schedule: a temperature at each of four stages, and a geometric fall between them."""

import math
from typing import NamedTuple

import numpy as np

from alns.framework.operators import Random

# Costs differ over orders of magnitude. A quick fall before the slow one places the few interventions
# with most at stake, and a quench after it settles those with least.
STAGES = (0.0, 0.06, 0.93, 1.0)
MELT_BY, QUENCH_BY = 15.0, 100.0
REHEAT_SPREAD = 2.0  # each reheat is up to this many times cooler or hotter
RACE_HEAT = 0.45  # of `hot`: no offspring will follow, so more of the time goes to the middling stakes

Levels = list[float]
"""The temperatures at the STAGES."""


def temperature_at(levels: Levels, progress: float) -> float:
    return math.exp(np.interp(progress, STAGES, np.log(levels)))


class Temperatures(NamedTuple):
    hot: float  # where the slow fall begins
    cold: float  # and where it ends
    reheat: float  # over `hot`, for a cycle that begins from a good schedule
    lift: float  # over `hot` and `cold`, for every other fresh cycle

    def for_fresh(self, cycle_number: int, melts: bool) -> Levels:
        is_lifted = cycle_number > 2 and cycle_number % 2 == 1
        lift = self.lift if is_lifted else 1.0
        first = self.hot * (MELT_BY if melts else lift)
        return [first, self.hot * lift, self.cold * lift**2, self.cold / QUENCH_BY]

    def for_reheat(self, rng: Random) -> Levels:
        spread = REHEAT_SPREAD ** rng.uniform(-1, 1)
        warm = max(self.hot * self.reheat * spread, self.cold)
        return [warm, warm, self.cold, self.cold / QUENCH_BY]

    def for_race(self) -> Levels:
        warm = max(self.hot * RACE_HEAT, self.cold)
        return [self.hot * MELT_BY, warm, self.cold, self.cold / QUENCH_BY]
