"""Solving the LP for the searches' core, and solving it again for other exempt scenarios."""

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alns.additions.core import Core, CorePolicy
from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from alns.framework.pool import Scored
from hybrid.matheuristics.base import SolverExtension
from hybrid.result import LP_CORE
from maintenance.instance import Floats
from milp.process.jobs import SolveLp

if TYPE_CHECKING:
    from milp.relaxation.sifting import Estimate, Sifting

SHARE = 0.2  # of the first worker's time, which spaces the renewals
FEWEST_ROUNDS = 4  # before the first core goes out; an earlier one would be too rough
# The *gap* is how far the best schedule is above the LP.
USUAL_GAP = 0.02  # per intervention, in the instance's scale; an early schedule's is larger, and says little
PRECISION = 0.1  # of the gap: the LP need be no better
WORSE_BY = 0.15  # of the gap: an LP that is more above the lowest so far is not worth a core
MAX_CELLS = 30_000_000  # the columns take some 60 bytes for each, while they are built
REWEIGHTING_WORK = 100  # per cell, for the turns of a run by iterations
BLUR_WIDTHS, BLUR_OFFSETS = (0.35, 0.8), (-0.1, 0.4)  # ranges for the later guesses


class Effort(NamedTuple):
    """How much one solve may take."""

    share: float  # of the time that is left
    rounds: int
    takes_rough: bool  # whether an LP that is not yet precise gives a core


# Long jobs gain much from even a rough core. Short ones lose by it, and gain little from a precise one.
FOR_LONG_JOBS = Effort(share=0.35, rounds=10, takes_rough=True)
FOR_SHORT_JOBS = Effort(share=0.1, rounds=20, takes_rough=False)


class LpCore(SolverExtension):
    """The exempt scenarios are in turn guessed by reweighting, and taken from the best schedule."""

    failure_text = "the LP solver failed, so the search had no new core"

    def __init__(self, worker: Worker, scales: Scales, cores: CorePolicy) -> None:
        super().__init__(worker, LP_CORE)
        self.instance, self.scales, self.cores = worker.solution.instance, scales, cores
        self.effort = FOR_LONG_JOBS if cores.follows_lp else FOR_SHORT_JOBS
        self.sifting: Sifting | None = None
        self.centre: Scored | None = None  # the schedule whose exempt scenarios it had last
        self.lowest = math.inf
        self.is_finished = self.instance.duration.sum() > MAX_CELLS

    def end_cycle(self, cycle: Cycle) -> None:
        if self.has_turn and self.cores.is_wanted and not self.is_finished and not cycle.is_last:
            with self.turn(SHARE):
                self._solve()

    def _solve(self) -> None:
        latest: Estimate | None = None
        is_precise = False
        for rounds, estimate in enumerate(self._rounds(), 1):
            is_precise = estimate.is_final or self._is_precise(estimate, latest)
            latest = estimate
            if is_precise:
                break
            if self.effort.takes_rough and rounds >= FEWEST_ROUNDS and self.lowest == math.inf:
                self._publish(estimate)
        if not (is_precise or self.effort.takes_rough):
            self.is_finished = True  # it is too dear
        elif latest and latest.value <= self.lowest + WORSE_BY * self._gap(latest):
            self._publish(latest)
            self.lowest = min(self.lowest, latest.value)
            self.is_finished = is_precise and self.instance.is_linear  # it has no scenarios to exempt

    def _rounds(self) -> Iterator["Estimate"]:
        """Until the effort is spent. A round that would not end in time is not begun."""
        from milp.relaxation.sifting import Sifting

        limits = self.limits(self.effort.share * (self.budget.seconds - self.budget.elapsed))
        sifting = self.sifting = self.sifting or Sifting(self.instance, self.scales.cost, self.scales.load)
        assert self.archive.incumbent
        sifting.centre_on(self._next_centre(sifting, self.archive.incumbent), self.archive.incumbent.starts)
        for number in range(self.effort.rounds):
            began = time.monotonic()
            estimate = sifting.round(lambda *lp: self.call(SolveLp(*lp), limits), exempts=number > 0)
            if estimate is None:
                return
            yield estimate
            now = time.monotonic()
            if number > 0 and now + (now - began) > limits.deadline:  # the first waits for the solver's start
                return

    def _next_centre(self, sifting: "Sifting", best: Scored) -> Floats:
        """[column] A fractional schedule."""
        from milp.relaxation.reweighting import Blur, reweighted_shares

        rng = self.worker.rng
        is_best_due = self.record.calls % 2 == 0 and best is not self.centre
        if is_best_due or self.instance.is_linear:
            self.centre = best
            return np.bincount(sifting.columns.of_schedule(best.starts), minlength=len(sifting.columns))
        blur = Blur()
        if self.record.calls > 1:
            blur = Blur(rng.uniform(*BLUR_WIDTHS), rng.uniform(*BLUR_OFFSETS))
        self.work += REWEIGHTING_WORK * int(self.instance.duration.sum())
        return reweighted_shares(
            sifting.columns, blur, self.scales.cost, self.scales.load, self.budget.is_over
        )

    def _gap(self, estimate: "Estimate") -> float:
        usual = USUAL_GAP * self.scales.cost * self.instance.num_interventions
        return min(max(self.archive.best_objective - estimate.value, 0.0), usual)

    def _is_precise(self, estimate: "Estimate", previous: "Estimate | None") -> bool:
        """Missing columns could lower the value, and missing rows raise it, which shows as a change."""
        change = abs(estimate.value - previous.value) if previous else math.inf
        return max(estimate.doubt, change) < PRECISION * self._gap(estimate)

    def _publish(self, estimate: "Estimate") -> None:
        self.cores.latest = Core(estimate.reduced_cost, estimate.rounded, estimate.value)
