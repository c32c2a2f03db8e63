"""What it costs to put an unscheduled intervention at each of its starts."""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import LANES, RESOURCE_LANES, load, splat, store, total
from alns.kernels.moves import excess_cost, relocate, violation_cost
from alns.kernels.pairs import clash_cost
from alns.kernels.problem import Problem
from alns.kernels.quantile import largest
from alns.kernels.rows import rows_cost
from alns.kernels.state import MEMO_SIZE, State
from maintenance.model import UNSCHEDULED, Floats, Ints

TIE = 1e-12  # costs this close differ by rounding alone


@inline
def excess_with(problem: Problem, state: State, period: int, row: int) -> float:
    """The period's excess with one more risk row. Most starts share the row, so it is priced once."""
    if row == 0:
        return state.periods[period].excess
    memo = state.memo[period, row % MEMO_SIZE]
    if memo.risk != row:
        for column in range(0, state.spread.shape[1], LANES):
            values = load(state.spread, period, column) + load(problem.deviations, row, column)
            store(state.new_spread, period, column, values)
        guess = state.periods[period].quantile
        memo.risk = row
        memo.quantile = largest(state.new_spread, period, problem.tail[period], guess)
        state.scalars[0].work += work_costs.quantile_with_a_row(state.spread.shape[1])
    return excess_cost(problem, memo.quantile)


@inline
def insertion_cost(problem: Problem, state: State, intervention: int, start: int, cutoff: float) -> float:
    """As `price_move` for one insertion, without the bookkeeping. Needs `sum_refunds`."""
    option = problem.options[intervention, start]
    bound = option.mean_cost - (state.refund_before[start + option.duration] - state.refund_before[start])
    if len(problem.terms):
        bound += rows_cost(problem, state, intervention, start)
    for offset in range(option.duration):
        if bound > cutoff:
            return np.inf
        row = problem.cells[option.first_cell + offset].load
        costs = splat(0.0)
        for column in range(0, state.usage.shape[1], RESOURCE_LANES):
            usage = load(state.usage, start + offset, column) + load(problem.loads, row, column)
            costs += violation_cost(problem, state, start + offset, column, usage)
        bound += total(costs)
        state.scalars[0].work += work_costs.RESOURCES_OF_A_PERIOD
    if bound > cutoff:
        return np.inf
    bound += clash_cost(problem, state, intervention, start)[0]
    for offset in range(option.duration if problem.excess_weight > 0 else 0):
        if bound > cutoff:
            return np.inf
        bound += excess_with(problem, state, start + offset, problem.cells[option.first_cell + offset].risk)
    return bound


@inline
def sum_refunds(state: State, first: int, last: int) -> None:
    """Prepare `insertion_cost` for options that lie within the periods first to last - 1."""
    state.refund_before[first] = 0.0
    for period in range(first, last):
        refund = state.periods[period].penalty + state.periods[period].excess
        state.refund_before[period + 1] = state.refund_before[period] + refund
    state.scalars[0].work += work_costs.sum_refunds(last - first)


@routine
def scan(
    problem: Problem,
    state: State,
    intervention: int,
    starts: Ints,
    cutoff: float,
    margin: float,
    costs: Floats,
) -> int:
    """The cheapest of `starts` below the cutoff (the earliest of equals), or UNSCHEDULED.

    Fills `costs` at those starts: exactly where a start is within `margin` of
    the cheapest, and perhaps with inf elsewhere.
    """
    sum_refunds(state, 0, len(state.periods))
    cheapest = UNSCHEDULED
    for start in starts:
        costs[start] = insertion_cost(problem, state, intervention, start, cutoff + margin)
        if costs[start] < cutoff:
            cheapest = start
            cutoff = costs[start] - TIE * abs(costs[start])
    return cheapest


@kernel
def insertion_costs(problem: Problem, state: State, intervention: int, costs: Floats) -> None:
    start = state.start[intervention]
    relocate(problem, state, intervention, UNSCHEDULED, True)
    allowed = problem.starts[intervention, : problem.start_count[intervention]]
    scan(problem, state, intervention, allowed, np.inf, np.inf, costs)
    relocate(problem, state, intervention, start, True)
