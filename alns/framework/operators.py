"""The three kinds of operator. Each is a plain function that changes the Solution in place."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from alns.kernels import heuristics
from alns.kernels.heuristics import Key, StartRule
from alns.solution import Solution
from maintenance.errors import InputError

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


def label_of(operator: Any) -> str:
    """As `name_of`, but a partial shows its function and its arguments."""
    if not isinstance(operator, partial) or hasattr(operator, "__name__"):
        return name_of(operator)
    given = [*(("", value) for value in operator.args), *((f"{k}=", v) for k, v in operator.keywords.items())]
    texts = (key + (str(value) if np.isscalar(value) else name_of(value)) for key, value in given)
    return f"{label_of(operator.func)}({', '.join(texts)})"


def require_signature(function: Callable[..., object], arguments: str) -> None:
    """A user's function is checked when it is given, and not deep inside a run."""
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may not tell
        return
    try:
        signature.bind(*arguments.split(","))
    except TypeError:
        has = ", ".join(signature.parameters)
        raise InputError(f"{name_of(function)} takes ({has}), but must take ({arguments})") from None
