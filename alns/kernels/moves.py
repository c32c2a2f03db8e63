"""Pricing and making a move: any few interventions get new starts, or enter or leave the schedule.

Write the changes to `state.move`, call `price_move`, and then `commit_move` if the price is right.
Pricing goes from the cheap terms to the dear ones. It assumes the best of the terms still unpriced,
and gives up as soon as even that cannot meet the cutoff.
"""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import (
    LANES,
    RESOURCE_LANES,
    greatest,
    if_above,
    least,
    load,
    maximum,
    minimum,
    splat,
    store,
    total,
)
from alns.kernels.pairs import clash_cost
from alns.kernels.problem import Problem
from alns.kernels.quantile import largest, mark_above
from alns.kernels.rows import commit_rows, price_rows
from alns.kernels.state import HISTORY_SIZE, MEMO_SIZE, State, random_below
from maintenance.model import UNSCHEDULED, Ints


@inline
def violation_cost(problem: Problem, state: State, period: int, column: int, usage: float) -> float:
    """The penalty for a vector of resources, from `column` on."""
    slack = splat(state.scalars[0].slack)
    zero = splat(0.0)
    charge = load(state.charge, 0, column)
    over = usage - load(problem.upper, period, column)
    under = load(problem.lower, period, column) - usage
    over_cost = if_above(over, slack, (over + charge) * load(state.over_weight, period, column), zero)
    return if_above(under, slack, (under + charge) * load(state.under_weight, period, column), over_cost)


@inline
def list_edits(problem: Problem, state: State, intervention: int, start: int, sign: float) -> float:
    """Note an option's cells as entering (+1) or leaving (-1).

    Returns the change in mean risk, less the penalties that it could lift.
    """
    if start == UNSCHEDULED:
        return 0.0
    option = problem.options[intervention, start]
    scalars = state.scalars[0]
    bound = sign * option.mean_cost
    for offset in range(option.duration):
        cell = problem.cells[option.first_cell + offset]
        period = state.periods[start + offset]
        if period.edits == 0:
            state.touched[scalars.touched] = start + offset
            scalars.touched += 1
            bound -= period.penalty
        edit = state.edits[start + offset, period.edits]
        edit.load = cell.load
        edit.risk = cell.risk
        edit.sign = sign
        period.edits += 1
    scalars.work += work_costs.list_edits(option.duration)
    return bound


@inline
def edited_usage(problem: Problem, state: State, period: int, column: int) -> float:
    usage = load(state.usage, period, column)
    for k in range(state.periods[period].edits):
        edit = state.edits[period, k]
        usage += splat(np.float64(edit.sign)) * load(problem.loads, edit.load, column)
    return usage


@inline
def price_resources(problem: Problem, state: State, period: int) -> float:
    costs = splat(0.0)
    for column in range(0, state.usage.shape[1], RESOURCE_LANES):
        costs += violation_cost(problem, state, period, column, edited_usage(problem, state, period, column))
    state.periods[period].new_penalty = total(costs)
    state.scalars[0].work += work_costs.RESOURCES_OF_A_PERIOD
    return state.periods[period].new_penalty


@inline
def price_exclusions(problem: Problem, state: State, size: int) -> float:
    cost = 0.0
    clashes = 0
    for k in range(size):
        change = state.move[k]
        old_cost, old_count = clash_cost(problem, state, change.intervention, change.old_start)
        new_cost, new_count = clash_cost(problem, state, change.intervention, change.start)
        cost += new_cost - old_cost
        clashes += new_count - old_count
        state.start[change.intervention] = change.start  # for the next change to see
    for k in range(size):
        state.start[state.move[k].intervention] = state.move[k].old_start
    state.scalars[0].clash_change = clashes
    state.scalars[0].work += work_costs.EXCLUSIONS_OF_A_JOB * size
    return cost


