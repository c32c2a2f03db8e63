"""The fast local search: a burst of shifts, swaps, ejections and period exchanges."""

import math
from dataclasses import dataclass

from alns.kernels import burst
from alns.operators import Random
from alns.solution import Solution


@dataclass(frozen=True)
class Burst:
    """Accepts each move by the Metropolis rule, at the solution's temperature."""

    work_per_intervention: int

    def __call__(self, solution: Solution, rng: Random, longest: float = math.inf) -> None:
        end = solution.work + int(min(self.work_per_intervention * max(len(solution.starts), 200), longest))
        for limit in solution.slices():
            burst.burst(solution.problem, solution.state, solution.temperature, min(limit, end))
            if solution.work >= end:
                return
