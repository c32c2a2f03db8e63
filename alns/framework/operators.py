"""The three kinds of operator. Each is a plain function that changes the Solution in place."""

from collections.abc import Callable
from typing import Any

import numpy as np

from alns.kernels import heuristics
from alns.kernels.heuristics import Key, StartRule
from alns.solution import Solution

Random = np.random.Generator

Destroy = Callable[[Solution, int, Random], object]
"""`destroy(solution, count, rng)` removes about `count` interventions."""

Repair = Callable[[Solution, Random], object]
"""`repair(solution, rng)` schedules every unscheduled intervention."""

LocalSearch = Callable[[Solution, Random], object]
"""`local_search(solution, rng)` changes a whole schedule into another, usually a cheaper one."""

COST_ROUNDING = 1e-9  # of the cost, from its float64 sums
EXCESS_ROUNDING = 2e-6  # of a period's excess, from its float32 sums
NO_LIMIT = 2**62  # of work
LEAST, MOST = 1, -1  # which end of an ordering goes first


def least_gain(solution: Solution) -> float:
    """A smaller gain could be rounding, and a descent that followed it might never end."""
    rounding = COST_ROUNDING * abs(solution.cost) + EXCESS_ROUNDING * float(solution.excess.max())
    return rounding + solution.rounding


def complete(solution: Solution) -> None:
    """Schedule whatever is left, quickly, even if the run was interrupted."""
    choice = int(Key.RANDOM), LEAST, int(StartRule.CHEAPEST)
    heuristics.repair(solution.problem, solution.state, *choice, 0.0, solution.scratch, NO_LIMIT)


def name_of(operator: Any) -> str:
    return operator if isinstance(operator, str) else getattr(operator, "__name__", type(operator).__name__)
