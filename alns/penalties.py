"""The augmented objective's weights: the paper's fixed ones, or one that adapts for each constraint."""

import math

from alns.cycles import Cycle
from alns.extension import Extension, Worker
from alns.kernels import sums
from alns.params import SearchParams
from alns.scales import Scales

RESOURCE_FLOOR, EXCLUSION_FLOOR = 0.08, 0.7  # the least weights, in the instance's scales
CEILING = 1e7  # over the floor
CHARGE = 0.12  # of a usual workload, so that a tiny violation is not almost free
SLOWEST_RATE, FASTEST_RATE = 0.15, 1.5  # of a broken constraint's weight, as a logarithm per step
RISE_PER_CYCLE = 60  # likewise, over a whole cycle: a short one must learn faster
# A weight settles where its constraint is broken for this share of the time.
EARLY_TOLERANCE, LATE_TOLERANCE = 0.12, 0.002
LATE = 0.9  # of a cycle
STRICTER_UNTIL_FEASIBLE = 100.0


class FixedPenalties(Extension):
    def __init__(self, worker: Worker, params: SearchParams) -> None:
        self.solution = worker.solution
        self.weights = params.beta_under, params.beta_over, params.gamma

    def begin_cycle(self, cycle: Cycle) -> None:
        self.solution.set_penalties(*self.weights)


class AdaptivePenalties(Extension):
    """A weight grows while its resource bound or excluded pair is broken, and else decays."""

    def __init__(self, worker: Worker, scales: Scales) -> None:
        self.solution, self.archive = worker.solution, worker.archive
        self.floors = RESOURCE_FLOOR * scales.cost / scales.load, EXCLUSION_FLOOR * scales.cost
        self.charge = CHARGE * scales.load
        self.progress = 0.0

    def begin_cycle(self, cycle: Cycle) -> None:
        resource, exclusion = self.floors
        self.solution.set_penalties(resource, resource, exclusion, self.charge)

    def after_step(self, cycle: Cycle) -> None:
        rate = min(max(SLOWEST_RATE, RISE_PER_CYCLE * (cycle.progress - self.progress)), FASTEST_RATE)
        self.progress = cycle.progress
        tolerance = EARLY_TOLERANCE * (LATE_TOLERANCE / EARLY_TOLERANCE) ** min(cycle.progress / LATE, 1.0)
        if not self.archive.history:
            tolerance /= STRICTER_UNTIL_FEASIBLE
        growth, decay = math.exp(rate), math.exp(-rate * tolerance)
        sums.adapt_weights(self.solution.problem, self.solution.state, growth, decay, self.floors, CEILING)
