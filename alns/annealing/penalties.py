"""A weight in the augmented objective for each constraint, which adapts to how often it is broken."""

import math

import numpy as np

from alns.annealing.scales import Scales
from alns.kernels import sums
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.solution import ROUNDING


class PenaltyTuning:
    """How the penalty weights adapt. Weights are in the instance's cost scale."""

    resource_floor = 0.08  # the least weight of a usual workload too much or too little
    pair_floor = 0.2  # the least weight of an excluded pair or a link
    rigid_floor = 1000.0  # of a link that allows one lag only, since jobs so tied are one job
    ceiling = 1e7  # of a weight over its floor; a greater one would drown the risk in rounding
    charge = 0.12  # usual workloads added to each violation, so that a tiny one is not almost free
    rise_per_cycle = 30  # of the logarithm of a broken constraint's weight; a short cycle must learn faster
    least_rise = 0.03  # in one step
    most_rise = 1.5  # in one step
    first_tolerance = 0.5  # a weight settles where its constraint is broken this share of the time
    last_tolerance = 0.002  # likewise at a cycle's end
    surge = 5.0  # the logarithm of the rise of all weights, late in a cycle that is not feasible
    surge_from = 0.4  # the share of a cycle at which that rise begins
    focus = 0.7  # at a cycle's end, the share of the moves that begin at an overload


class AdaptivePenalties(Extension):
    """A weight grows while its resource bound or excluded pair is broken, and else decays.

    Few random moves touch the last overloads, whose weights would soar until any repair is worth its cost.
    So as the cycle cools, more and more moves begin there.

    An overload can also wander from one cheap period to the next, and a cycle that ends so is lost.
    So all weights surge in its later part, until the schedule has been feasible there.
    """

    def __init__(self, worker: Worker, scales: Scales, keeps_ties: bool = True) -> None:
        """Without bursts nothing moves a tied group whole, so rigid links must then give way as others do."""
        self.solution = solution = worker.solution
        self.archive = worker.archive
        solution.rounding = ROUNDING * scales.cost
        self.charge = PenaltyTuning.charge * scales.load
        self.resource_floors = PenaltyTuning.resource_floor * scales.cost / scales.load
        self.padded_floors = np.ones_like(solution.state.charge)
        self.padded_floors[0, : len(scales.load)] = self.resource_floors
        instance = solution.instance
        is_rigid = np.pad(instance.link_arrays.is_rigid, (len(instance.pairs), 1))  # and last a linear rule
        self.pair_floors = scales.cost * np.where(
            is_rigid & keeps_ties, PenaltyTuning.rigid_floor, PenaltyTuning.pair_floor
        )
        self.ceiling = scales.outbidding(PenaltyTuning.ceiling * scales.cost) / scales.cost
        self.progress = 0.0
        self.has_settled = False  # whether the surge is over

    def begin_cycle(self, cycle: Cycle) -> None:
        floors = self.resource_floors
        self.solution.set_penalties(floors, floors, self.pair_floors, self.charge)
        self.progress = 0.0
        self.has_settled = False

    def after_step(self, cycle: Cycle) -> None:
        solution = self.solution
        progress = min(cycle.progress, 1.0)
        rise = min(
            max(PenaltyTuning.rise_per_cycle * (progress - self.progress), PenaltyTuning.least_rise),
            PenaltyTuning.most_rise,
        )
        self.has_settled |= progress > PenaltyTuning.surge_from and not solution.has_violations
        surge = 0.0 if self.has_settled else max(_surge(progress) - _surge(self.progress), 0.0)
        self.progress = progress
        tolerance = PenaltyTuning.first_tolerance * (
            PenaltyTuning.last_tolerance / PenaltyTuning.first_tolerance
        ) ** (progress**2)
        if not self.archive.history:  # until a schedule is feasible, no weight decays
            tolerance = 0.0
        growth = math.exp(surge + rise)
        decay = math.exp(surge - rise * tolerance)
        limits = self.padded_floors, self.pair_floors, self.ceiling
        sums.adapt_weights(solution.problem, solution.state, growth, decay, *limits)
        solution.set_focus(PenaltyTuning.focus * progress)


def _surge(progress: float) -> float:
    """The logarithm of the rise so far."""
    return (
        PenaltyTuning.surge
        * (max(progress - PenaltyTuning.surge_from, 0.0) / (1 - PenaltyTuning.surge_from)) ** 2
    )
