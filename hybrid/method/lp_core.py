"""Solving the LP for the searches' core."""

import math

import numpy as np

from alns.annealing.core import CoreProblem, CoreTracker
from alns.annealing.scales import Scales
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from hybrid.method.calls import SolverCalls
from hybrid.method.prices import allowance, reweight
from hybrid.result import LP_CORE
from milp.models.matrix import Basis, Matrix
from milp.process.jobs import SolveLp
from milp.relaxation.sifting import Estimate, Sifting
from milp.solvers.outcome import Outcome

MOST_ROUNDS = 20  # of sifting
PRECISION = 0.001  # per intervention, in the instance's cost scale; an LP need be no nearer to its optimum


class LpCore(Extension):
    """It runs once. Reweighting guesses the exempt scenarios for a rough core, and the simplex refines it."""

    def __init__(self, worker: Worker, scales: Scales, core_tracker: CoreTracker) -> None:
        self.worker = worker
        self.scales = scales
        self.core_tracker = core_tracker
        self.instance = worker.solution.instance
        self.solver = SolverCalls(worker, LP_CORE, "the LP solver failed, so the search had a rough core")

    def is_due(self, cycle: Cycle) -> bool:
        """After the quick first cycle. Only later ones gain from a core, so its last chance is halfway."""
        is_time = cycle.number > 1 and self.worker.spent < 0.5 and not self.solver.record.calls
        return is_time and bool(self.worker.archive.history) and self.solver.is_ready()

    def run(self, cycle: Cycle) -> None:
        assert self.worker.archive.incumbent
        with self.solver.turn():
            sifting = Sifting(self.instance, self.scales.cost)
            columns = sifting.columns
            seconds = 0.0 if self.instance.is_linear else allowance(self.worker)  # nothing needs guessing
            shares, prices = reweight(self.worker, columns, self.scales, seconds)
            rounded = columns.by_start(shares, -1.0).argmax(axis=1).astype(np.int32)
            self.core_tracker.latest = CoreProblem(
                columns.by_start(columns.over_least(prices), np.inf), rounded
            )
            sifting.centre_on(shares, self.worker.archive.incumbent.starts)
            if estimate := self._simplex(sifting):
                self.core_tracker.latest = CoreProblem(
                    estimate.reduced_cost, estimate.rounded, estimate.value
                )

    def _simplex(self, sifting: Sifting) -> Estimate | None:
        """None if it is too slow. Missing columns could lower the value, and missing rows raise it."""
        end = self.worker.clock + 2 * allowance(self.worker)
        precision = PRECISION * self.scales.cost * self.instance.num_interventions

        def solve(matrix: Matrix, basis: Basis | None) -> Outcome:
            return self.solver.call(SolveLp(matrix, basis), self.solver.limits(end - self.worker.clock))

        value = math.inf
        for number in range(MOST_ROUNDS):
            estimate = sifting.round(solve, exempts=number > 0)
            if estimate is None:
                return None
            if estimate.is_final or max(estimate.doubt, abs(estimate.value - value)) < precision:
                return estimate
            value = estimate.value
        return estimate
