"""A weight in the augmented objective for each constraint, which adapts to how often it is broken."""

import math

import numpy as np

from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.kernels import sums
from alns.solution import ROUNDING

RESOURCE_FLOOR, PAIR_FLOOR = 0.08, 0.2  # the least weights, in the instance's scales
RIGID_FLOOR = 1000.0  # likewise of a link that allows one lag only: jobs so tied are one job
CEILING = 1e7  # of a weight over its floor; a greater one would drown the risk in rounding
CHARGE = 0.12  # of a usual workload, so that a tiny violation is not almost free
RISE_PER_CYCLE = 30  # of the logarithm of a broken constraint's weight: a short cycle must learn faster
LEAST_RISE, MOST_RISE = 0.03, 1.5  # likewise in one step
FIRST_TOLERANCE, LAST_TOLERANCE = 0.5, 0.002  # a weight settles where it is broken this share of the time
SURGE, SURGE_FROM = 5.0, 0.4  # from that share of a cycle on, all weights rise by up to e^SURGE
FOCUS = 0.7  # at a cycle's end, the share of the moves that begin at an overload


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
        self.charge = CHARGE * scales.load
        self.resource_floors = RESOURCE_FLOOR * scales.cost / scales.load
        self.padded_floors = np.ones_like(solution.state.charge)
        self.padded_floors[0, : len(scales.load)] = self.resource_floors
        instance = solution.instance
        is_rigid = np.pad(instance.link_arrays.is_rigid, (len(instance.pairs), 1))  # and the cap is last
        self.pair_floors = scales.cost * np.where(is_rigid & keeps_ties, RIGID_FLOOR, PAIR_FLOOR)
        self.ceiling = scales.outbidding(CEILING * scales.cost) / scales.cost
        self.progress = 0.0
        self.has_settled = False  # whether the surge is over

    def begin_cycle(self, cycle: Cycle) -> None:
        floors = self.resource_floors
        self.solution.set_penalties(floors, floors, self.pair_floors, self.charge)
        self.progress = 0.0
        self.has_settled = False

    def after_step(self, cycle: Cycle) -> None:
        solution, progress = self.solution, min(cycle.progress, 1.0)
        rise = min(max(RISE_PER_CYCLE * (progress - self.progress), LEAST_RISE), MOST_RISE)
        self.has_settled |= progress > SURGE_FROM and not solution.has_violations
        surge = 0.0 if self.has_settled else max(_surge(progress) - _surge(self.progress), 0.0)
        self.progress = progress
        tolerance = FIRST_TOLERANCE * (LAST_TOLERANCE / FIRST_TOLERANCE) ** (progress**2)
        if not self.archive.history:  # until a schedule is feasible, no weight decays
            tolerance = 0.0
        growth, decay = math.exp(surge + rise), math.exp(surge - rise * tolerance)
        limits = self.padded_floors, self.pair_floors, self.ceiling
        sums.adapt_weights(solution.problem, solution.state, growth, decay, *limits)
        solution.set_focus(FOCUS * progress)


def _surge(progress: float) -> float:
    """The logarithm of the rise so far."""
    return SURGE * (max(progress - SURGE_FROM, 0.0) / (1 - SURGE_FROM)) ** 2
