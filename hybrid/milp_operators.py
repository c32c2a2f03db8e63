"""The MILP as local search: a window, the elite pool's starts, or the whole instance."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from alns.archive import Archive
from alns.operators import Random
from alns.related import RELATIONS, around_a_violation
from alns.solution import Solution
from alns.stop import Budget
from hybrid.result import is_proven
from maintenance.evaluation import augmented_objective, evaluate_starts
from maintenance.instance import UNSCHEDULED, Instance, Ints
from milp import helper
from milp.outcome import Limits, Outcome

STARTS_EACH = 24
FEW_SCENARIOS = 12  # up to which the exact quantile is affordable
NODES = 200
WINDOW_SECONDS = 2.0
EASY_WORK = 20_000_000
MAX_FAILURES = 3
WHOLE_NONZEROS_PER_SECOND = 40_000


@dataclass
class MilpOperator(ABC):
    budget: Budget
    failures: list[str] = field(default_factory=list, kw_only=True)
    bound: float = field(default=-math.inf, kw_only=True)  # on the whole instance

    @abstractmethod
    def __call__(self, solution: Solution, rng: Random) -> bool:
        """Returns False if there is nothing to do for now."""

    def solve(
        self, job: str, solution: Solution, free: Mapping[int, Ints], option: str, limits: Limits
    ) -> Outcome:
        """Reoptimise the free interventions. The solution changes only if the evaluator confirms a gain."""
        from milp.subproblem import window  # networkx and scipy, which a run without the MILP never loads

        instance, starts = solution.instance, solution.starts.copy()
        penalties = None if evaluate_starts(instance, starts).feasible else solution.penalties
        sub = window(instance, starts, free, penalties)
        try:
            outcome = helper.call(job, sub, option, limits=limits, cancelled=self.budget.is_over)
        except helper.SolverError as error:
            self.failures.append(str(error))
            outcome = error.outcome
        solution.add_work(outcome.work + 500_000)
        if outcome.values is not None:
            found = sub.starts_from(outcome.values)
            before = augmented_objective(instance, starts, solution.penalties)
            gains = augmented_objective(instance, found, solution.penalties) < before - 1e-12 * abs(before)
            if gains and (penalties or evaluate_starts(instance, found).feasible):
                solution.assign(found)
        return outcome

    def improve(self, solution: Solution, free: Mapping[int, Ints], seconds: float) -> Outcome:
        return self.solve(
            "improve", solution, free, quantile_form(solution.instance), self.limits(seconds, NODES)
        )

    def limits(self, seconds: float, nodes: int | None) -> Limits:
        """A run that must repeat limits the nodes alone."""
        deadline = time.monotonic() + seconds if self.budget.is_timed else math.inf
        return Limits(min(deadline, self.budget.deadline), nodes)

    @property
    def is_broken(self) -> bool:
        return len(self.failures) >= MAX_FAILURES


def quantile_form(instance: Instance) -> str:
    return "exact" if instance.is_linear or instance.scenarios.max() <= FEW_SCENARIOS else "restricted"


@dataclass
class Window(MilpOperator):
    """Frees related interventions. Without a fixed size, it grows while HiGHS finishes with ease."""

    fixed_size: int | None = None
    size: float = 10.0

    def __call__(self, solution: Solution, rng: Random) -> bool:
        if self.is_broken:
            return False
        relations = list(RELATIONS.values())
        relation = around_a_violation if solution.has_violations else relations[rng.integers(len(relations))]
        members = relation(solution, self.fixed_size or round(self.size), rng)
        seconds = min(max(0.05 * self.budget.seconds, 0.5), WINDOW_SECONDS)
        outcome = self.improve(solution, _promising_starts(solution, members), seconds)
        easy = outcome.finished and outcome.work < EASY_WORK
        self.size = min(max(self.size * (1.15 if easy else 0.75), 4.0), len(solution.starts), 120.0)
        return True


def _promising_starts(solution: Solution, members: Ints) -> dict[int, Ints]:
    """Each member's present start, and its cheapest others with all the members out."""
    starts = solution.starts.copy()
    solution.restore(np.where(np.isin(np.arange(len(starts)), members), np.int32(UNSCHEDULED), starts))
    free = {}
    for member in members.tolist():
        costs = solution.insertion_costs(member)
        cheapest = np.argsort(costs, kind="stable")[:STARTS_EACH]
        free[member] = np.union1d(cheapest[np.isfinite(costs[cheapest])], starts[member])
    solution.restore(starts)
    return free


@dataclass
class Recombination(MilpOperator):
    """The best schedule that uses only starts which the elite pool uses."""

    archive: Archive
    tried: bytes = b""

    def __call__(self, solution: Solution, rng: Random) -> bool:
        pool = np.array([solution.starts, *(member.starts for member in self.archive.elite)])
        free = {number: used for number, column in enumerate(pool.T) if len(used := np.unique(column)) > 1}
        signature = b"".join(used.tobytes() for used in free.values())
        if self.is_broken or not free or signature == self.tried:
            return False
        self.tried = signature
        self.improve(solution, free, max(0.1 * self.budget.seconds, 1.0))
        return True


@dataclass
class WholeModel(MilpOperator):
    """One try at the whole instance. A proof ends the run."""

    archive: Archive
    tried: bool = False

    @staticmethod
    def fits(instance: Instance, budget: Budget) -> bool:
        """Small enough to stand a chance in the time: linear, or tiny with few scenarios."""
        is_small = np.count_nonzero(instance.duration) <= (20_000 if instance.is_linear else 1000)
        if not (budget.is_timed and is_small and quantile_form(instance) == "exact"):
            return False
        from milp.subproblem import MAX_NONZEROS, nonzeros

        return nonzeros(instance) <= min(WHOLE_NONZEROS_PER_SECOND * budget.seconds, MAX_NONZEROS)

    def __call__(self, solution: Solution, rng: Random) -> bool:
        if self.tried or solution.has_violations:
            return False
        self.tried = True
        free = {number: np.flatnonzero(allowed) for number, allowed in enumerate(solution.instance.duration)}
        limits = self.limits(0.75 * self.budget.seconds, None)
        self.bound = self.solve("prove", solution, free, "highs", limits).bound
        self.archive.offer(solution.starts, "MILP whole")
        if is_proven(self.archive.best_objective, self.bound):
            self.budget.cancelled.set()
        return True
