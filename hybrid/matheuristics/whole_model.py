"""One try at the whole instance. A proof ends the run."""

import numpy as np

from alns.cycles import Cycle
from alns.extension import Worker
from alns.stop import Budget
from hybrid.matheuristics.base import SolverExtension, quantile_form
from hybrid.result import MILP_PREFIX, is_proven
from maintenance.instance import Instance

LINEAR_STARTS, QUANTILE_STARTS = 20_000, 1000  # the most, over all interventions
NONZEROS_PER_SECOND = 40_000
LONGEST_SHARE = 0.75  # of the time limit


class WholeModel(SolverExtension):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker, f"{MILP_PREFIX} whole")

    @staticmethod
    def fits(instance: Instance, budget: Budget) -> bool:
        """Small enough to stand a chance in the time: linear, or tiny with few scenarios."""
        most_starts = LINEAR_STARTS if instance.is_linear else QUANTILE_STARTS
        is_small = np.count_nonzero(instance.duration) <= most_starts
        if not (budget.is_timed and is_small and quantile_form(instance) == "exact"):
            return False
        from milp.subproblem import MAX_NONZEROS, nonzeros

        return nonzeros(instance) <= min(NONZEROS_PER_SECOND * budget.seconds, MAX_NONZEROS)

    def end_cycle(self, cycle: Cycle) -> None:
        solution = self.worker.solution
        if cycle.number == 1 or not self.has_turn or solution.has_violations:
            return
        free = {number: np.flatnonzero(allowed) for number, allowed in enumerate(solution.instance.duration)}
        with self.turn(share=0.0):
            limits = self.limits(LONGEST_SHARE * self.budget.seconds)
            self.bound = self.reoptimise("prove", solution, free, "highs", limits).bound
        if is_proven(self.archive.best_objective, self.bound):
            self.budget.cancelled.set()
