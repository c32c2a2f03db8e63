"""The three kinds of operator. Each is a plain function that changes the Solution in place."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Protocol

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


class LastNeighbourhood(Protocol):
    """A dear local search, such as the MILP window. It has its turn when the others have nothing left."""

    def is_due(self) -> bool:
        """It may back off while it fails."""

    def is_owed(self) -> bool:
        """Whether it is behind a cadence or a share that the user has set."""

    def improve(self, solution: Solution) -> bool:
        """Try for as long as it is due, and stop at the first gain. Returns whether there was one."""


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


def require_signature(function: Callable[..., object], arguments: str, extras: Iterable[str] = ()) -> None:
    """A user's function is checked when it is given, and not deep inside a run. It may ask for `extras`."""
    signature = _signature(function)
    if signature is None:
        return
    try:
        signature.bind(*arguments.split(","), **dict.fromkeys(wanted_of(function, extras)))
    except TypeError:
        has = ", ".join(signature.parameters)
        raise InputError(f"{name_of(function)} takes ({has}), but must take ({arguments})") from None


def wanted_of(function: Callable[..., object], extras: Iterable[str]) -> list[str]:
    """Those of `extras` that a function has as parameters without a default."""
    signature = _signature(function)
    parameters = signature.parameters.values() if signature else ()
    return [each.name for each in parameters if each.name in extras and each.default is each.empty]


def _signature(function: Callable[..., object]) -> inspect.Signature | None:
    try:
        return inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may not tell
        return None
