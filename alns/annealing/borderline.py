"""Loads within a hair of the tolerance, where the order of a sum decides and only the evaluator can judge."""

import numpy as np

from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from maintenance.model import Ints
from maintenance.model.evaluation import evaluate_starts


class BorderlineLoads(Extension):
    """Every other cycle admits them."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.solution = worker.solution
        self.archive = worker.archive

    def begin_cycle(self, cycle: Cycle) -> None:
        self.solution.admit_borderline_loads(cycle.number % 2 == 0)

    def end_cycle(self, cycle: Cycle) -> None:
        """A best schedule that the evaluator rejects has hidden any that it would accept."""
        solution = self.solution
        starts = self.solution.starts.copy()
        if solution.has_violations or evaluate_starts(solution.instance, starts).feasible:
            return
        assert self.archive.incumbent
        self._offer_shifts_of(starts)
        self._offer_shifts_of(self.archive.incumbent.starts)
        solution.restore(starts)

    def _offer_shifts_of(self, starts: Ints) -> None:
        solution = self.solution
        for intervention, present in enumerate(starts):
            solution.restore(starts)
            costs = solution.insertion_costs(intervention)
            costs += solution.cost - costs[present]
            for start in np.flatnonzero(costs < self.archive.best_objective).tolist():
                if solution.interrupted():
                    return
                solution.insert(intervention, start)
                if not solution.has_violations:
                    self.archive.offer(solution.starts, self.worker.source)
