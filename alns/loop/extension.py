"""How anything that is not in Algorithm 1 plugs into it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from alns.kernels import work_costs
from alns.loop.archive import Archive
from alns.loop.budget import Budget
from alns.loop.cycles import Cycle
from alns.loop.operators import Random
from alns.solution import Solution
from alns.statistics import CORE_SEARCH, SEARCH, OperatorStatistics

ITERATION_SHARE = 0.04  # of the work, for the iterations with a local search
NOMINAL_SECONDS = 10.0  # for a run without any limit, which only a stopping rule or an interrupt ends


class DrawOutcome(NamedTuple):
    """Of one draw of the wheel."""

    is_best: bool  # whether it found a new best solution, over all cycles
    success: float  # 1 for an iteration that gained, and else 0; a batch lies between


@dataclass
class Worker:
    """What one search works with. The budget and the archive are shared with the other workers."""

    solution: Solution
    rng: Random
    budget: Budget
    archive: Archive
    iterations: int = 0
    iteration_work: int = 0  # spent in the iterations themselves
    other_work: int = 0  # done outside `solution`: by a solver, or by the serial scheme
    handed_in: float = math.inf  # the cost of the last schedule that the archive got from `hand_in`

    @property
    def clock(self) -> float:
        """Seconds. A run by iterations makes them from its work, so that it repeats."""
        if not self.budget.repeats:
            return self.budget.elapsed
        return (self.solution.work + self.other_work) / work_costs.PER_SECOND

    @property
    def run_seconds(self) -> float:
        """The whole run's, on `clock`. In a run by iterations, what they take at the pace so far."""
        if not self.budget.repeats:
            return self.budget.seconds if self.budget.is_timed else NOMINAL_SECONDS
        pace = self.solution.work / work_costs.PER_SECOND / max(self.iterations, 1)
        return min(pace * self.budget.iterations, self.budget.seconds)

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return self.budget.spent(self.iterations)

    @property
    def has_iterated_enough(self) -> bool:
        """Whether a batch or a burst is due, where there are any."""
        return self.iteration_work > ITERATION_SHARE * self.solution.work

    @property
    def source(self) -> str:
        """What the history credits for a schedule that the search has found."""
        return CORE_SEARCH if self.solution.has_core else SEARCH

    def may_continue(self) -> bool:
        return self.budget.allows(self.iterations, self.archive.best_objective)

    def hand_in(self) -> None:
        """Give the archive the search's best schedule, if it is a new best."""
        solution = self.solution
        if solution.best is not None and solution.best_cost < min(
            self.handed_in, self.archive.best_objective
        ):
            self.handed_in = solution.best_cost
            self.archive.offer(solution.best, self.source)


class Extension:
    """The search calls these hooks, and each does nothing until it is overridden.

    A *step* is an iteration, or a run of an extension between two iterations.
    """

    def begin_cycle(self, cycle: Cycle) -> None:
        """The solution is empty, and about to be constructed."""

    def is_due(self, cycle: Cycle) -> bool:
        """Asked after each iteration, and again after each `run`."""
        return False

    def run(self, cycle: Cycle) -> None:
        """Take a step."""

    def after_step(self, cycle: Cycle) -> None:
        """The cycle's progress and temperature are up to date."""

    def end_cycle(self, cycle: Cycle) -> None:
        """The solution is the cycle's best, and the archive has it."""

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return []
