"""A run is a series of cycles, each from a (re)start to the next. These say how long one lasts."""

import math

import numpy as np

from alns.params import SearchParams
from alns.solution import Solution
from alns.stop import Budget

# Costs differ over orders of magnitude. A quick fall before the slow one places the few interventions
# with most at stake, and a quench after it settles those with least.
STAGES = (0.0, 0.06, 0.93, 1.0)
MELT_BY, QUENCH_BY, LIFT = 15.0, 100.0, 3.0
LINEAR_CYCLE = 0.15  # without the quantile, short cycles do well, and the MILP recombines them
SHORTEST_CYCLE = 20_000_000  # work, about a fifth of a second
POOL = 5  # with this many elite schedules, cycles begin from their offspring
FRESH_EVERY = 3  # but every so many begins from scratch
REHEAT_WORK = 0.3
MINUTE = 7e9  # of work; past this, more time mostly makes the cycles longer
LEAST_STEPS, SHORTEST_BURST = 150, 100_000  # the penalties adapt once an iteration, and need many steps
GROWTH = 0.04  # a cycle takes at least this share of all the work before it
FIRST_CYCLE_WORK = 50_000  # per intervention
FIRST_CYCLE_SHARE = 0.1


class Cycle:
    """The paper's: it ends after RESTART_RATIO × interventions iterations without a gain."""

    is_last = False
    longest_burst = math.inf  # in work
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

    def next(self, iterations: int, elite: int, resumes: bool) -> Cycle:
        """`elite` counts the pool. `resumes` says that the cycle begins from the user's schedule."""
        self.count += 1
        if not self.params.anneal:
            return Cycle(self.params, self.solution)
        now, end = self.budget.spent(iterations), 1 - self.reserve
        is_leftover = now > end - 0.01  # of the reserve, where the slow operators did not need it
        affordable = self.work_done / self.share_used if self.share_used > 0 else math.inf  # in the whole run
        stretch = max(affordable / MINUTE, 1.0) ** 0.75 if affordable < math.inf else 1.0
        breeds = elite >= POOL and self.count % FRESH_EVERY != 0
        is_reheat = self.params.reheat > 0 and (resumes or breeds or (is_leftover and elite > 0))
        work = max(self.usual_work * stretch, SHORTEST_CYCLE, GROWTH * self.work_done) * (
            REHEAT_WORK if is_reheat else 1
        )
        if self.count == 1:
            work = min(work, max(FIRST_CYCLE_WORK * len(self.solution.starts), SHORTEST_CYCLE))
            end = now + FIRST_CYCLE_SHARE * (1 - now)
        elif is_leftover:
            work, end = math.inf, 1.0
        elif (end - now) * affordable < 1.5 * work:
            work = math.inf
        cycle = Cooling(self.solution, self.budget, (now, end), work, self._temperatures(is_reheat))
        cycle.is_last, cycle.is_reheat = work == math.inf, is_reheat
        if self.budget.is_timed:
            expected = affordable if affordable < math.inf else MINUTE * self.budget.seconds / 60
            cycle.longest_burst = max(min(work, (end - now) * expected) / LEAST_STEPS, SHORTEST_BURST)
        return cycle

    def _temperatures(self, is_reheat: bool) -> list[float]:
        hot, cold = self.params.hot * self.scale, self.params.cold * self.scale
        if is_reheat:
            return [max(hot * self.params.reheat, cold)] * 2 + [cold, cold / QUENCH_BY]
        # Later cycles take turns to dwell on the larger stakes, and leave the smaller to their offspring.
        lift = LIFT if self.count > 2 and self.count % 2 else 1.0
        return [hot * MELT_BY, hot * lift, cold * lift**2, cold / QUENCH_BY]

    def record(self, cycle: Cycle, iterations: int) -> None:
        """Learn how much work a share of the budget buys."""
        if isinstance(cycle, Cooling):
            self.work_done += self.solution.work - cycle.first_work
            self.share_used += self.budget.spent(iterations) - cycle.span[0]
