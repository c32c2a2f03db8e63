"""The fast local search between draws: bursts of small random moves."""

from alns.annealing.move_odds import MoveOdds
from alns.kernels import burst as kernel
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.loop.operators import Random
from alns.loop.tracking import TrackedOperator
from alns.solution import Solution
from alns.statistics import BURST, OperatorStatistics

FEWEST_INTERVENTIONS = 200  # bursts are at least as long as for this many, or Python would dominate


def burst(solution: Solution, rng: Random, work: int) -> None:
    """Shifts, swaps, ejections and period exchanges, each accepted or not by the Metropolis rule."""
    end = solution.work + work
    for limit in solution.slices():
        kernel.burst(solution.problem, solution.state, solution.temperature, min(limit, end))
        if solution.work >= end:
            return


class Bursts(Extension):
    """They take their share of the work beside batches, and else all that the iterations leave."""

    def __init__(
        self, worker: Worker, move_odds: MoveOdds, work_per_intervention: int, has_batches: bool
    ) -> None:
        self.worker = worker
        self.move_odds = move_odds
        self.has_batches = has_batches
        self.length = work_per_intervention * max(len(worker.solution.starts), FEWEST_INTERVENTIONS)
        self.burst = TrackedOperator("local_search", BURST, burst)
        self.work = 0

    def is_due(self, cycle: Cycle) -> bool:
        if self.has_batches:
            return self.work < self.move_odds.burst_share * self.worker.solution.work
        return self.worker.has_iterated_enough

    def run(self, cycle: Cycle) -> None:
        solution = self.worker.solution
        work = int(min(self.length, cycle.longest_step))
        self.move_odds.fill(solution.state.draw_table, self.move_odds.in_bursts)
        self.burst(solution, self.worker.rng, work)
        self.work += work

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return [self.burst.statistics]
