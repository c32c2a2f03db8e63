"""Solving the LP for the searches' core, and solving it again for other exempt scenarios."""

import math
from typing import TYPE_CHECKING

import numpy as np

from alns.additions.core import CoreProblem, CoreTracker
from alns.additions.scales import Scales
from alns.framework.extension import Worker
from alns.kernels import work_costs
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.prices import can_be_priced, reweight
from hybrid.result import LP_CORE
from maintenance.model import Floats
from milp.process.jobs import SolveLp

if TYPE_CHECKING:
    from milp.relaxation.sifting import Estimate, Sifting


class LpTuning:
    """How precisely the LP is solved, and how a later reweighting differs from the first."""

    most_rounds = 20  # of sifting
    # Per intervention, in the instance's cost scale; an LP need be no nearer to its optimum.
    precision = 0.001
    widenings = (0.6, 1.6)  # the range of the factor on the smoothing's width
    depths = (0.0, 2.0)  # the range of the ranks by which its middle lies below the quantile


class LpCore(SolverPart):
    """Reweighting guesses the exempt scenarios, and gives a rough core. The simplex makes it precise."""

    failure_text = "the LP solver failed, so the search had no new core"

    def __init__(self, worker: Worker, scales: Scales, core_tracker: CoreTracker) -> None:
        super().__init__(worker, LP_CORE)
        self.scales = scales
        self.core_tracker = core_tracker
        self.unit = scales.cost * self.instance.num_interventions
        self.sifting: Sifting | None = None
        self.lowest = math.inf  # of the precise LPs
        self.is_finished = not can_be_priced(self.instance)

    def is_ready(self) -> bool:
        """Only the cycles that follow gain from a core, so its last chance is halfway."""
        is_wanted = not (self.is_finished or self.core_tracker.is_dropped) and self.worker.spent < 0.5
        return is_wanted and super().is_ready()

    def run(self, seconds: float) -> float:
        """The gain is the fall of the LP's value, which the search's best schedules follow."""
        from milp.relaxation.sifting import Sifting

        assert self.archive.incumbent
        sifting = self.sifting = self.sifting or Sifting(self.instance, self.scales.cost)
        sifting.centre_on(self._reweight(sifting, seconds), self.archive.incumbent.starts)
        estimate = self._simplex(sifting, 2 * seconds)
        self.is_finished = estimate is None or self.instance.is_linear  # too dear, or with nothing to exempt
        if estimate is None or estimate.value >= self.lowest:
            return 0.0
        gain = self.lowest - estimate.value if self.lowest < math.inf else 0.0
        self.core_tracker.latest = CoreProblem(estimate.reduced_cost, estimate.rounded, estimate.value)
        self.lowest = estimate.value
        return gain

    def _reweight(self, sifting: "Sifting", seconds: float) -> Floats:
        """[column] A fractional schedule. A later one has a random smoothing, to find other scenarios."""
        from milp.relaxation.reweighting import Smoothing

        columns = sifting.columns
        rng = self.worker.rng
        smoothing = (
            Smoothing()
            if self.record.calls == 1
            else Smoothing(rng.uniform(*LpTuning.widenings), rng.uniform(*LpTuning.depths))
        )
        shares, prices = reweight(self.worker, columns, self.scales, smoothing, seconds)
        if self.lowest == math.inf:
            rounded = columns.by_start(shares, -1.0).argmax(axis=1).astype(np.int32)
            self.core_tracker.latest = CoreProblem(
                columns.by_start(columns.over_least(prices), np.inf), rounded
            )
        return shares

    def _simplex(self, sifting: "Sifting", seconds: float) -> "Estimate | None":
        """None if it is too slow. Missing columns could lower the value, and missing rows raise it."""
        end = self.worker.clock + seconds
        value = math.inf
        for number in range(LpTuning.most_rounds):
            left = end - self.worker.clock
            work = math.inf if self.budget.is_timed else left * work_costs.PER_SECOND
            limits = self.limits(left)._replace(work=work)
            estimate = sifting.round(lambda *lp: self.call(SolveLp(*lp), limits), exempts=number > 0)  # noqa: B023
            if estimate is None:
                return None
            if (
                estimate.is_final
                or max(estimate.doubt, abs(estimate.value - value)) < LpTuning.precision * self.unit
            ):
                return estimate
            value = estimate.value
        return estimate
