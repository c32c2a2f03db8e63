"""Sweeps: each intervention in turn is taken out, and put back at a start drawn by its cost.

This is for long jobs whose risk in a period is the same from every start. What such a job adds to a period
is then one number, and a start costs a difference of two running totals. The tables put eight periods in a
vector, so one pass prices all of a job's starts.

Only a *band* of scenarios around each period's quantile is followed, so these prices are estimates. The
kernel changes `state.start` and `state.usage` alone, and the other sums must be rebuilt after it.
"""

from dataclasses import dataclass

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from alns.kernels.bundle import Bundle
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.lanes import SCENARIO_LANES, if_above, load, maximum, minimum, splat, store
from alns.kernels.problem import Problem
from alns.kernels.state import State, random_share
from maintenance.instance import Floats, Ints

BLOCK = SCENARIO_LANES  # periods in a vector
GROUP = 4  # scenarios that are sorted at a time; a band is made of whole groups
ABOVE = GROUP  # slots for the scenarios next above the quantile
MAX_RESOURCES = 62  # they are bits of one integer
REACH = 7.0  # temperatures above the cheapest start, past which the odds are negligible
NO_SCENARIO, UNSET = -1, -2
FAR = 1e30  # what a slot without a scenario holds


@dataclass(frozen=True, eq=False)
class SweepProblem(Bundle):
    """What all workers share."""

    risk_row: Ints  # [period, intervention]
    swept: Ints  # the interventions that have one risk row a period
    resources_used: Ints  # [intervention] a bit for each
    tight_above: Floats  # [period, resource] with more use, one move could pass the upper bound
    tight_below: Floats  # [period, resource] and with less, the lower bound
    forbidden: Floats  # [pair, period] 1 where the two must not meet
    period_number: Floats  # [1, period]


@dataclass(frozen=True, eq=False)
class Band(Bundle):
    """A worker's tables. A row holds one block of periods, slot after slot."""

    scenario: Ints  # [period, slot] the first slots hold those next above the quantile, the rest those below
    risks: Floats  # [intervention × block, slot × period] deviations from the mean
    sums: Floats  # [block, slot × period]
    quantile: Floats  # [1, period] no less than 0
    tight: Ints  # [period] a bit for each resource that is near a bound
    blocks: Ints  # [intervention] a first block, and one past the last, that its choices cover
    period_cost: Floats  # [1, period] scratch
    cost_before: Floats  # [period + 1] scratch
    offers: Ints  # [k] scratch: starts worth a draw
    odds: Floats  # [k] scratch


@inline
def sorted_group(band: Band, block: int, row: int, sign: float, slot: int) -> tuple[float, ...]:
    """Four slots' sums with a risk row added or taken away, from the greatest to the least."""
    at = slot * BLOCK
    a = load(band.sums, block, at) + sign * load(band.risks, row, at)
    b = load(band.sums, block, at + BLOCK) + sign * load(band.risks, row, at + BLOCK)
    c = load(band.sums, block, at + 2 * BLOCK) + sign * load(band.risks, row, at + 2 * BLOCK)
    d = load(band.sums, block, at + 3 * BLOCK) + sign * load(band.risks, row, at + 3 * BLOCK)
    a, b, c, d = maximum(a, b), minimum(a, b), maximum(c, d), minimum(c, d)
    middle, other_middle = minimum(a, c), maximum(b, d)
    return maximum(a, c), maximum(middle, other_middle), minimum(middle, other_middle), minimum(b, d)


@inline
def merged(a: float, b: float, c: float, d: float) -> tuple[float, ...]:
    """Sort four values that rise and then fall, or the reverse: Batcher's bitonic merge."""
    a, c, b, d = maximum(a, c), minimum(a, c), maximum(b, d), minimum(b, d)
    return maximum(a, b), minimum(a, b), maximum(c, d), minimum(c, d)


