"""Tries at the whole instance, each longer than the last. A proof ends the run."""

import math

import numpy as np

from alns.framework.budget import Budget
from alns.framework.extension import Worker
from hybrid.matheuristics.base import SolverPart
from hybrid.proofs.certificate import Certificate
from hybrid.result import MILP_PREFIX
from maintenance.model import Instance
from milp.models.quantile_form import quantile_form
from milp.process.jobs import Prove

LINEAR_STARTS, QUANTILE_STARTS = 20_000, 1000  # the most, over all interventions
NONZEROS_PER_SECOND = 40_000  # of the time limit; a larger model would not be proven in it


class WholeModel(SolverPart):
    """A rise of the bound is a gain too, in the measure that it nears a proof: times its share of the gap."""

    def __init__(self, worker: Worker, certificate: Certificate) -> None:
        super().__init__(worker, f"{MILP_PREFIX}whole")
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

    def run(self, seconds: float) -> float:
        from milp.models.subproblem import all_starts

        assert self.archive.incumbent and self.archive.best
        free = all_starts(self.instance)
        _, gain, outcome = self.reoptimise(self.archive.incumbent.starts, free, Prove, self.limits(seconds))
        old_bound = self.certificate.bound
        self.certificate.witness(self.archive.best.evaluation)
        if self.failures:
            self.certificate.retract(self)
        else:
            self.certificate.solver_claim(self, outcome.bound)
        if self.certificate.is_proven:
            self.budget.cancelled.set()
        rise = self.certificate.bound - old_bound
        gap = self.certificate.objective - old_bound
        return gain + (rise * rise / gap if 0 < rise < math.inf else 0.0)
