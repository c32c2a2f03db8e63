"""The three kinds of operator. Each is a plain function that changes the Solution in place."""

from collections.abc import Callable
from typing import Any

import numpy as np

from alns.solution import Solution

Random = np.random.Generator

Destroy = Callable[[Solution, int, Random], object]
"""`destroy(solution, count, rng)` removes about `count` interventions."""

Repair = Callable[[Solution, Random], object]
"""`repair(solution, rng)` schedules every unscheduled intervention."""

LocalSearch = Callable[[Solution, Random], object]
"""`local_search(solution, rng)` changes a whole schedule into another, usually a cheaper one."""


def name_of(operator: Any) -> str:
    return operator if isinstance(operator, str) else getattr(operator, "__name__", type(operator).__name__)