@inline
def band_quantile(band: Band, block: int, row: int, sign: float) -> float:
    """A block's quantiles with a risk row added (+1), taken away (-1) or neither, by period.

    Pair the least of the upper slots with the greatest of the lower ones, the next with the next, and so on.
    The quantile is the greatest of the pairs' minima. Past three pairs this errs high, so that the search
    cannot profit from the error.
    """
    _, b, c, d = sorted_group(band, block, row, sign, 0)
    w, x, y, z = sorted_group(band, block, row, sign, ABOVE)
    for slot in range(ABOVE + GROUP, band.scenario.shape[1], GROUP):
        p, q, r, s = sorted_group(band, block, row, sign, slot)
        w, x, y, z = merged(maximum(w, s), maximum(x, r), maximum(y, q), maximum(z, p))
    quantile = maximum(maximum(minimum(d, w), minimum(c, x)), maximum(minimum(b, y), z))
    return maximum(quantile, splat(np.float32(0)))


@inline
def covered(shared: SweepProblem, block: int, first: int, end: int) -> float:
    """1 in the block's periods from first to end - 1, and 0 in the others."""
    periods, zero = load(shared.period_number, 0, block * BLOCK), splat(np.float32(0))
    before_end = if_above(splat(np.float32(end)), periods, splat(np.float32(1)), zero)
    return if_above(splat(np.float32(first)), periods, zero, before_end)


