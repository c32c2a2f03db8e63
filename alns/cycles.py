"""A run is a series of cycles, each from a (re)start to the next. These say how long one lasts."""

import math

import numpy as np

from alns.params import SearchParams
from alns.solution import Solution
from alns.stop import Budget

# Costs differ over orders of magnitude. A quick fall before the slow one places the few interventions
# with most at stake, and a quench after it settles those with least.
MELT_UNTIL, MELT_BY = 0.12, 20.0
QUENCH_FROM, QUENCH_BY = 0.92, 100.0
FIRST_CYCLE_WORK = 50_000  # per intervention
FIRST_CYCLE_SHARE = 0.1


class Cycle:
    """The paper's: it ends after RESTART_RATIO × interventions iterations without a gain."""

    is_last = False

    def __init__(self, params: SearchParams, solution: Solution) -> None:
        self.patience = max(1.0, params.restart_ratio * len(solution.starts))
        self.idle = 0
        self.progress = 0.0
        self.temperature = 0.0

    def advance(self, iterations: int, improved: bool) -> None:
        self.idle = 0 if improved else self.idle + 1
        self.progress = self.idle / self.patience


class Cooling(Cycle):
    """One fall of the temperature. It ends with its work, or with its part of the budget."""

    def __init__(
        self, solution: Solution, budget: Budget, span: tuple[float, float], work: float, hot: float, cold: float
    ) -> None:
        self.solution, self.budget, self.span = solution, budget, span
        self.first_work, self.work = solution.work, work
        self.hot, self.cold = hot, cold
        self.is_last = work == math.inf
        self.progress, self.temperature = 0.0, hot * MELT_BY

    def advance(self, iterations: int, improved: bool) -> None:
        by_budget = (self.budget.spent(iterations) - self.span[0]) / max(self.span[1] - self.span[0], 1e-9)
        self.progress = max((self.solution.work - self.first_work) / self.work, by_budget)
        levels = np.log([self.hot * MELT_BY, self.hot, self.cold, self.cold / QUENCH_BY])
        self.temperature = math.exp(np.interp(self.progress, [0, MELT_UNTIL, QUENCH_FROM, 1], levels))


class Planner:
    """A quick first cycle, so that a good schedule exists early. Then long ones that fill the budget."""

    def __init__(self, params: SearchParams, solution: Solution, budget: Budget, scale: float, reserve: float) -> None:
        self.params, self.solution, self.budget, self.scale = params, solution, budget, scale
        self.reserve = reserve  # of the last cycle, for the operators that follow the cooling
        self.count = 0
        self.work_done = self.share_used = 0.0  # by the cycles so far
        self.full_work = params.cycle * int(solution.problem.start_count.sum())

    def next(self, iterations: int) -> Cycle:
        if not self.params.anneal:
            return Cycle(self.params, self.solution)
        now = self.budget.spent(iterations)
        self.count += 1
        work, end = self.full_work, 1 - self.reserve * (1 - now)
        if self.count == 1:
            work = min(work, FIRST_CYCLE_WORK * len(self.solution.starts))
            end = now + FIRST_CYCLE_SHARE * (1 - now)
        elif self.share_used > 0 and (end - now) * self.work_done / self.share_used < 1.5 * work:
            work = math.inf
        hot, cold = self.params.hot * self.scale, self.params.cold * self.scale
        return Cooling(self.solution, self.budget, (now, end), work, hot, cold)

    def record(self, cycle: Cycle, iterations: int) -> None:
        """Learn how much work a share of the budget buys."""
        if isinstance(cycle, Cooling):
            self.work_done += self.solution.work - cycle.first_work
            self.share_used += self.budget.spent(iterations) - cycle.span[0]
