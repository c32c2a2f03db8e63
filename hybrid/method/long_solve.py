"""One long solve of a small instance, beside the search. A proof ends the run."""

from functools import partial

import numpy as np

from alns.loop.budget import Budget
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from hybrid.method.calls import SolverCalls
from hybrid.proofs.certificate import Certificate
from hybrid.result import WHOLE
from maintenance.model import Instance
from milp.models.quantile_form import quantile_form
from milp.models.subproblem import MAX_NONZEROS, all_starts, nonzeros
from milp.process.jobs import Prove
from milp.solvers.outcome import Outcome

LINEAR_STARTS, QUANTILE_STARTS = 20_000, 1000  # the most, over all interventions
NONZEROS_PER_SECOND = 40_000  # of the time limit; a larger model would not be proven in it
SHARE_ALONE = 0.7  # of the time that is left, where no other worker searches meanwhile


def is_small(instance: Instance, budget: Budget) -> bool:
    """Enough to stand a chance in the time: linear, or tiny with few scenarios."""
    most_starts = LINEAR_STARTS if instance.is_linear else QUANTILE_STARTS
    has_few_starts = np.count_nonzero(instance.duration) <= most_starts
    if not (budget.is_timed and has_few_starts and quantile_form(instance) == "exact"):
        return False
    return nonzeros(instance) <= min(NONZEROS_PER_SECOND * budget.seconds, MAX_NONZEROS)


class LongSolve(Extension):
    """The first worker lends the solver its core. The other workers get each schedule as it is found."""

    def __init__(self, worker: Worker, certificate: Certificate, is_alone: bool, recombines: bool) -> None:
        self.job_for = partial(Prove, begins_on_cores=recombines)
        self.worker = worker
        self.certificate = certificate
        self.share = SHARE_ALONE if is_alone else 1.0
        self.solver = SolverCalls(worker, WHOLE)

    def is_due(self, cycle: Cycle) -> bool:
        is_wanted = cycle.number > 1 and self.worker.archive.history and not self.solver.record.calls
        return bool(is_wanted) and self.solver.is_ready()

    def run(self, cycle: Cycle) -> None:
        archive = self.worker.archive
        limits = self.solver.limits(self.share * (self.worker.run_seconds - self.worker.clock))
        with self.solver.turn():
            assert archive.incumbent
            free = all_starts(self.solver.instance)
            self.solver.reoptimise(archive.incumbent.starts, free, self.job_for, limits, on_update=self._hear)
        if self.solver.failures:
            self.certificate.retract(self)

    def _hear(self, update: Outcome) -> None:
        assert self.worker.archive.best
        self.certificate.witness(self.worker.archive.best.evaluation)
        self.certificate.solver_claim(self, update.bound)
        if self.certificate.is_proven:
            self.worker.budget.cancelled.set()
