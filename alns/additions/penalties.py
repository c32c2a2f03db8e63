"""A weight in the augmented objective for each constraint, which adapts to how often it is broken."""

import math

import numpy as np

from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.kernels import sums
from alns.solution import ROUNDING

RESOURCE_FLOOR, EXCLUSION_FLOOR = 0.08, 0.7  # the least weights, in the instance's scales
CEILING = 1e7  # over the floor; a greater weight would drown the risk in rounding
CHARGE = 0.12  # of a usual workload, so that a tiny violation is not almost free
SLOWEST_RATE, FASTEST_RATE = 0.15, 1.5  # of a broken constraint's weight, as a logarithm per step
RISE_PER_CYCLE = 60  # likewise, over a whole cycle: a short one must learn faster
STAGES = (0.0, 0.75, 0.92)  # of a cycle
TOLERANCES = (0.5, 0.04, 0.002)  # a weight settles where it is broken this share of the time
SEEKING_TOLERANCES = (1e-3, 5e-5, 1e-5)  # until a schedule is feasible


class AdaptivePenalties(Extension):
    """A weight grows while its resource bound or excluded pair is broken, and else decays."""

    def __init__(self, worker: Worker, scales: Scales) -> None:
        self.solution, self.archive = worker.solution, worker.archive
        self.floors = RESOURCE_FLOOR * scales.cost / scales.load, EXCLUSION_FLOOR * scales.cost
        self.charge = CHARGE * scales.load
        self.solution.rounding = ROUNDING * scales.cost
        self.progress = 0.0

    def begin_cycle(self, cycle: Cycle) -> None:
        resource, exclusion = self.floors
        self.solution.set_penalties(resource, resource, exclusion, self.charge)

    def after_step(self, cycle: Cycle) -> None:
        rate = RISE_PER_CYCLE * (cycle.progress - self.progress)
        rate = min(max(rate, SLOWEST_RATE), FASTEST_RATE)
        self.progress = cycle.progress
        tolerances = TOLERANCES if self.archive.history else SEEKING_TOLERANCES
        tolerance = math.exp(np.interp(cycle.progress, STAGES, np.log(tolerances)))
        growth, decay = math.exp(rate), math.exp(-rate * tolerance)
        sums.adapt_weights(self.solution.problem, self.solution.state, growth, decay, self.floors, CEILING)
