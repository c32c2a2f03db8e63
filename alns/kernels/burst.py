"""Bursts of small random moves, each accepted or not by the Metropolis rule."""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.moves import commit_move, price_move
from alns.kernels.pairs import partners_start
from alns.kernels.problem import RESOURCE_BITS, Problem
from alns.kernels.state import HISTORY_SIZE, MOVE_SIZE, State, random_below, random_share
from maintenance.model import UNSCHEDULED, Ints

# Cumulative odds of where a start is drawn from. One that it had lately is the likeliest to be accepted.
INITIAL, RECENT, NEARBY, IN_CORE = 0.12, 0.45, 0.60, 0.96
# Likewise of each kind of move. Those that move many are dear, and seldom accepted.
EXCHANGE, SHIFT, EJECTION, SWAP, ROTATION = 0.012, 0.33, 0.67, 0.92, 0.98
WIDEST_EXCHANGE = 4  # periods; wider spans hold more jobs than a move does
TRIES_EACH = 8  # in a row for one intervention, while its data is in the cache


@inline
def draw_start(problem: Problem, state: State, intervention: int) -> int:
    """A start to try: one that it had lately, one nearby, one of the core, or any. It may not be allowed."""
    draw = random_share(state.scalars)
    if problem.has_initial and draw < INITIAL:
        return problem.initial[intervention]
    if draw < RECENT:
        return state.history[intervention, random_below(state.scalars, HISTORY_SIZE)]
    if draw < NEARBY:
        step = random_below(state.scalars, 4) - 2
        return state.start[intervention] + step + (step >= 0)
    count = problem.start_count[intervention]
    if draw < IN_CORE and state.choice_count[intervention] < count:
        return state.choices[intervention, random_below(state.scalars, state.choice_count[intervention])]
    pick = random_below(state.scalars, count)
    # Where the starts have no gaps, spare a read that would miss the cache.
    return pick if problem.starts[intervention, count - 1] < count else problem.starts[intervention, pick]


@inline
def add_change(problem: Problem, state: State, size: int, intervention: int, start: int) -> bool:
    """Write one change of the move, unless it is no change, not allowed, or a repeat."""
    if start < 0 or start >= len(state.periods) or start == state.start[intervention]:
        return False
    for k in range(size):
        if state.move[k].intervention == intervention:
            return False
    state.move[size].intervention = intervention
    state.move[size].start = start
    return problem.options[intervention, start].duration > 0


@inline
def draw_user(problem: Problem, state: State, period: int, resources: int) -> int:
    """Someone under way in the period, and if possible a user of one of these resources, which are bits."""
    count = state.periods[period].running
    drawn = UNSCHEDULED
    for _ in range(count):
        drawn = state.running[period, random_below(state.scalars, count)]
        if resources == 0 or problem.uses[drawn] & resources:
            break
    return drawn


@inline
def draw_overloader(problem: Problem, state: State) -> int:
    """A user of a resource in a period where some bound is broken. There must be such a period."""
    period = random_below(state.scalars, len(state.periods))
    while state.periods[period].penalty == 0:
        period = (period + 1) % len(state.periods)
    overloaded = 0
    for resource in range(problem.loads.shape[1]):
        is_over = state.usage[period, resource] > problem.upper[period, resource] + state.scalars[0].slack
        overloaded |= int(is_over) << resource % RESOURCE_BITS
    return draw_user(problem, state, period, overloaded)


@routine
def draw_first(problem: Problem, state: State, draw_table: Ints, focus: float) -> int:
    """With odds of `focus` one that overloads a resource, if there is any. Else one from the table."""
    if state.scalars[0].overloaded > 0 and random_share(state.scalars) < focus:
        job = draw_overloader(problem, state)
        if job != UNSCHEDULED:
            return job
    return draw_table[random_below(state.scalars, len(draw_table))]


