"""How anything that is not in Algorithm 1 plugs into it."""

from dataclasses import dataclass
from typing import NamedTuple

from alns.framework.archive import Archive
from alns.framework.budget import Budget
from alns.framework.cycles import Cycle
from alns.framework.operators import Random
from alns.kernels import work_costs
from alns.solution import Solution
from alns.statistics import OperatorStatistics

ITERATION_SHARE = 0.04  # of the work, for the iterations with a local search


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

    @property
    def clock(self) -> float:
        """Seconds. A run by iterations makes them from its work, so that it repeats."""
        if self.budget.is_timed:
            return self.budget.elapsed
        return (self.solution.work + self.other_work) / work_costs.PER_SECOND

    @property
    def seconds_left(self) -> float:
        """On `clock`. In a run by iterations, what the rest will take at the pace so far."""
        if self.budget.is_timed:
            return self.budget.seconds - self.budget.elapsed
        pace = self.solution.work / work_costs.PER_SECOND / max(self.iterations, 1)
        return min(pace * (self.budget.iterations - self.iterations), self.budget.seconds)

    @property
    def spent(self) -> float:
        """The share of the budget that is gone."""
        return self.budget.spent(self.iterations)

    @property
    def has_iterated_enough(self) -> bool:
        """Whether a batch or a burst is due, where there are any."""
        return self.iteration_work > ITERATION_SHARE * self.solution.work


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
