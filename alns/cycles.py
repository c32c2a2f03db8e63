"""A run is a series of cycles, each from a (re)start to the next. These say how long one lasts."""

import math

import numpy as np

from alns.params import SearchParams
from alns.solution import Solution
from alns.stop import Budget

# Costs differ over orders of magnitude. A quick fall before the slow one places the few interventions
# with most at stake, and a quench after it settles those with least.
STAGES = (0.0, 0.06, 0.93, 1.0)
MELT_BY, QUENCH_BY = 15.0, 100.0
LINEAR_CYCLE = 0.15  # without the quantile, short cycles do well, and the MILP recombines them
SHORTEST_CYCLE = 20_000_000  # work, about a fifth of a second
POOL = 5  # with this many elite schedules, cycles begin from their offspring
FRESH_EVERY = 4  # but every so many begins from scratch
REHEAT_WORK = 0.3
GROWTH = 0.04  # a cycle takes at least this share of all the work before it
FIRST_CYCLE_WORK = 50_000  # per intervention
FIRST_CYCLE_SHARE = 0.1


class Cycle:
    """The paper's: it ends after RESTART_RATIO × interventions iterations without a gain."""

    is_last = False
    is_reheat = False  # it begins from an elite schedule, not from scratch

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
        self, solution: Solution, budget: Budget, span: tuple[float, float], work: float, levels: list[float]
    ) -> None:
        self.solution, self.budget, self.span = solution, budget, span
        self.first_work, self.work = solution.work, work
        self.levels = np.log(levels)  # the temperatures at STAGES
        self.progress, self.temperature = 0.0, levels[0]

    def advance(self, iterations: int, improved: bool) -> None:
        by_budget = (self.budget.spent(iterations) - self.span[0]) / max(self.span[1] - self.span[0], 1e-9)
        self.progress = max((self.solution.work - self.first_work) / self.work, by_budget)
        self.temperature = math.exp(np.interp(self.progress, STAGES, self.levels))


class Planner:
    """A quick first cycle, so that a good schedule exists early. Then longer ones that fill the budget."""

    def __init__(
        self, params: SearchParams, solution: Solution, budget: Budget, scale: float, reserve: float
    ) -> None:
        self.params, self.solution, self.budget, self.scale = params, solution, budget, scale
        self.reserve = reserve  # of the budget, for the slow operators that follow the last cooling
        self.count = 0
        self.work_done = self.share_used = 0.0  # by the cycles so far
        self.usual_work = (
            params.cycle * len(solution.starts) ** 2 * (LINEAR_CYCLE if solution.instance.is_linear else 1)
        )

    def next(self, iterations: int, elite: int) -> Cycle:
        self.count += 1
        if not self.params.anneal:
            return Cycle(self.params, self.solution)
        now = self.budget.spent(iterations)
        work, end = max(self.usual_work, SHORTEST_CYCLE, GROWTH * self.work_done), 1 - self.reserve
        is_leftover = now > end - 0.01
        is_reheat = self.params.reheat > 0 and elite > 0 and (is_leftover or (elite >= POOL and self.count % FRESH_EVERY != 0))
        if is_reheat:
            work *= REHEAT_WORK
        if self.count == 1:
            work = min(work, max(FIRST_CYCLE_WORK * len(self.solution.starts), SHORTEST_CYCLE))
            end = now + FIRST_CYCLE_SHARE * (1 - now)
        elif is_leftover:
            work, end = math.inf, 1.0
        elif self.share_used > 0 and (end - now) * self.work_done / self.share_used < 1.5 * work:
            work = math.inf
        hot, cold = self.params.hot * self.scale, self.params.cold * self.scale
        levels = [hot * MELT_BY, hot, cold, cold / QUENCH_BY]
        if is_reheat:
            levels[:2] = [max(hot * self.params.reheat * (0.5 if is_leftover else 1.0), cold)] * 2
        cycle = Cooling(self.solution, self.budget, (now, end), work, levels)
        cycle.is_last, cycle.is_reheat = work == math.inf, is_reheat
        return cycle

    def record(self, cycle: Cycle, iterations: int) -> None:
        """Learn how much work a share of the budget buys."""
        if isinstance(cycle, Cooling):
            self.work_done += self.solution.work - cycle.first_work
            self.share_used += self.budget.spent(iterations) - cycle.span[0]
