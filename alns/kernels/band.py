"""The band: the few scenarios around each period's quantile that the surrogate follows."""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.jit import inline, routine
from alns.kernels.lanes import load, maximum, minimum, splat, store
from alns.kernels.problem import Problem
from alns.kernels.state import State
from alns.kernels.surrogate import BLOCK, GROUP, NO_SCENARIO, SLOTS, Surrogate

FAR = 1e30  # what a slot without a scenario holds


@inline
def sorted_group(model: Surrogate, block: int, row: int, share: float, slot: int) -> tuple[float, ...]:
    """Four slots' sums with a share of a risk row added, from the greatest to the least."""
    at = slot * BLOCK
    a = load(model.sums, block, at) + share * load(model.risks, row, at)
    b = load(model.sums, block, at + BLOCK) + share * load(model.risks, row, at + BLOCK)
    c = load(model.sums, block, at + 2 * BLOCK) + share * load(model.risks, row, at + 2 * BLOCK)
    d = load(model.sums, block, at + 3 * BLOCK) + share * load(model.risks, row, at + 3 * BLOCK)
    a, b, c, d = maximum(a, b), minimum(a, b), maximum(c, d), minimum(c, d)
    middle = minimum(a, c)
    other_middle = maximum(b, d)
    return maximum(a, c), maximum(middle, other_middle), minimum(middle, other_middle), minimum(b, d)


@routine
def excess_with(problem: Problem, model: Surrogate, block: int, row: int, share: float) -> float:
    """A block's costs of excess by period, with a share of a risk row added.

    Pair the least of the upper slots with the greatest of the lower ones, the next with the next, and so on.
    The quantile is the greatest of the pairs' minima. Past three pairs this errs high.
    """
    _, b, c, d = sorted_group(model, block, row, share, 0)
    w, x, y, z = sorted_group(model, block, row, share, GROUP)
    p, q, r, s = sorted_group(model, block, row, share, 2 * GROUP)
    # Batcher's merge sorts these four.
    w = maximum(w, s)
    x = maximum(x, r)
    y = maximum(y, q)
    z = maximum(z, p)
    w, y, x, z = maximum(w, y), minimum(w, y), maximum(x, z), minimum(x, z)
    w, x, y, z = maximum(w, x), minimum(w, x), maximum(y, z), minimum(y, z)
    quantile = maximum(maximum(minimum(d, w), minimum(c, x)), maximum(minimum(b, y), z))
    return maximum(quantile, splat(np.float32(0))) * splat(np.float32(problem.excess_weight))


@inline
def copy_sums(state: State, model: Surrogate, period: int) -> None:
    """Take a period's band from the exact sums. `refresh_excess` must follow."""
    for slot in range(SLOTS):
        scenario = model.scenario[period, slot]
        missing = FAR if slot < GROUP else -FAR
        value = missing if scenario == NO_SCENARIO else state.spread[period, scenario]
        model.sums[period // BLOCK, slot * BLOCK + period % BLOCK] = value


@inline
def refresh_excess(problem: Problem, model: Surrogate, block: int) -> None:
    store(model.excess, 0, block * BLOCK, excess_with(problem, model, block, block, splat(np.float32(0))))


@routine
def refocus(problem: Problem, state: State, model: Surrogate, period: int, first: int, last: int) -> None:
    """Give these slots the scenarios nearest to the quantile, on their side. Those that stay are free."""
    is_above = first == 0
    nearness = model.ranked
    slots = model.scenario[period]
    for scenario in range(problem.scenarios[period]):
        value = -state.spread[period, scenario] if is_above else state.spread[period, scenario]
        nearness[scenario] = value if state.is_above[period, scenario] == is_above else -np.inf
    for slot in range(first, last):
        if slots[slot] != NO_SCENARIO and nearness[slots[slot]] == -np.inf:  # it has changed sides
            slots[slot] = NO_SCENARIO
    while True:
        worst = first
        furthest = np.inf
        for slot in range(first, last):
            value = -np.inf if slots[slot] == NO_SCENARIO else nearness[slots[slot]]
            if value < furthest:
                worst = slot
                furthest = value
        newcomer = NO_SCENARIO
        for scenario in range(problem.scenarios[period]):
            if nearness[scenario] > furthest:
                is_new = True
                for slot in range(first, last):
                    is_new &= slots[slot] != scenario
                if is_new:
                    newcomer = scenario
                    furthest = nearness[scenario]
        state.scalars[0].work += work_costs.find_a_scenario(problem.scenarios[period])
        if newcomer == NO_SCENARIO:
            return
        slots[worst] = newcomer
        for job in range(len(state.start)):
            risk = problem.deviations[model.risk_row[period, job], newcomer]
            model.risks[job * len(model.sums) + period // BLOCK, worst * BLOCK + period % BLOCK] = risk
        state.scalars[0].work += work_costs.COPY_A_RISK * len(state.start)
