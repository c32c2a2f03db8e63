"""The paper's local search (section 4.5): its three neighbourhoods."""

from dataclasses import dataclass

import numpy as np

from alns.kernels import shifts
from alns.loop.operators import Random, least_gain
from alns.solution import Solution
from maintenance.model import UNSCHEDULED

CANDIDATES_AT_ONCE = 64  # in one kernel call, which does not see an interrupt


def one_shift(solution: Solution, rng: Random) -> None:
    """Make the best of all moves of one candidate."""
    count = len(solution.candidates)
    best, cutoff = None, -least_gain(solution)
    for first in range(0, count, CANDIDATES_AT_ONCE):
        if solution.interrupted():
            break
        last = min(first + CANDIDATES_AT_ONCE, count)
        intervention, start, cutoff = shifts.best_shift(
            solution.problem, solution.state, first, last, cutoff, solution.scratch
        )
        if intervention != UNSCHEDULED:
            best = intervention, start
    if best:
        solution.insert(*best)


def shift_pair(solution: Solution, first: int, second: int) -> None:
    """Move two interventions to the best of all their pairs of starts."""
    shifts.shift_pair(
        solution.problem, solution.state, int(first), int(second), least_gain(solution), solution.scratch
    )


@dataclass(frozen=True)
class RandomTwoShift:
    limit: int

    def __call__(self, solution: Solution, rng: Random) -> None:
        count = len(solution.candidates)
        for _ in range(self.limit if count > 1 else 0):
            if not solution.interrupted():
                shift_pair(solution, *solution.candidates[rng.choice(count, 2, replace=False)])


@dataclass(frozen=True)
class ExclusionTwoShift:
    """Draws from the paper's triplets Exc that name a candidate, and only while some exclusion is broken."""

    limit: int

    def __call__(self, solution: Solution, rng: Random) -> None:
        if not (solution.has_clashes and len(solution.instance.pairs)):
            return
        is_candidate = np.zeros(len(solution.starts), dtype=bool)
        is_candidate[solution.candidates] = True
        pairs = solution.instance.pairs
        triplets = np.cumsum(solution.problem.forbidden_before[:, -1] * is_candidate[pairs].any(axis=1))
        for _ in range(self.limit if triplets[-1] else 0):
            if solution.has_clashes and not solution.interrupted():
                drawn = np.searchsorted(triplets, rng.integers(triplets[-1]), side="right")
                shift_pair(solution, *pairs[drawn])