@inline
def changes_spread(state: State, period: int) -> bool:
    """False where the rows are flat, or where a long job shifts and its middle stays the same."""
    edits = state.periods[period].edits
    first = state.edits[period, 0]
    second = state.edits[period, 1]
    if edits == 2:
        return first.risk != second.risk or (first.sign == second.sign and first.risk != 0)
    return edits > 2 or first.risk != 0


@inline
def excess_cost(problem: Problem, quantile: float) -> float:
    return problem.excess_weight * max(quantile, 0.0)


@inline
def bracket_quantile(problem: Problem, state: State, period: int) -> None:
    """Sum the period's new scenarios, and bound their quantile in the same pass.

    Take the least of those that were above the quantile, and the greatest of the others. The new
    quantile lies between the two, and is the latter unless they have crossed.
    """
    record = state.periods[period]
    width = state.spread.shape[1]
    source = state.spread
    last = state.edits[period, record.edits - 1]
    for k in range(record.edits - 1):
        row = state.edits[period, k].risk
        sign = splat(state.edits[period, k].sign)
        for column in range(0, width, LANES):
            values = load(source, period, column) + sign * load(problem.deviations, row, column)
            store(state.new_spread, period, column, values)
        source = state.new_spread
    zero = splat(np.float32(0))
    high = splat(np.float32(np.inf))
    low = splat(np.float32(-np.inf))
    row = last.risk
    sign = splat(last.sign)
    above = high
    others = low
    for column in range(0, width, LANES):
        values = load(source, period, column) + sign * load(problem.deviations, row, column)
        store(state.new_spread, period, column, values)
        marks = load(state.is_above, period, column)
        above = minimum(above, if_above(marks, zero, values, high))
        others = maximum(others, if_above(marks, zero, low, values))
    record.new_ceiling = greatest(others)
    record.new_quantile = min(least(above), record.new_ceiling)
    state.scalars[0].work += work_costs.bracket_quantile(width, record.edits)


@inline
def price_excess(problem: Problem, state: State, cutoff: float) -> float:
    """The change in excess, or inf once it is sure to pass the cutoff. Bounds first, then exact values."""
    scalars = state.scalars[0]
    bound = 0.0
    for k in range(scalars.touched):
        record = state.periods[state.touched[k]]
        record.new_quantile = record.new_ceiling = record.quantile
        if changes_spread(state, state.touched[k]):
            bracket_quantile(problem, state, state.touched[k])
            bound += excess_cost(problem, record.new_quantile) - record.excess
    for k in range(scalars.touched):
        if bound > cutoff:
            return np.inf
        period = state.touched[k]
        record = state.periods[period]
        if record.new_quantile < record.new_ceiling:
            bound -= excess_cost(problem, record.new_quantile)
            guess = (record.new_quantile + record.new_ceiling) / 2
            record.new_quantile = largest(state.new_spread, period, problem.tail[period], guess)
            bound += excess_cost(problem, record.new_quantile)
            scalars.work += work_costs.exact_quantile(state.spread.shape[1])
    return bound


@inline
def price_move(problem: Problem, state: State, size: int, cutoff: float) -> float:
    """The change in the augmented objective, or inf once it is sure to pass the cutoff."""
    scalars = state.scalars[0]
    for k in range(scalars.touched):
        state.periods[state.touched[k]].edits = 0
    scalars.touched = 0
    bound = price_rows(problem, state, size) if len(problem.terms) else 0.0
    for k in range(size):  # entries first: their periods are the likeliest to refuse
        bound += list_edits(problem, state, state.move[k].intervention, state.move[k].start, 1.0)
    for k in range(size):
        state.move[k].old_start = state.start[state.move[k].intervention]
        bound += list_edits(problem, state, state.move[k].intervention, state.move[k].old_start, -1.0)
    limit = cutoff
    for period in state.touched[: scalars.touched]:  # its excess might all go
        limit += state.periods[period].excess
    if scalars.clashes:  # only then can the exclusions lower the price
        bound += price_exclusions(problem, state, size)
    for k in range(scalars.touched):
        if bound > limit:
            return np.inf
        bound += price_resources(problem, state, state.touched[k])
    if not scalars.clashes and bound <= limit:
        bound += price_exclusions(problem, state, size)
    if bound > limit:
        return np.inf
    return bound + price_excess(problem, state, cutoff - bound) if problem.excess_weight > 0 else bound


