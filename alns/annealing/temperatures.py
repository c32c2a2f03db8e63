"""The cooling schedule: a temperature at each of four stages, and a geometric fall between them."""

import math
from typing import NamedTuple

import numpy as np

from alns.annealing.scales import Scales

Levels = list[float]
"""The temperatures at the four stages."""


class TemperatureTuning:
    """A cycle's three falls of temperature, and the units of the parameters `hot`, `reheat` and `cold`.

    Sensitivities differ over orders of magnitude. A quick fall before the slow one places the few most
    sensitive interventions, and a quench after it settles the least.
    """

    stages = (0.0, 0.06, 0.93, 1.0)  # the shares of a cycle between which the falls lie
    melt_by = 15.0  # the ratio of the first fall
    quench_by = 100.0  # the ratio of the last
    hot_unit = 0.13  # in a high sensitivity
    reheat_unit = 1.5  # in the cost scale
    cold_unit = 2.5  # in a middling sensitivity


def temperature_at(levels: Levels, progress: float) -> float:
    return math.exp(np.interp(progress, TemperatureTuning.stages, np.log(levels)))


class Temperatures(NamedTuple):
    hot: float  # where the slow fall begins
    warm: float  # in its place, for a cycle that begins from a good schedule; 0 for no such cycles
    cold: float  # where it ends

    @classmethod
    def of(cls, scales: Scales, hot: float, cold: float, reheat: float) -> "Temperatures":
        top = hot * TemperatureTuning.hot_unit * scales.high_sensitivity
        warm = hot * reheat * TemperatureTuning.reheat_unit * scales.cost
        return cls(top, warm, min(cold * TemperatureTuning.cold_unit * scales.middle_sensitivity, top))

    def levels(self, is_reheat: bool, melts: bool) -> Levels:
        top = max(self.warm if is_reheat else self.hot, self.cold)
        return [
            top * TemperatureTuning.melt_by if melts else top,
            top,
            self.cold,
            self.cold / TemperatureTuning.quench_by,
        ]
