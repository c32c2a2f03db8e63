"""The cooling schedule: a temperature at each of four stages, and a geometric fall between them."""

import math
from typing import NamedTuple

import numpy as np

from alns.additions.scales import Scales
from alns.framework.operators import Random

# Sensitivities differ over orders of magnitude. A quick fall before the slow one places the few most
# sensitive interventions, and a quench after it settles the least.
STAGES = (0.0, 0.06, 0.93, 1.0)
MELT_BY, QUENCH_BY = 15.0, 100.0
# The parameters' units, in a high sensitivity, the scale and a middling sensitivity.
HOT, WARM, COLD = 0.13, 1.5, 2.5
SPREAD = 1.6  # each cycle is up to this many times cooler or hotter

Levels = list[float]
"""The temperatures at the STAGES."""


def temperature_at(levels: Levels, progress: float) -> float:
    return math.exp(np.interp(progress, STAGES, np.log(levels)))


class Temperatures(NamedTuple):
    hot: float  # where the slow fall begins
    warm: float  # in its place, for a cycle that begins from a good schedule; 0 for no such cycles
    cold: float  # where it ends

    @classmethod
    def of(cls, scales: Scales, hot: float, cold: float, reheat: float) -> "Temperatures":
        top, warm = hot * HOT * scales.high_sensitivity, hot * reheat * WARM * scales.cost
        return cls(top, warm, min(cold * COLD * scales.middle_sensitivity, top))

    def levels(self, is_reheat: bool, melts: bool, rng: Random) -> Levels:
        top = max((self.warm if is_reheat else self.hot) * SPREAD ** rng.uniform(-1, 1), self.cold)
        return [top * MELT_BY if melts else top, top, self.cold, self.cold / QUENCH_BY]
