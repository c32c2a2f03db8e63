"""The fast pricing of all of a job's starts, on the surrogate.

One pass over the periods finds what the job would add to each one's excess, so a start costs a difference of
two running totals. Penalties are priced only for the starts that could still be the cheapest.
"""

import numpy as np

from alns.kernels import work_costs
from alns.kernels.band import copy_sums, excess_with, refocus, refresh_excess
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import if_above, least, load, minimum, running_totals, splat, store, total
from alns.kernels.pairs import clash_cost
from alns.kernels.problem import Problem
from alns.kernels.rows import add_pending, has_terms, rows_cost
from alns.kernels.state import State, random_below
from alns.kernels.surrogate import BLOCK, GROUP, NOISE_SIZE, SLOTS, Surrogate
from maintenance.model import UNSCHEDULED, Floats


@kernel
def offer_choices(problem: Problem, state: State, model: Surrogate) -> None:
    """Keep the pricing to the starts that the heuristics may try."""
    for job in range(len(state.start)):
        choices = state.choices[job, : state.choice_count[job]]
        cheapest = np.inf
        last_period = 0
        for start in range(len(state.periods)):
            model.start_cost[job, start] = np.inf
        for start in choices:
            cheapest = min(cheapest, problem.options[job, start].mean_cost)
            last_period = max(last_period, model.last_period[job, start])
        for start in choices:
            model.start_cost[job, start] = problem.options[job, start].mean_cost - cheapest
        record = model.jobs[job]
        record.first_block = choices[0] // BLOCK
        record.start_blocks = choices[-1] // BLOCK + 1
        record.end_blocks = last_period // BLOCK + 1


@kernel
def synchronise(problem: Problem, state: State, model: Surrogate, refocuses: bool) -> None:
    """Take on the exact state's sums and weights."""
    for period in range(len(state.periods)):
        for resource in range(len(model.usage)):
            model.usage[resource, period] = state.usage[period, resource]
            model.over_weight[resource, period] = state.over_weight[period, resource]
            model.under_weight[resource, period] = state.under_weight[period, resource]
        if problem.excess_weight > 0:
            if refocuses:
                refocus(problem, state, model, period, 0, GROUP)
                refocus(problem, state, model, period, GROUP, SLOTS)
            copy_sums(state, model, period)
    for block in range(len(model.sums)):
        refresh_excess(problem, model, block)
    state.scalars[0].work += work_costs.UPDATE_A_PERIOD * len(state.periods)


@inline
def penalty(state: State, model: Surrogate, resource: int, gap: float, weight: float) -> float:
    """For a vector of periods, in which a bound is passed by `gap`."""
    cost = (gap + splat(np.float32(state.charge[0, resource]))) * weight
    return if_above(gap, splat(model.slack[resource]), cost, splat(np.float32(0)))


@inline
def shortage(state: State, model: Surrogate, resource: int, period: int, usage: float) -> float:
    gap = load(model.lower, resource, period) - usage
    return penalty(state, model, resource, gap, load(model.under_weight, resource, period))


@inline
def resource_cost(state: State, model: Surrogate, job: int, start: int, sign: float, makes: bool) -> float:
    """The change in the resource penalties as a job enters (+1) or leaves (-1), which it does if `makes`.

    If not, the shortages that it could lift count as lifted already, as they do in `price_starts`.
    """
    record = model.jobs[job]
    end = model.last_period[job, start] + 1
    zero = splat(np.float32(0))
    row = model.profile[job, start]
    costs = zero
    for period in range(start, end, BLOCK):
        for use in range(record.first_use, record.first_use + record.uses):
            resource = model.used[use]
            old = load(model.usage, resource, period)
            new = old + splat(np.float32(sign)) * load(model.profiles, row, 0)
            upper = load(model.upper, resource, period)
            weight = load(model.over_weight, resource, period)
            costs += penalty(state, model, resource, new - upper, weight)
            costs -= penalty(state, model, resource, old - upper, weight)
            if model.has_floor[resource]:
                change = shortage(state, model, resource, period, new)
                if makes:
                    change -= shortage(state, model, resource, period, old)
                costs += if_above(splat(np.float32(end)), load(model.period_number, 0, period), change, zero)
            if makes:
                store(model.usage, resource, period, new)
            row += 1
    state.scalars[0].work += work_costs.surrogate_resources(row - model.profile[job, start])
    return total(costs)


