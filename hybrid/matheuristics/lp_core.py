"""Solving the LP for the searches' core, and solving it again for other exempt scenarios."""

import math
from typing import TYPE_CHECKING

import numpy as np

from alns.archive import Core, Scored
from alns.cycles import Cycle
from alns.extension import Worker
from alns.scales import Scales
from hybrid.matheuristics.base import SolverExtension
from hybrid.result import LP_CORE
from maintenance.instance import Floats

if TYPE_CHECKING:
    from milp.sifting import Estimate, Sifting

SHARE = 0.2  # of the first worker's time, which spaces the renewals
LONGEST = 0.35  # of the time that is left
FEWEST_ROUNDS, MOST_ROUNDS = 4, 10
# The *gap* is how far the best schedule is above the LP.
USUAL_GAP = 0.02  # per intervention, in the instance's scale; an early schedule's is larger, and says little
PRECISION = 0.1  # of the gap: the LP need be no better
WORSE_BY = 0.15  # of the gap: an LP that is more above the lowest so far is not worth a core
MAX_CELLS = 30_000_000  # the columns take some 60 bytes for each, while they are built
BLUR_WIDTHS, BLUR_OFFSETS = (0.35, 0.8), (-0.1, 0.4)  # ranges for the later guesses


class LpCore(SolverExtension):
    """The exempt scenarios are in turn guessed by reweighting, and taken from the best schedule."""

    failure_text = "the LP solver failed, so the search had no new core"

    def __init__(self, worker: Worker, scales: Scales) -> None:
        super().__init__(worker, LP_CORE)
        self.instance, self.scales = worker.solution.instance, scales
        self.sifting: Sifting | None = None
        self.centre: Scored | None = None  # the schedule whose exempt scenarios it had last
        self.lowest = math.inf
        self.is_finished = self.instance.duration.sum() > MAX_CELLS

    def end_cycle(self, cycle: Cycle) -> None:
        if self.has_turn and not self.is_finished and not cycle.is_last:
            with self.turn(SHARE):
                self._solve()

    def _solve(self) -> None:
        from milp.sifting import Sifting

        limits = self.limits(LONGEST * (self.budget.seconds - self.budget.elapsed))
        sifting = self.sifting = self.sifting or Sifting(self.instance, self.scales.cost, self.scales.load)
        assert self.archive.best
        sifting.centre_on(self._next_centre(sifting, self.archive.best), self.archive.best.starts)
        previous: Estimate | None = None
        for rounds in range(1, MOST_ROUNDS + 1):
            estimate = sifting.round(lambda *lp: self.call("simplex", *lp, limits=limits), exempts=rounds >= 2)
            if estimate is None:
                break
            is_precise = estimate.is_final or self._is_precise(estimate, previous)
            previous = estimate
            if is_precise:
                break
            if rounds >= FEWEST_ROUNDS and self.lowest == math.inf:  # a rough core is better than none
                self._publish(estimate)
        if previous and previous.value <= self.lowest + WORSE_BY * self._gap(previous):
            self._publish(previous)
            self.lowest = min(self.lowest, previous.value)
            self.is_finished = previous.is_final and self.instance.is_linear  # it has no scenarios to exempt

    def _next_centre(self, sifting: "Sifting", best: Scored) -> Floats:
        """[column] A fractional schedule."""
        from milp.reweighting import Blur, reweighted_shares

        rng = self.worker.rng
        is_best_due = self.record.calls % 2 == 0 and best is not self.centre
        if is_best_due or self.instance.is_linear:
            self.centre = best
            return np.bincount(sifting.columns.of_schedule(best.starts), minlength=len(sifting.columns))
        blur = Blur() if self.record.calls == 1 else Blur(rng.uniform(*BLUR_WIDTHS), rng.uniform(*BLUR_OFFSETS))
        self.work += 100 * int(self.instance.duration.sum())
        return reweighted_shares(sifting.columns, blur, self.scales.cost, self.scales.load, self.budget.is_over)

    def _gap(self, estimate: "Estimate") -> float:
        usual = USUAL_GAP * self.scales.cost * self.instance.num_interventions
        return min(max(self.archive.best_objective - estimate.value, 0.0), usual)

    def _is_precise(self, estimate: "Estimate", previous: "Estimate | None") -> bool:
        """Missing columns could lower the value, and missing rows raise it, which shows as a change."""
        change = abs(estimate.value - previous.value) if previous else math.inf
        return max(estimate.doubt, change) < PRECISION * self._gap(estimate)

    def _publish(self, estimate: "Estimate") -> None:
        self.archive.core = Core(estimate.reduced_cost, estimate.rounded, estimate.value)
