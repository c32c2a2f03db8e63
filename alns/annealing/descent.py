"""A descent from the best schedule, so that a run never ends where one move would gain."""

import math
import time
from collections.abc import Sequence

from alns.annealing.scales import Scales
from alns.kernels.shifts import best_shift
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.loop.operators import LastNeighbourhood, LocalSearch, least_gain
from alns.loop.pool import Scored
from alns.solution import ROUNDING, Solution
from alns.statistics import DESCENT
from maintenance.model import UNSCHEDULED

PROHIBITIVE = 1e6  # a penalty, in the instance's scales
MOST_ROUNDS = 100  # so that it ends even where the penalties' rounding looks like a gain
GRACE_SECONDS = 0.3  # that it may go on once the run is over


def forbid_violations(solution: Solution, scales: Scales) -> None:
    weight = scales.outbidding(PROHIBITIVE * scales.cost)
    solution.set_penalties(weight / scales.load, weight / scales.load, weight, charge=scales.load)
    solution.rounding = ROUNDING * scales.cost


class Descent(Extension):
    """The local search that ends a cycle, where annealing can no longer undo its gains.

    It shifts single interventions, also outside the core. Then come a user's own local searches, and last the
    windows. It has a solution of its own, so it can also run within a cycle if windows are owed.
    """

    def __init__(
        self,
        worker: Worker,
        scales: Scales,
        own_searches: Sequence[LocalSearch] = (),
        windows: LastNeighbourhood | None = None,
    ) -> None:
        self.worker = worker
        self.own_searches = own_searches
        self.windows = windows
        self.solution = Solution(worker.solution.instance, problem=worker.solution.problem)
        self.solution.interrupted = worker.budget.is_over
        forbid_violations(self.solution, scales)
        self.settled: Scored | None = None

    def end_cycle(self, cycle: Cycle) -> None:
        self.run(cycle)

    def is_due(self, cycle: Cycle) -> bool:
        return bool(self.windows and self.windows.is_owed())

    def run(self, cycle: Cycle) -> None:
        self.worker.hand_in()
        best = self.worker.archive.incumbent
        assert best
        self.solution.assign(best.starts)
        self.solution.refresh()
        if best is not self.settled and best.evaluation.feasible:
            self._settle()
        self.settled = best
        while self.windows and self.windows.improve(self.solution):
            self._settle()

    def _settle(self) -> None:
        solution = self.solution
        parent = solution.starts.copy()
        for _ in range(MOST_ROUNDS):
            self._shift()
            if (solution.starts != parent).any():
                self.worker.archive.offer(solution.starts, DESCENT, parent=parent)
            parent = solution.starts.copy()
            if not self._own_search_gains():
                solution.restore(parent)
                return

    def _own_search_gains(self) -> bool:
        solution = self.solution
        to_beat = solution.cost - least_gain(solution)
        for search in self.own_searches:
            if not solution.interrupted():
                search(solution, self.worker.rng)
        return solution.cost < to_beat

    def _shift(self) -> None:
        """Each intervention in turn takes its best start, until a whole round has stayed."""
        solution = self.solution
        count = len(solution.starts)
        stayed = 0
        deadline = math.inf
        for step in range(MOST_ROUNDS * count):
            limits = step % count, step % count + 1, -least_gain(solution)
            job, start, _ = best_shift(solution.problem, solution.state, *limits, solution.scratch)
            if job != UNSCHEDULED:
                solution.insert(job, start)
            stayed = stayed + 1 if job == UNSCHEDULED else 0
            deadline = min(deadline, time.monotonic() + GRACE_SECONDS if solution.interrupted() else math.inf)
            if stayed >= count or time.monotonic() > deadline:
                return
