"""The interventions that compete for the same bounds, and so can gain only by moving together."""

import numpy as np

from alns.heuristics.related import around_a_violation, draw
from alns.kernels.problem import RESOURCE_BITS
from alns.loop.operators import Random
from alns.solution import Solution
from maintenance.model import Floats, Ints

FEWEST_BOUNDS = 3  # whose users share a window, since those of a single period have nobody to trade with


def competitors(solution: Solution, count: int, rng: Random, prices: Floats) -> Ints:
    """From one intervention on, a member wishes for a cheap start, and those in its way there join.

    `prices` are by [intervention, start]. Each choice among them has noise of size 1.
    """
    members = [_first_member(solution, rng, prices)]
    is_outside = solution.problem.start_count > 1  # and able to move
    is_outside[members] = False
    job = members[0]
    start = int(solution.starts[job])
    for _ in range(2 * count):
        rivals = np.unique(in_the_way(solution, job, start, rng))
        rivals = rng.permutation(rivals[is_outside[rivals]])
        eagerness = _gains_in_place_of(solution, rivals, members, prices) + rng.gumbel(size=len(rivals))
        joining = rivals[np.argsort(-eagerness, kind="stable")[: max(count // FEWEST_BOUNDS, 1)]]
        is_outside[joining] = False
        members += joining.tolist()
        if len(members) >= count:
            break
        job = rng.choice(members)
        start = _wish(solution, job, rng, prices)
    return np.array([*members, *rng.permutation(np.flatnonzero(is_outside))][:count])


def _first_member(solution: Solution, rng: Random, prices: Floats) -> int:
    """One that is part of a violation, or else one drawn by how much its start costs over its cheapest."""
    if solution.has_violations:
        return int(around_a_violation(solution, 1, rng)[0])
    return draw(prices[np.arange(len(prices)), solution.starts] - prices.min(axis=1), rng)


def _wish(solution: Solution, job: int, rng: Random, prices: Floats) -> int:
    """A cheap start other than the present one, if it has another."""
    noisy = prices[job] - rng.gumbel(size=prices.shape[1])
    noisy[solution.starts[job]] = np.finfo(noisy.dtype).max
    return int(noisy.argmin())


def _gains_in_place_of(solution: Solution, rivals: Ints, members: list[int], prices: Floats) -> Floats:
    """[rival] The most that it would gain by taking a start that a member could leave."""
    present = solution.starts[rivals]
    offered = solution.starts[members]
    elsewhere = np.where(offered == present[:, None], np.inf, prices[np.ix_(rivals, offered)])
    return prices[rivals, present] - elsewhere.min(axis=1)


def in_the_way(solution: Solution, job: int, start: int, rng: Random) -> Ints:
    """Its partners by a rule, and the users of a bound that leaves it no room at that start.

    Where it has room, all who are under way in one of its periods compete with it: for the quantile.
    """
    instance = solution.instance
    problem = solution.problem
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
