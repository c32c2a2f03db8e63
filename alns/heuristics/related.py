"""Groups of interventions that compete with each other. They serve removals and MILP windows alike.

A relation takes a whole schedule, and returns `count` different interventions.
"""

from collections.abc import Callable

import numpy as np

from alns.loop.operators import Random
from alns.solution import Solution
from maintenance.model import Flags, Floats, Ints
from maintenance.model.evaluation import clashes, resource_gaps
from maintenance.model.timing import misses

Relation = Callable[[Solution, int, Random], Ints]

JITTER = 2  # periods of noise on each distance, so that one place does not always give the same group
NEVER = 1e6  # periods: an intervention that cannot move comes last
UNINVOLVED = 3.0  # periods: one that has no part in a violation counts as this much further off
FULLNESS_POWER = 16  # a resource that is 90% used is drawn a fifth as often as a full one


def _nearest(
    solution: Solution, period: int, count: int, rng: Random, handicap: Floats | float = 0.0
) -> Ints:
    distance = np.maximum(np.maximum(solution.starts - period, period + 1 - solution.ends), 0)
    pinned = solution.problem.start_count == 1
    score = distance + JITTER * rng.random(len(distance)) + handicap + NEVER * pinned
    return np.argsort(score, kind="stable")[:count]  # the order of argpartition depends on the CPU


def draw(weights: Floats, rng: Random) -> int:
    cumulative = np.cumsum(weights + 1e-12)
    return int(np.searchsorted(cumulative, rng.random() * cumulative[-1]))


def _users(solution: Solution, resource: int) -> Flags:
    instance = solution.instance
    first_cells = instance.first_cell[np.arange(len(solution.starts)), solution.starts]
    return instance.loads[instance.cell_load[first_cells], resource] != 0


def close_in_time(solution: Solution, count: int, rng: Random) -> Ints:
    return _nearest(solution, int(solution.starts[rng.integers(len(solution.starts))]), count, rng)


def exclusion_neighbours(solution: Solution, count: int, rng: Random) -> Ints:
    """Breadth first through the exclusion graph, and then close in time."""
    pairs = solution.instance.pairs
    if not len(pairs):
        return close_in_time(solution, count, rng)
    seed = int(pairs.flat[rng.integers(pairs.size)])
    is_reached = np.arange(len(solution.starts)) == seed
    handicap = np.zeros(len(is_reached))
    for _ in range(count):
        handicap += 2 * solution.instance.num_periods * ~is_reached
        is_reached[pairs[is_reached[pairs].any(axis=1)]] = True
    return _nearest(solution, int(solution.starts[seed]), count, rng, handicap)


def sharing_a_binding_resource(solution: Solution, count: int, rng: Random) -> Ints:
    """Users of a resource, around a period where it is nearly used up."""
    upper = solution.instance.upper
    if not upper.size:
        return close_in_time(solution, count, rng)
    fullness = np.clip(solution.usage / np.maximum(upper, 1e-9), 0, 1)
    period, resource = divmod(draw(fullness.ravel() ** FULLNESS_POWER, rng), upper.shape[1])
    return _nearest(solution, period, count, rng, len(upper) * ~_users(solution, resource))


def in_high_excess(solution: Solution, count: int, rng: Random) -> Ints:
    return _nearest(solution, draw(solution.excess**2, rng), count, rng)


def around_a_violation(solution: Solution, count: int, rng: Random) -> Ints:
    """Those involved in one broken constraint, and then those close in time."""
    instance = solution.instance
    bounds = np.argwhere(np.add(*resource_gaps(instance, solution.usage)))
    overlaps = np.argwhere(clashes(instance, solution.starts)) if solution.has_clashes else bounds[:0]
    broken = [(instance.pairs[pair], period) for pair, period in overlaps]
    for link in np.flatnonzero(misses(instance, solution.starts)) if solution.has_clashes else ():
        first = instance.link_arrays.first[link]
        then = instance.link_arrays.then[link]
        broken.append((np.array([first, then]), solution.starts[then]))
    if not len(bounds) + len(broken):
        return close_in_time(solution, count, rng)
    pick = rng.integers(len(bounds) + len(broken))
    if pick < len(bounds):
        period, resource = bounds[pick]
        return _nearest(solution, period, count, rng, UNINVOLVED * ~_users(solution, resource))
    pair, period = broken[pick - len(bounds)]
    is_involved = np.isin(np.arange(len(solution.starts)), pair)
    apart = max(np.max(solution.starts[pair]) + 1 - np.min(solution.ends[pair]), 0)  # as linked ones may be
    return _nearest(solution, period, count, rng, (UNINVOLVED + apart) * ~is_involved)


RELATIONS: dict[str, Relation] = {
    "TIME": close_in_time,
    "EXCLUSION": exclusion_neighbours,
    "RESOURCE": sharing_a_binding_resource,
    "EXCESS": in_high_excess,
    "VIOLATION": around_a_violation,
}
