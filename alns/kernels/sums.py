"""The running sums recomputed: after rounding errors have gathered, or the penalty weights changed."""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import LANES, RESOURCE_LANES, if_above, load, maximum, minimum, splat, store, total
from alns.kernels.moves import keep_if_best, set_quantile, violation_cost
from alns.kernels.pairs import clash_cost, periods_broken
from alns.kernels.problem import Problem
from alns.kernels.quantile import largest
from alns.kernels.rows import reprice_rows, row_gap
from alns.kernels.state import State
from maintenance.model import UNSCHEDULED, Floats


@inline
def rebuild_period(problem: Problem, state: State, period: int) -> None:
    record = state.periods[period]
    for resource in range(state.usage.shape[1]):
        state.usage[period, resource] = 0
    for scenario in range(state.spread.shape[1]):
        state.spread[period, scenario] = 0 if scenario < problem.scenarios[period] else -np.inf
    for slot in range(record.running):
        intervention = state.running[period, slot]
        start = state.start[intervention]
        cell = problem.cells[problem.options[intervention, start].first_cell + period - start]
        for column in range(0, state.usage.shape[1], RESOURCE_LANES):
            usage = load(state.usage, period, column) + load(problem.loads, cell.load, column)
            store(state.usage, period, column, usage)
        for column in range(0, state.spread.shape[1], LANES):
            spread = load(state.spread, period, column) + load(problem.deviations, cell.risk, column)
            store(state.spread, period, column, spread)
    set_quantile(problem, state, period, largest(state.spread, period, problem.tail[period], record.quantile))


@routine
def reprice(problem: Problem, state: State) -> None:
    """Add up the augmented objective afresh, at the present weights."""
    scalars = state.scalars[0]
    cost = 0.0
    overloaded = 0
    clashes = 0
    unscheduled = 0
    for period in range(len(state.periods)):
        costs = splat(0.0)
        for column in range(0, state.usage.shape[1], RESOURCE_LANES):
            costs += violation_cost(problem, state, period, column, load(state.usage, period, column))
        state.periods[period].penalty = total(costs)
        cost += state.periods[period].penalty + state.periods[period].excess
        overloaded += state.periods[period].penalty > 0
    for intervention in range(len(state.start)):
        start = state.start[intervention]
        if start == UNSCHEDULED:
            unscheduled += 1
        else:
            penalty, count = clash_cost(problem, state, intervention, start)
            cost += problem.options[intervention, start].mean_cost + penalty / 2  # both partners count it
            clashes += count
    cost += reprice_rows(problem, state)
    scalars.cost = cost
    scalars.overloaded = overloaded
    scalars.clashes = clashes // 2
    scalars.unscheduled = unscheduled
    scalars.work += work_costs.reprice(len(state.periods), len(state.start))


@kernel
def rebuild(problem: Problem, state: State) -> None:
    for period in range(len(state.periods)):
        rebuild_period(problem, state, period)
    reprice(problem, state)
    state.scalars[0].commits = 0
    keep_if_best(problem, state)


@kernel
def adapt_weights(
    problem: Problem,
    state: State,
    growth: float,
    decay: float,
    floors: Floats,
    pair_floors: Floats,
    ceiling: float,
) -> None:
    """Multiply the weight of each violated constraint by `growth`, and of each other one by `decay`.

    The least weights are `floors` by [1, resource], and `pair_floors` by pair and last for a linear rule.
    The greatest are `ceiling` times as much.
    """
    slack = splat(state.scalars[0].slack)
    up = splat(growth)
    down = splat(decay)
    for period in range(len(state.periods)):
        for column in range(0, state.usage.shape[1], RESOURCE_LANES):
            usage = load(state.usage, period, column)
            least = load(floors, 0, column)
            most = least * splat(ceiling)
            over = if_above(usage - load(problem.upper, period, column), slack, up, down)
            under = if_above(load(problem.lower, period, column) - usage, slack, up, down)
            over = over * load(state.over_weight, period, column)
            under = under * load(state.under_weight, period, column)
            store(state.over_weight, period, column, minimum(maximum(over, least), most))
            store(state.under_weight, period, column, minimum(maximum(under, least), most))
    for intervention in range(len(state.start)):
        start = state.start[intervention]
        for entry in range(problem.first_partner[intervention], problem.first_partner[intervention + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            if other > intervention:
                clashing = periods_broken(problem, pair, intervention, start, other, state.start[other]) > 0
                weight = state.pair_weight[pair] * (growth if clashing else decay)
                state.pair_weight[pair] = min(max(weight, pair_floors[pair]), pair_floors[-1] * ceiling)
    # The weight of a linear rule is a price, steered to where its row just fits.
    fall = min(decay**4, decay)  # `decay` is above 1 while all weights surge
    for number in range(len(state.rows)):
        row = state.rows[number]
        floor = pair_floors[-1] / problem.rows[number].usual
        weight = row.weight * (growth if row_gap(problem, number, row.level) > 0 else fall)
        row.weight = min(max(weight, floor / 100), floor * ceiling)
    reprice(problem, state)