@inline
def set_quantile(problem: Problem, state: State, period: int, quantile: float) -> None:
    state.periods[period].quantile = quantile
    state.periods[period].excess = excess_cost(problem, quantile)
    mark_above(state.spread, state.is_above, period, problem.tail[period], quantile)
    for k in range(MEMO_SIZE):
        state.memo[period, k].risk = 0


@inline
def commit_period(problem: Problem, state: State, period: int) -> None:
    record = state.periods[period]
    for column in range(0, state.usage.shape[1], RESOURCE_LANES):
        store(state.usage, period, column, edited_usage(problem, state, period, column))
    state.scalars[0].overloaded += int(record.new_penalty > 0) - int(record.penalty > 0)
    record.penalty = record.new_penalty
    if changes_spread(state, period):
        for column in range(0, state.spread.shape[1], LANES):
            store(state.spread, period, column, load(state.new_spread, period, column))
        set_quantile(problem, state, period, record.new_quantile)


@inline
def commit_change(problem: Problem, state: State, intervention: int, start: int) -> None:
    old_start = state.start[intervention]
    if old_start != UNSCHEDULED:
        for period in range(old_start, old_start + problem.options[intervention, old_start].duration):
            state.periods[period].running -= 1
            slot = state.slot[intervention, period]
            last = state.running[period, state.periods[period].running]
            state.running[period, slot] = last
            state.slot[last, period] = slot
    if start != UNSCHEDULED:
        for period in range(start, start + problem.options[intervention, start].duration):
            state.running[period, state.periods[period].running] = intervention
            state.slot[intervention, period] = state.periods[period].running
            state.periods[period].running += 1
        state.history[intervention, random_below(state.scalars, HISTORY_SIZE)] = start
    state.scalars[0].unscheduled += int(start == UNSCHEDULED) - int(old_start == UNSCHEDULED)
    if len(problem.terms):
        commit_rows(problem, state, intervention, old_start, -1.0)
        commit_rows(problem, state, intervention, start, 1.0)
    state.start[intervention] = start


@inline
def keep_if_best(problem: Problem, state: State) -> None:
    scalars = state.scalars[0]
    is_sound = scalars.unscheduled + scalars.overloaded + scalars.clashes + scalars.broken_rows == 0
    if scalars.cost < scalars.best_cost and is_sound:
        scalars.best_cost = scalars.cost
        for intervention in range(len(state.start)):
            state.best_start[intervention] = state.start[intervention]


@inline
def commit_move(problem: Problem, state: State, size: int, price: float) -> None:
    """Make the move that was priced last."""
    scalars = state.scalars[0]
    for k in range(scalars.touched):
        commit_period(problem, state, state.touched[k])
    for k in range(size):
        commit_change(problem, state, state.move[k].intervention, state.move[k].start)
    scalars.cost += price
    scalars.clashes += scalars.clash_change
    scalars.commits += 1
    scalars.work += work_costs.UPDATE_A_PERIOD * scalars.touched
    keep_if_best(problem, state)


@routine
def relocate(problem: Problem, state: State, intervention: int, start: int, commit: bool) -> float:
    """The price of giving one intervention a new start, or UNSCHEDULED. Makes the move if `commit`."""
    state.move[0].intervention = intervention
    state.move[0].start = start
    price = price_move(problem, state, 1, np.inf)
    if commit:
        commit_move(problem, state, 1, price)
    return price


@kernel
def place(problem: Problem, state: State, intervention: int, start: int) -> None:
    relocate(problem, state, intervention, start, True)


@kernel
def assign(problem: Problem, state: State, starts: Ints) -> None:
    """Move every intervention whose start differs from `starts`."""
    for intervention in range(len(starts)):
        if starts[intervention] != state.start[intervention]:
            relocate(problem, state, intervention, starts[intervention], True)
