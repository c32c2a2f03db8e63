"""Whether a candidate replaces the current solution."""

import math
from collections.abc import Callable

from alns.operators import Random

Accept = Callable[[float, float, float, Random], bool]
"""`accept(current_cost, candidate_cost, temperature, rng)`."""


def metropolis(current: float, candidate: float, temperature: float, rng: Random) -> bool:
    """Annealed acceptance. At temperature 0 it is the paper's rule: only a better candidate."""
    if candidate < current:
        return True
    return temperature > 0 and candidate - current < -temperature * math.log(1 - rng.random())
