"""The interventions that compete for the same bounds, and so can gain only by moving together."""

import numpy as np

from alns.additions.related import around_a_violation
from alns.framework.operators import Random
from alns.kernels.problem import RESOURCE_BITS
from alns.solution import Solution
from maintenance.model import Floats, Ints

WISHES = 8  # a member's most promising starts, of which it wishes for one
FEWEST_BOUNDS = 3  # whose users share a window, since those of a single period have nobody to trade with


def competitors(solution: Solution, count: int, rng: Random, promise: Floats) -> Ints:
    """From a random or a violating intervention on, a member wishes for a start, and those in its way join.

    `promise` is by [intervention, start], and lower is better.
    """
    first = around_a_violation(solution, 1, rng)[0] if solution.has_violations else rng.integers(len(promise))
    members = [int(first)]
    is_outside = solution.problem.start_count > 1  # and able to move
    is_outside[first] = False
    job = members[0]
    start = int(solution.starts[job])
    for _ in range(2 * count):
        rivals = np.unique(in_the_way(solution, job, start, rng))
        joining = rng.permutation(rivals[is_outside[rivals]])[: max(count // FEWEST_BOUNDS, 1)]
        is_outside[joining] = False
        members += joining.tolist()
        if len(members) >= count:
            break
        job = rng.choice(members)
        wishes = np.argsort(promise[job], kind="stable")[: min(WISHES, solution.problem.start_count[job])]
        start = rng.choice(wishes)
    return np.array([*members, *rng.permutation(np.flatnonzero(is_outside))][:count])


def in_the_way(solution: Solution, job: int, start: int, rng: Random) -> Ints:
    """Its partners by a rule, and the users of a bound that leaves it no room at that start.

    Where it has room, all who are under way in one of its periods compete with it: for the quantile.
    """
    instance, problem = solution.instance, solution.problem
    cells = instance.cells(np.array([job]), np.array([start]))
    loads = instance.loads[cells.load_row]
    is_lacking = (loads > 0) & (solution.usage[cells.period] + loads > instance.upper[cells.period])
    if is_lacking.any():
        cell, resource = rng.choice(np.argwhere(is_lacking))
        rivals = solution.running(cells.period[cell])
        rivals = rivals[problem.uses[rivals] & (1 << resource % RESOURCE_BITS) != 0]
    else:
        rivals = solution.running(rng.choice(cells.period))
    partners = problem.partners["intervention"]
    excluded = partners[problem.first_partner[job] : problem.first_link[job]]
    linked = partners[problem.first_link[job] : problem.first_partner[job + 1]]
    overlaps = (solution.starts[excluded] <= cells.period[-1]) & (solution.ends[excluded] > start)
    return np.concatenate([rivals, excluded[overlaps], linked])
