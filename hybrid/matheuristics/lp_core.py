"""Solving the LP for the searches' core, and solving it again for other exempt scenarios."""

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from alns.additions.annealing.timetable import MINUTE
from alns.additions.core import Core, Cores
from alns.additions.scales import Scales
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from hybrid.matheuristics.base import START_SECONDS, SolverExtension
from hybrid.result import LP_CORE
from maintenance.model import Floats
from milp.process.jobs import SolveLp

if TYPE_CHECKING:
    from milp.relaxation.sifting import Estimate, Sifting

SHARE = 0.3  # of the first worker's time, while all cycles keep to the core
HORIZON = 4  # times the time so far: it plans no further ahead, since the user may stop a long run early
REWEIGHTING_SHARE, SIMPLEX_SHARE = 0.06, 0.35  # the most that one solve may take, of what is left
FEWEST_STEPS, USUAL_STEPS, MOST_STEPS = 30, 100, 400  # of a reweighting; a run by iterations takes the usual
MOST_ROUNDS = 20  # of sifting
LONGEST_ROUND, LONGEST_FIRST_ROUND = 0.35, 0.6  # of the simplex's time; the first waits for the solver
PRECISION = 0.001  # per intervention, in the instance's scale: an LP need be no nearer to its optimum
MAX_CELLS = 30_000_000  # the columns take some 60 bytes for each, while they are built
WIDENINGS, DEPTHS = (0.6, 1.6), (0.0, 2.0)  # the ranges of a later reweighting's blur


class LpCore(SolverExtension):
    """Reweighting guesses the exempt scenarios, and gives a rough core. The simplex makes it precise."""

    failure_text = "the LP solver failed, so the search had no new core"

    def __init__(self, worker: Worker, scales: Scales, cores: Cores) -> None:
        super().__init__(worker, LP_CORE)
        self.instance, self.scales, self.cores = worker.solution.instance, scales, cores
        self.unit = scales.cost * self.instance.num_interventions
        self.sifting: Sifting | None = None
        self.lowest = math.inf  # of the precise LPs
        self.is_finished = self.instance.duration.sum() > MAX_CELLS

    def end_cycle(self, cycle: Cycle) -> None:
        """It spends its share early, since only the cycles that follow gain from a better core."""
        while self.is_working and not (self.is_finished or cycle.is_last) and self._has_time():
            with self.counted():
                self._solve()

    @property
    def _clock_left(self) -> float:
        """In a run by iterations, the work that the rest will take at the pace so far."""
        if self.budget.is_timed:
            return self.seconds_left
        done = self.worker.iterations
        forecast = self.worker.solution.work / max(done, 1) * (self.budget.iterations - done)
        return min(forecast, MINUTE * self.budget.seconds / 60)

    def _has_time(self) -> bool:
        if not self.budget.is_timed:
            return self.record.calls == 0 and self._clock_left > 0
        after_the_next = self.record.seconds * (1 + 0.5 / max(self.record.calls, 1))
        horizon = min(self.budget.seconds, HORIZON * self.budget.elapsed)
        return self.seconds_left > START_SECONDS and after_the_next < SHARE * self.cores.share * horizon

    def _solve(self) -> None:
        from milp.relaxation.sifting import Sifting

        assert self.archive.incumbent
        sifting = self.sifting = self.sifting or Sifting(self.instance, self.scales.cost, self.scales.load)
        starts = self.archive.incumbent.starts
        shares = self._reweight(sifting)
        sifting.centre_on(shares, starts)
        estimate = self._simplex(sifting)
        if estimate and estimate.value < self.lowest:
            self.cores.latest = Core(estimate.reduced_cost, estimate.rounded, estimate.value)
            self.lowest = estimate.value
        self.is_finished = estimate is None or self.instance.is_linear  # too dear, or with nothing to exempt

    def _reweight(self, sifting: "Sifting") -> Floats:
        """[column] A fractional schedule. A later one has a random blur, to find other scenarios."""
        from milp.relaxation.reweighting import Blur, Reweighting

        columns, rng = sifting.columns, self.worker.rng
        blur = Blur() if self.record.calls == 1 else Blur(rng.uniform(*WIDENINGS), rng.uniform(*DEPTHS))
        shares, prices = Reweighting(columns, self.scales.cost, self.scales.load, blur).run(self._progress())
        if self.lowest == math.inf:
            rounded = columns.by_start(shares, -1.0).argmax(axis=1).astype(np.int32)
            self.cores.latest = Core(columns.by_start(columns.over_least(prices), np.inf), rounded)
        return shares

    def _progress(self) -> Iterator[float]:
        began, seconds = time.monotonic(), REWEIGHTING_SHARE * self.seconds_left
        for step in range(steps := MOST_STEPS if self.budget.is_timed else USUAL_STEPS):
            by_time = (time.monotonic() - began) / max(seconds, 1e-9) if self.budget.is_timed else 0.0
            done = max(step / steps, min(by_time, step / FEWEST_STEPS))
            if done >= 1 or self.budget.is_over():
                return
            yield done

    def _simplex(self, sifting: "Sifting") -> "Estimate | None":
        """None if it is too slow. Missing columns could lower the value, and missing rows raise it."""
        allowance = SIMPLEX_SHARE * self.cores.share * self._clock_left
        end, value = self.clock + allowance, math.inf
        for number in range(MOST_ROUNDS):
            longest = min(allowance * (LONGEST_ROUND if number else LONGEST_FIRST_ROUND), end - self.clock)
            limits = self.limits(longest)._replace(work=math.inf if self.budget.is_timed else longest)
            estimate = sifting.round(lambda *lp: self.call(SolveLp(*lp), limits), exempts=number > 0)  # noqa: B023
            if estimate is None:
                return None
            if estimate.is_final or max(estimate.doubt, abs(estimate.value - value)) < PRECISION * self.unit:
                return estimate
            value = estimate.value
        return estimate