@inline
def excess_change(
    problem: Problem, model: Surrogate, job: int, start: int, sign: float, makes: bool
) -> float:
    """As `resource_cost`, for the excess."""
    zero = splat(np.float32(0))
    last = model.last_period[job, start]
    change = zero
    for block in range(start // BLOCK, last // BLOCK + 1 if problem.excess_weight > 0 else 0):
        at = block * BLOCK
        row = job * len(model.sums) + block
        periods = load(model.period_number, 0, at)
        share = if_above(periods, splat(np.float32(last)), zero, load(model.last_share, job, at))
        share = if_above(splat(np.float32(last)), periods, splat(np.float32(1)), share)
        share = if_above(splat(np.float32(start)), periods, zero, share) * splat(np.float32(sign))
        excess = excess_with(problem, model, block, row, share)
        change += excess - load(model.excess, 0, at)
        if makes:
            store(model.excess, 0, at, excess)
            for slot in range(0, SLOTS * BLOCK, BLOCK):
                sums = load(model.sums, block, slot) + share * load(model.risks, row, slot)
                store(model.sums, block, slot, sums)
    return total(change)


@routine
def toggle(problem: Problem, state: State, model: Surrogate, job: int, start: int) -> float:
    """Take a scheduled job out of the surrogate, or put an unscheduled one in. Returns the change in cost.

    Of the exact state only `start` and the rows' `pending` follow, and the caller must set those back.
    """
    enters = state.start[job] == UNSCHEDULED
    sign = 1.0 if enters else -1.0
    change = sign * (problem.options[job, start].mean_cost + clash_cost(problem, state, job, start)[0])
    change += resource_cost(state, model, job, start, sign, True)
    if len(problem.terms):
        change += add_pending(problem, state, job, start, sign)
    change += excess_change(problem, model, job, start, sign, True)
    state.start[job] = start if enters else UNSCHEDULED
    state.scalars[0].work += work_costs.toggle((BLOCK + problem.options[job, start].duration) * SLOTS)
    return change


@inline
def add_to_totals(model: Surrogate, at: int, earlier: float, whole: float, last: float) -> float:
    """Extend the running totals by a block, in which a job costs `whole`, or `last` where it ends.

    `earlier` is the total of the blocks before. Returns the total with this one.
    """
    before = earlier + running_totals(whole) - whole
    store(model.before, 0, at, before)
    store(model.through, 0, at, before + last)
    return earlier + splat(total(whole))


@inline
def totals_at_ends(model: Surrogate, job: int, by_start: Floats) -> None:
    """Fill `by_start` with the running total at each start's last period."""
    record = model.jobs[job]
    for start in range(np.uint64(record.first_block * BLOCK), np.uint64(record.start_blocks * BLOCK)):
        by_start[0, start] = model.through[0, model.last_period[job, start]]  # unsigned: no wrap-around


@routine
def price_starts(problem: Problem, state: State, model: Surrogate, job: int, noise: float) -> None:
    """Fill `costs` with what each choice of an unscheduled job costs at least, up to a constant."""
    record = model.jobs[job]
    zero = splat(np.float32(0))
    earlier = zero
    for block in range(record.first_block, record.end_blocks):
        at = block * BLOCK
        row = job * len(model.sums) + block
        whole = zero
        last = zero
        if problem.excess_weight > 0:
            present = load(model.excess, 0, at)
            last = whole = excess_with(problem, model, block, row, splat(np.float32(1))) - present
            if record.is_partial:
                last = excess_with(problem, model, block, row, load(model.last_share, job, at)) - present
        for use in range(record.first_use, record.first_use + record.uses):
            resource = model.used[use]
            if model.has_floor[resource]:
                refund = shortage(state, model, resource, at, load(model.usage, resource, at))
                whole = whole - refund
                last = last - refund
        earlier = add_to_totals(model, at, earlier, whole, last)
    pull = splat(np.float32(state.scalars[0].pull))
    shift = random_below(state.scalars, NOISE_SIZE)
    totals_at_ends(model, job, model.costs)
    for at in range(record.first_block * BLOCK, record.start_blocks * BLOCK, BLOCK):
        costs = load(model.costs, 0, at) - load(model.before, 0, at)
        costs += load(model.start_cost, job, at) + pull * load(state.reduced_cost, job, at)
        store(model.costs, 0, at, costs + splat(np.float32(noise)) * load(model.noise, 0, shift + at))
    if has_terms(problem, job):
        for choice in state.choices[job, : state.choice_count[job]]:
            model.costs[0, choice] += rows_cost(problem, state, job, choice)
        state.scalars[0].work += state.choice_count[job] // work_costs.STARTS_FILTERED
    slots = (problem.excess_weight > 0) * (1 + record.is_partial) * SLOTS
    state.scalars[0].work += work_costs.price_starts(record.end_blocks - record.first_block, slots)


@routine
def penalties(problem: Problem, state: State, model: Surrogate, job: int, start: int) -> float:
    """What `price_starts` leaves out. Any rule between two jobs belongs in `clash_cost`."""
    return clash_cost(problem, state, job, start)[0] + resource_cost(state, model, job, start, 1.0, False)


@inline
def bound_overloads(state: State, model: Surrogate, job: int, enough: float) -> None:
    """Fill `bounds`. A period counts for no more than `enough`, which keeps the running totals precise."""
    record = model.jobs[job]
    zero = splat(np.float32(0))
    earlier = zero
    for at in range(record.first_block * BLOCK, record.end_blocks * BLOCK, BLOCK):
        whole = last = zero
        for use in range(record.first_use, record.first_use + record.uses):
            resource = model.used[use]
            gap = load(model.usage, resource, at) - load(model.upper, resource, at)
            weight = load(model.over_weight, resource, at)
            present = penalty(state, model, resource, gap, weight)
            whole += penalty(state, model, resource, gap + splat(model.least_load[use, 0]), weight) - present
            last += penalty(state, model, resource, gap + splat(model.least_load[use, 1]), weight) - present
        whole = minimum(whole, splat(np.float32(enough)))
        earlier = add_to_totals(model, at, earlier, whole, last)
    totals_at_ends(model, job, model.bounds)
    for at in range(record.first_block * BLOCK, record.start_blocks * BLOCK, BLOCK):
        overloads = load(model.bounds, 0, at) - load(model.before, 0, at)
        store(model.bounds, 0, at, load(model.costs, 0, at) + overloads)
    state.scalars[0].work += work_costs.bound_overloads(record.end_blocks - record.first_block, record.uses)


@inline
def least_of(state: State, model: Surrogate, job: int, by_start: Floats) -> int:
    """The earliest start with the least value, or the job's first choice if all are inf."""
    first = model.jobs[job].first_block * BLOCK
    end = model.jobs[job].start_blocks * BLOCK
    lows = splat(np.float32(np.inf))
    starts = splat(np.float32(state.choices[job, 0]))
    for at in range(first, end, BLOCK):
        values = load(by_start, 0, at)
        starts = if_above(lows, values, load(model.period_number, 0, at), starts)
        lows = minimum(values, lows)
    return int(least(if_above(lows, splat(least(lows)), splat(np.float32(end)), starts)))


@routine
def cheapest_start(problem: Problem, state: State, model: Surrogate, job: int) -> tuple[int, float]:
    """After `price_starts`: the cheapest start with its penalties, and that cost, which may be inf."""
    chosen = least_of(state, model, job, model.costs)
    surcharge = penalties(problem, state, model, job, chosen)
    cost = model.costs[0, chosen] + surcharge
    if surcharge <= 0:
        return chosen, cost
    bound_overloads(state, model, job, surcharge)
    model.bounds[0, chosen] = np.inf
    while True:
        start = least_of(state, model, job, model.bounds)
        if not model.bounds[0, start] < cost:
            return chosen, cost
        model.bounds[0, start] = np.inf
        other = model.costs[0, start] + penalties(problem, state, model, job, start)
        if other < cost:
            chosen = start
            cost = other