@inline
def draw_occupant(problem: Problem, state: State, intervention: int, start: int) -> int:
    """Someone under way in a period that this start would take: if it would not fit there, one in its way."""
    option = problem.options[intervention, start]
    offset = random_below(state.scalars, option.duration)
    period = start + offset
    row = problem.cells[option.first_cell + offset].load
    lacking = 0
    for resource in range(problem.loads.shape[1]):
        load = problem.loads[row, resource]
        is_lacking = (load > 0) & (state.usage[period, resource] + load > problem.upper[period, resource])
        lacking |= int(is_lacking) << resource % RESOURCE_BITS
    return draw_user(problem, state, period, lacking)


@inline
def propose_chain(problem: Problem, state: State, first: int, length: int, closed: bool) -> int:
    """Each intervention ejects the next from where it lands. In a closed chain the last fills the gap.

    Length 1 is a shift, and a closed chain of 2 a swap.
    """
    intervention = first
    start = 0
    for size in range(length):
        if size > 0:
            intervention = draw_occupant(problem, state, intervention, start)
            if intervention == UNSCHEDULED:
                return size
        if closed and size == length - 1:
            start = state.start[first]
            spare = problem.options[first, start].duration
            spare -= problem.options[intervention, state.start[intervention]].duration
            offset = random_below(state.scalars, abs(spare) + 1)
            start += offset if spare > 0 else -offset
        else:
            start = draw_start(problem, state, intervention)
        if not add_change(problem, state, size, intervention, start):
            return size
    return length


@inline
def propose_exchange(problem: Problem, state: State, intervention: int) -> int:
    """Two spans of a few periods trade the jobs that lie within them."""
    start = state.start[intervention]
    width = problem.options[intervention, start].duration + random_below(state.scalars, 2)
    shift = draw_start(problem, state, intervention) - start
    if width > min(abs(shift), WIDEST_EXCHANGE):
        return 0
    spare = width - problem.options[intervention, start].duration
    source = start - random_below(state.scalars, spare + 1)
    size = 0
    for _ in range(2):
        for period in range(max(source, 0), min(source + width, len(state.periods))):
            for slot in range(state.periods[period].running):
                other = state.running[period, slot]
                fits = (
                    state.start[other] == period
                    and period + problem.options[other, period].duration <= source + width
                )
                if fits and size < MOVE_SIZE:
                    size += add_change(problem, state, size, other, period + shift)
        source = source + shift
        shift = -shift
    return size


@inline
def drag_linked(problem: Problem, state: State, size: int) -> int:
    """Add whoever must follow to keep a link, and whoever must follow those."""
    k = 0
    while k < size:
        job = state.move[k].intervention
        start = state.move[k].start
        for entry in range(problem.first_link[job], problem.first_partner[job + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            target = partners_start(problem, pair, job, start, other, state.start[other])
            if size < len(state.move):
                size += add_change(problem, state, size, other, target)
        k += 1
    return size


@inline
def reduced_cost_change(state: State, size: int) -> float:
    change = 0.0
    for k in range(size):
        intervention = state.move[k].intervention
        change += state.reduced_cost[intervention, state.move[k].start]
        change -= state.reduced_cost[intervention, state.start[intervention]]
    return change


@kernel
def burst(problem: Problem, state: State, temperature: float, work_limit: int) -> None:
    first = tries = 0
    while state.scalars[0].work < work_limit:
        if tries % TRIES_EACH == 0:
            first = draw_first(problem, state, state.draw_table, state.scalars[0].focus)
        tries += 1
        state.scalars[0].work += work_costs.PROPOSE_A_MOVE
        draw = random_share(state.scalars)
        if draw < EXCHANGE:
            size = propose_exchange(problem, state, first)
        else:
            length = 1 + (draw >= SHIFT) + (draw >= SWAP)
            is_closed = EJECTION <= draw < ROTATION
            size = propose_chain(problem, state, first, length, is_closed)
        if len(problem.links):
            size = drag_linked(problem, state, size)
        cutoff = -temperature * np.log(random_share(state.scalars))
        if state.scalars[0].pull > 0:
            cutoff -= state.scalars[0].pull * reduced_cost_change(state, size)
        if size > 0:
            price = price_move(problem, state, size, cutoff)
            if price <= cutoff:
                commit_move(problem, state, size, price)