@inline
def price_periods(
    problem: Problem, state: State, shared: SweepProblem, band: Band, intervention: int
) -> None:
    """Fill `cost_before` with running totals of what the intervention adds in excess and clashes."""
    start = state.start[intervention]
    end = start + problem.options[intervention, start].duration
    first, last = band.blocks[intervention, 0], band.blocks[intervention, 1]
    weight = splat(np.float32(problem.excess_weight))
    for block in range(first, last):
        present = covered(shared, block, start, end)
        sign = splat(np.float32(1)) - present - present
        quantile = band_quantile(band, block, intervention * len(band.sums) + block, sign)
        change = quantile - load(band.quantile, 0, block * BLOCK)
        store(band.period_cost, 0, block * BLOCK, weight * sign * change)
    for entry in range(problem.first_partner[intervention], problem.first_partner[intervention + 1]):
        other, pair = problem.partners[entry].intervention, problem.partners[entry].pair
        other_start = state.start[other]
        other_end = other_start + problem.options[other, other_start].duration
        penalty = splat(np.float32(state.pair_weight[pair]))
        for block in range(max(other_start // BLOCK, first), min((other_end - 1) // BLOCK + 1, last)):
            clash = covered(shared, block, other_start, other_end) * load(
                shared.forbidden, pair, block * BLOCK
            )
            store(
                band.period_cost, 0, block * BLOCK, load(band.period_cost, 0, block * BLOCK) + penalty * clash
            )
    total = band.cost_before[first * BLOCK] = 0.0
    for period in range(first * BLOCK, last * BLOCK, 4):  # four at a time, so that the sums overlap
        a, b = np.float64(band.period_cost[0, period]), np.float64(band.period_cost[0, period + 1])
        c, d = np.float64(band.period_cost[0, period + 2]), np.float64(band.period_cost[0, period + 3])
        band.cost_before[period + 1] = total + a
        band.cost_before[period + 2] = total + (a + b)
        band.cost_before[period + 3] = total + (a + b + c)
        total += (a + b) + (c + d)
        band.cost_before[period + 4] = total
    state.sums[0].work += 14 + (last - first) * (8 + band.scenario.shape[1]) // 4


@inline
def penalty_at(problem: Problem, state: State, period: int, resource: int, usage: float) -> float:
    over, under = usage - problem.upper[period, resource], problem.lower[period, resource] - usage
    slack, charge = state.sums[0].slack, state.sums[0].charge
    if under > slack:
        return (under + charge) * state.under_weight[period, resource]
    return (over + charge) * state.over_weight[period, resource] if over > slack else 0.0


@inline
def resource_cost(
    problem: Problem, state: State, shared: SweepProblem, band: Band, intervention: int, start: int
) -> float:
    """What a start would add to the resource penalties, were the intervention out."""
    old_start = state.start[intervention]
    new, old = problem.options[intervention, start], problem.options[intervention, old_start]
    cost = 0.0
    for period in range(start, start + new.duration):
        resources = band.tight[period] & shared.resources_used[intervention]
        while resources:
            resource = trailing_zeros(resources)
            resources &= resources - 1
            usage = state.usage[period, resource]
            if old_start <= period < old_start + old.duration:
                usage -= problem.loads[problem.cells[old.first_cell + period - old_start].load, resource]
            amount = problem.loads[problem.cells[new.first_cell + period - start].load, resource]
            cost += penalty_at(problem, state, period, resource, usage + amount)
            cost -= penalty_at(problem, state, period, resource, usage)
    state.sums[0].work += 1 + new.duration // 4
    return cost


@inline
def cost_without_resources(
    problem: Problem, state: State, band: Band, intervention: int, start: int
) -> float:
    option = problem.options[intervention, start]
    periods = band.cost_before[start + option.duration] - band.cost_before[start]
    return option.mean_cost + periods + state.sums[0].pull * state.reduced_cost[intervention, start]


@inline
def draw_start(
    problem: Problem,
    state: State,
    shared: SweepProblem,
    band: Band,
    intervention: int,
    temperature: float,
    refund: float,
) -> int:
    """The present start or one of the choices, with odds that fall as exp(-cost / temperature)."""
    present, count, least = state.start[intervention], 0, np.inf
    for k in range(-1, state.choice_count[intervention]):
        start = present if k < 0 else state.choices[intervention, k]
        cost = cost_without_resources(problem, state, band, intervention, start)
        if cost - refund < least + REACH * temperature and (k < 0 or start != present):
            cost += resource_cost(problem, state, shared, band, intervention, start)
            if cost < least + REACH * temperature:
                band.offers[count], band.odds[count], least = start, cost, min(least, cost)
                count += 1
    state.sums[0].work += state.choice_count[intervention] // 4
    if count < 2:
        return present
    total = 0.0
    for k in range(count):
        total += np.exp((least - band.odds[k]) / temperature)
        band.odds[k] = total
    draw, k = random_share(state.sums) * total, 0
    while k < count - 1 and band.odds[k] < draw:
        k += 1
    state.sums[0].work += count
    return band.offers[k]


@inline
def mark_if_tight(state: State, shared: SweepProblem, band: Band, period: int, resource: int) -> None:
    usage = state.usage[period, resource]
    is_tight = (usage > shared.tight_above[period, resource]) | (usage < shared.tight_below[period, resource])
    band.tight[period] = band.tight[period] & ~(1 << resource) | (int(is_tight) << resource)


@routine
def add_usage(
    problem: Problem, state: State, shared: SweepProblem, band: Band, intervention: int, sign: float
) -> None:
    start = state.start[intervention]
    option = problem.options[intervention, start]
    for offset in range(option.duration):
        row, resources = problem.cells[option.first_cell + offset].load, shared.resources_used[intervention]
        while resources:
            resource = trailing_zeros(resources)
            resources &= resources - 1
            state.usage[start + offset, resource] += sign * problem.loads[row, resource]
            mark_if_tight(state, shared, band, start + offset, resource)
    state.sums[0].work += option.duration


@routine
def refresh_quantile(band: Band, block: int) -> None:
    store(band.quantile, 0, block * BLOCK, band_quantile(band, block, block, splat(np.float32(0))))


@inline
def move(
    problem: Problem,
    state: State,
    shared: SweepProblem,
    band: Band,
    intervention: int,
    start: int,
) -> None:
    old_start = state.start[intervention]
    old_end = old_start + problem.options[intervention, old_start].duration
    end = start + problem.options[intervention, start].duration
    for block in range(min(start, old_start) // BLOCK, (max(end, old_end) - 1) // BLOCK + 1):
        # Between the later start and the earlier end the job stays, or was never there.
        inner = max(start, old_start), min(end, old_end)
        if block * BLOCK < min(inner) or (block + 1) * BLOCK > max(inner):
            sign = covered(shared, block, start, end) - covered(shared, block, old_start, old_end)
            row = intervention * len(band.sums) + block
            for at in range(0, band.sums.shape[1], BLOCK):
                store(band.sums, block, at, load(band.sums, block, at) + sign * load(band.risks, row, at))
            refresh_quantile(band, block)
            state.sums[0].work += 2 + band.scenario.shape[1] // 4
    add_usage(problem, state, shared, band, intervention, -1.0)
    state.start[intervention] = start
    add_usage(problem, state, shared, band, intervention, 1.0)


@inline
def fill_slots(
    problem: Problem, shared: SweepProblem, band: Band, wanted: Ints, period: int, first: int, last: int
) -> int:
    """Give these slots the wanted scenarios, in any order, rewriting as few as can be. Returns how many."""
    for slot in range(first, last):
        for other in range(first, last):
            is_free = other > slot or wanted[period, other] != band.scenario[period, other]
            if is_free and wanted[period, other] == band.scenario[period, slot]:
                wanted[period, slot], wanted[period, other] = wanted[period, other], wanted[period, slot]
                break
    rewritten = 0
    for slot in range(first, last):
        scenario = wanted[period, slot]
        if scenario != band.scenario[period, slot]:
            band.scenario[period, slot] = scenario
            rewritten += 1
            for intervention in shared.swept:
                value = problem.deviations[shared.risk_row[period, intervention], max(scenario, 0)]
                row = intervention * len(band.sums) + period // BLOCK
                band.risks[row, slot * BLOCK + period % BLOCK] = value
    return rewritten


@routine
def focus(problem: Problem, state: State, shared: SweepProblem, band: Band, wanted: Ints) -> float:
    """Bring the tables up to date. Returns the most that a start could save on broken lower bounds."""
    slots, refund = band.scenario.shape[1], 0.0
    for period in range(len(state.periods)):
        for first, last in ((0, ABOVE), (ABOVE, slots)):
            state.sums[0].work += len(shared.swept) * fill_slots(
                problem, shared, band, wanted, period, first, last
            )
        for slot in range(slots):
            scenario = band.scenario[period, slot]
            filler = FAR if slot < ABOVE else -FAR
            value = state.spread[period, scenario] if scenario >= 0 else filler
            band.sums[period // BLOCK, slot * BLOCK + period % BLOCK] = value
        for resource in range(shared.tight_above.shape[1]):
            mark_if_tight(state, shared, band, period, resource)
            if state.usage[period, resource] < problem.lower[period, resource]:
                refund += penalty_at(problem, state, period, resource, state.usage[period, resource])
    for block in range(len(band.sums)):
        refresh_quantile(band, block)
    for intervention in shared.swept:
        earliest, latest = len(state.periods), 0
        for k in range(-1, state.choice_count[intervention]):
            start = state.start[intervention] if k < 0 else state.choices[intervention, k]
            earliest = min(earliest, start)
            latest = max(latest, start + problem.options[intervention, start].duration - 1)
        band.blocks[intervention, 0], band.blocks[intervention, 1] = earliest // BLOCK, latest // BLOCK + 1
    return refund


@kernel
def sweep(
    problem: Problem,
    state: State,
    shared: SweepProblem,
    band: Band,
    wanted: Ints,
    temperature: float,
    work_limit: int,
) -> None:
    """`wanted` [period, slot] names the band's scenarios, of which the first ABOVE are above the quantile."""
    refund = focus(problem, state, shared, band, wanted)
    while True:
        for intervention in shared.swept:
            choices = state.choice_count[intervention]
            if choices > 1 or state.choices[intervention, 0] != state.start[intervention]:
                price_periods(problem, state, shared, band, intervention)
                start = draw_start(problem, state, shared, band, intervention, temperature, refund)
                if start != state.start[intervention]:
                    move(problem, state, shared, band, intervention, start)
        state.sums[0].work += 1 + len(shared.swept) // 4
        if state.sums[0].work >= work_limit:
            return
