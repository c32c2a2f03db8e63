"""Penalty weights that adapt, one for each resource bound in each period and each excluded pair."""

import math

from alns.kernels import sums
from alns.scales import Scales
from alns.solution import Solution

RESOURCE_FLOOR, EXCLUSION_FLOOR = 0.08, 0.7  # the least weights, in the instance's scales
CEILING = 1e7  # over the floor
CHARGE = 0.12  # of a usual workload, so that a tiny violation is not almost free
RATE = 0.15
# A weight settles where its constraint is broken for this share of the time.
EARLY_TOLERANCE, LATE_TOLERANCE = 0.12, 0.002


class AdaptivePenalties:
    def __init__(self, scales: Scales) -> None:
        self.floors = RESOURCE_FLOOR * scales.cost / scales.load, EXCLUSION_FLOOR * scales.cost
        self.charge = CHARGE * scales.load
        self.progress = 0.0

    def begin(self, solution: Solution) -> None:
        solution.set_penalties(self.floors[0], self.floors[0], self.floors[1], self.charge)

    def adapt(self, solution: Solution, progress: float, caution: float) -> None:
        """`caution` divides the tolerance: it is high while no feasible schedule is known."""
        rate = min(max(RATE, 60 * (progress - self.progress)), 1.5)  # a short cycle must learn faster
        self.progress = progress
        tolerance = EARLY_TOLERANCE * (LATE_TOLERANCE / EARLY_TOLERANCE) ** min(progress / 0.9, 1.0) / caution
        growth, decay = math.exp(rate), math.exp(-rate * tolerance)
        sums.adapt_weights(solution.problem, solution.state, growth, decay, self.floors, CEILING)
