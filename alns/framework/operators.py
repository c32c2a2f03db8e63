"""The three kinds of operator. Each is a plain function that changes the Solution in place."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from alns.solution import Solution
from maintenance.errors import InputError

Random = np.random.Generator

Destroy = Callable[[Solution, int, Random], object]
"""`destroy(solution, count, rng)` removes about `count` interventions."""

Repair = Callable[[Solution, Random], object]
"""`repair(solution, rng)` schedules every unscheduled intervention."""

LocalSearch = Callable[[Solution, Random], object]
"""`local_search(solution, rng)` changes a whole schedule into another, usually a cheaper one."""

SIGNATURES = {
    "construction": "solution, rng",
    "destroy": "solution, count, rng",
    "repair": "solution, rng",
    "local_search": "solution, rng",
    "window_members": "solution, count, rng",
    "accept": "current_cost, candidate_cost, temperature, rng",
    "select": "count",
    "stop": "status",
}


def require_signature(function: Callable[..., object], kind: str) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # compiled code may not tell
        return
    try:
        signature.bind(*SIGNATURES[kind].split(","))
    except TypeError:
        has = ", ".join(signature.parameters)
        raise InputError(f"{name_of(function)} takes ({has}), but must take ({SIGNATURES[kind]})") from None


def name_of(operator: Any) -> str:
    return operator if isinstance(operator, str) else getattr(operator, "__name__", type(operator).__name__)
