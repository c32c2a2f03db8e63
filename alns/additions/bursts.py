"""The fast local searches between iterations: bursts of small random moves, and sweeps."""

import numpy as np

from alns.additions.scales import TINY
from alns.additions.sweeps import Sweep
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.framework.operators import Random
from alns.framework.tracking import TrackedOperator
from alns.kernels import burst as kernel
from alns.solution import SLICE, Solution
from alns.statistics import OperatorStatistics
from maintenance.instance import Floats

FEWEST_INTERVENTIONS = 200  # bursts are at least as long as for this many, or Python would dominate
ITERATION_SHARE = 0.04  # of the work, at most: where iterations are dear, several bursts follow each
SWEEP_SHARE = 0.9  # of the steps, where there are sweeps; bursts add swaps, and starts outside the core
SWEEP_LENGTH = 4  # bursts: a sweep's tables take some time to set up
FREEZES_AT = 7.0  # an intervention's stake over the temperature at which it settles
FREEZING_RANGE = 1.0  # the spread of that ratio's logarithm
LEAST_ODDS = 0.2  # of the mean: everyone keeps some turns
EXACT_FROM = 0.9  # of a cycle; from here on the sweeps' estimates are too rough


def burst(solution: Solution, rng: Random, work: int) -> None:
    """Shifts, swaps, ejections and period exchanges, each accepted or not by the Metropolis rule."""
    end = solution.work + work
    for limit in solution.slices():
        kernel.burst(solution.problem, solution.state, solution.temperature, min(limit, end))
        if solution.work >= end:
            return


class Bursts(Extension):
    """At least one after each iteration."""

    def __init__(
        self, worker: Worker, work_per_intervention: int, sweep: Sweep | None, stakes: Floats
    ) -> None:
        self.worker, self.stakes = worker, np.maximum(stakes, TINY)
        self.length = work_per_intervention * max(len(worker.solution.starts), FEWEST_INTERVENTIONS)
        self.burst = TrackedOperator("local_search", "BURST", burst)
        self.sweep = TrackedOperator("local_search", "SWEEP", sweep) if sweep else None
        self.last_iteration = 0

    def is_due(self, cycle: Cycle) -> bool:
        worker = self.worker
        has_share = worker.iteration_work <= ITERATION_SHARE * worker.solution.work
        return worker.iterations > self.last_iteration or not has_share

    def run(self, cycle: Cycle) -> None:
        solution, rng = self.worker.solution, self.worker.rng
        self.last_iteration = self.worker.iterations
        if self.sweep and cycle.progress < EXACT_FROM and rng.random() < SWEEP_SHARE:
            self.sweep(solution, rng, int(min(SWEEP_LENGTH * self.length, cycle.longest_step, SLICE)))
        else:
            self._share_turns()
            self.burst(solution, rng, int(min(self.length, cycle.longest_step)))

    def _share_turns(self) -> None:
        """Most moves go to the interventions that are freezing: the others are stuck, or will not stay."""
        solution = self.worker.solution
        if solution.temperature <= 0:
            return
        coldness = np.log(self.stakes / solution.temperature / FREEZES_AT)
        odds = np.exp(-0.5 * (coldness / FREEZING_RANGE) ** 2)
        can_move = solution.problem.start_count > 1
        odds = (odds + LEAST_ODDS * odds.mean() + TINY) * can_move
        if len(moved := solution.moved):  # in a plan that is being changed, the rest are mostly stuck
            odds[moved] += odds.sum() / len(moved)
        edges, turns = np.cumsum(odds), solution.state.turns
        if edges[-1] > 0:
            evenly_spaced = (np.arange(len(turns)) + self.worker.rng.random()) * edges[-1] / len(turns)
            turns[:] = np.searchsorted(edges[:-1], evenly_spaced, side="right")

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return [operator.statistics for operator in (self.burst, self.sweep) if operator]
