"""A descent from each best schedule, so that a run never ends where one move would gain."""

import math
import time
from collections.abc import Sequence

import numpy as np

from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.framework.operators import LocalSearch, least_gain
from alns.framework.pool import Scored
from alns.kernels.shifts import best_shift
from alns.statistics import DESCENT
from maintenance.model import UNSCHEDULED

PROHIBITIVE = 1e6  # a penalty, in the instance's scales
MOST_ROUNDS = 100  # so that it ends even where the penalties' rounding looks like a gain
GRACE_SECONDS = 0.3  # that it may go on once the run is over


class Descent(Extension):
    """It tries all starts, also outside the core, and keeps the schedule feasible.

    A user's own local searches alternate with it, since annealing undoes most of what they gain in a cycle.
    """

    def __init__(self, worker: Worker, scales: Scales, own_searches: Sequence[LocalSearch] = ()) -> None:
        self.worker = worker
        self.scales = scales
        self.own_searches = own_searches
        self.settled: Scored | None = None

    def end_cycle(self, cycle: Cycle) -> None:
        solution = self.worker.solution
        archive = self.worker.archive
        best = archive.incumbent
        if best is self.settled or best is None or not best.evaluation.feasible:
            return
        self.settled, weight, load = (
            best,
            self.scales.outbidding(PROHIBITIVE * self.scales.cost),
            self.scales.load,
        )
        solution.lift_core()
        solution.assign(best.starts)
        solution.set_penalties(weight / load, weight / load, weight, charge=load)
        solution.set_candidates(np.arange(len(best.starts)))
        parent = best.starts
        for _ in range(MOST_ROUNDS):
            self._descend()
            if (solution.starts != parent).any():
                archive.offer(solution.starts, DESCENT, parent=parent)
            parent = solution.starts.copy()
            if not self._own_search_gains():
                return

    def _own_search_gains(self) -> bool:
        solution = self.worker.solution
        to_beat = solution.cost - least_gain(solution)
        for search in self.own_searches:
            if not solution.interrupted():
                search(solution, self.worker.rng)
        return solution.cost < to_beat

    def _descend(self) -> None:
        """Each intervention in turn takes its best start, until a whole round has stayed."""
        solution = self.worker.solution
        count = len(self.worker.solution.starts)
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
