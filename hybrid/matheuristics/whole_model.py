"""One try at the whole instance. A proof ends the run."""

import numpy as np

from alns.framework.budget import Budget
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from hybrid.matheuristics.base import SolverExtension
from hybrid.proofs.certificate import Certificate
from hybrid.result import MILP_PREFIX
from maintenance.model import Instance
from maintenance.model.evaluation import evaluate_starts
from milp.models.quantile_form import quantile_form
from milp.process.jobs import Prove

LINEAR_STARTS, QUANTILE_STARTS = 20_000, 1000  # the most, over all interventions
NONZEROS_PER_SECOND = 40_000  # of the time limit; a larger model would not be proven in it
LONGEST_SHARE = 0.75  # of the time limit


class WholeModel(SolverExtension):
    def __init__(self, worker: Worker, certificate: Certificate) -> None:
        super().__init__(worker, f"{MILP_PREFIX} whole")
        self.certificate = certificate

    @staticmethod
    def fits(instance: Instance, budget: Budget) -> bool:
        """Small enough to stand a chance in the time: linear, or tiny with few scenarios."""
        most_starts = LINEAR_STARTS if instance.is_linear else QUANTILE_STARTS
        is_small = np.count_nonzero(instance.duration) <= most_starts
        if not (budget.is_timed and is_small and quantile_form(instance) == "exact"):
            return False
        from milp.models.subproblem import MAX_NONZEROS, nonzeros

        return nonzeros(instance) <= min(NONZEROS_PER_SECOND * budget.seconds, MAX_NONZEROS)

    def end_cycle(self, cycle: Cycle) -> None:
        solution = self.worker.solution
        if cycle.number == 1 or not self.has_turn:
            return
        if not evaluate_starts(solution.instance, solution.starts).feasible:
            return  # the elastic model's bound would be on another objective
        free = {number: np.flatnonzero(allowed) for number, allowed in enumerate(solution.instance.duration)}
        with self.turn(share=0.0):
            limits = self.limits(LONGEST_SHARE * self.budget.seconds)
            outcome = self.reoptimise(solution, free, Prove, limits)
        assert self.archive.best
        self.certificate.witness(self.archive.best.evaluation)
        if not self.failures:
            self.certificate.solver_claim(self, outcome.bound)
        if self.certificate.is_proven:
            self.budget.cancelled.set()
