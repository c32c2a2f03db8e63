"""A batch of ALNS iterations with one pair of heuristics.

Each destroys and repairs on the surrogate. If that changes the schedule and looks acceptable, the change is
priced exactly as one move, and the acceptance rule judges that price.
"""

from dataclasses import dataclass

import numpy as np

from alns.kernels import work_costs
from alns.kernels.acceptance import AcceptKind, AcceptRule, threshold
from alns.kernels.band import copy_sums, refresh_excess
from alns.kernels.bundle import Bundle
from alns.kernels.burst import draw_first, draw_occupant, reduced_cost_change
from alns.kernels.heuristics import Key, StartRule, key_value
from alns.kernels.jit import inline, kernel, routine
from alns.kernels.moves import changes_spread, commit_move, price_move
from alns.kernels.pairs import partners_shift
from alns.kernels.pricing import cheapest_start, excess_change, price_starts, toggle
from alns.kernels.problem import Problem, Records
from alns.kernels.rows import clear_pending
from alns.kernels.state import HISTORY_SIZE, State, random_below, random_share
from alns.kernels.surrogate import BLOCK, Surrogate
from maintenance.model import UNSCHEDULED, Ints

BATCH = np.dtype(
    [
        ("destroy_key", "i8"),
        ("destroy_direction", "i8"),
        ("repair_key", "i8"),
        ("repair_direction", "i8"),
        ("start_rule", "i8"),
        ("most_removed", "i8"),
        ("candidates", "i8"),  # for each removal
        ("noise", "f8"),  # on each start's price
        ("temperature", "f8"),  # for the acceptance rule
        ("iterations", "i8"),
        ("singles", "i8"),  # those that found no second job
        ("improvements", "i8"),
        ("gain", "f8"),
        ("waiting", "i8"),  # the changes of a candidate that waits for a rule in Python
        ("price", "f8"),  # of that candidate
        ("is_accepted", "i8"),  # the rule's answer
    ]
)
ONE_MORE = 0.25  # the odds of another removal, after the second
RECENT, IN_CORE = 0.3, 0.5  # cumulative odds of where to look for a rival; else at the job's present start


@dataclass(frozen=True, eq=False)
class Batch(Bundle):
    settings: Records  # [1] BATCH
    draw_table: Ints  # [k] an iteration draws its first job from these
    removed: Records  # [k] CHANGE


@inline
def draw_candidate(problem: Problem, state: State, batch: Batch, size: int) -> int:
    """First a random job, and then a rival: one that runs where a removed job was, or might go."""
    if size == 0:
        return draw_first(problem, state, batch.draw_table, state.scalars[0].focus)
    change = batch.removed[random_below(state.scalars, size)]
    job = change.intervention
    start = change.old_start
    draw = random_share(state.scalars)
    if draw < RECENT:
        start = state.history[job, random_below(state.scalars, HISTORY_SIZE)]
    elif draw < IN_CORE:
        start = state.choices[job, random_below(state.scalars, state.choice_count[job])]
    return draw_occupant(problem, state, job, start)


@inline
def removal_key(problem: Problem, state: State, model: Surrogate, batch: Batch, job: int) -> float:
    key = batch.settings[0].destroy_key
    start = state.start[job]
    option = problem.options[job, start]
    if key == Key.COST.value:
        state.scalars[0].work += work_costs.removal_cost(option.duration)
        return option.mean_cost - excess_change(problem, model, job, start, -1.0, False)
    return key_value(problem, state, key, job, start)


@inline
def remove(problem: Problem, state: State, model: Surrogate, batch: Batch, size: int, job: int) -> float:
    batch.removed[size].intervention = job
    batch.removed[size].old_start = state.start[job]
    state.removals[job] += 1
    return toggle(problem, state, model, job, state.start[job])


@inline
def next_linked(problem: Problem, state: State, batch: Batch, size: int) -> int:
    """A job whose link would hold a removed one back from some start that it might take."""
    for k in range(size):
        job = batch.removed[k].intervention
        for entry in range(problem.first_link[job], problem.first_partner[job + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            if state.start[other] != UNSCHEDULED and problem.start_count[other] > 1:
                start = state.choices[job, random_below(state.scalars, state.choice_count[job])]
                if partners_shift(problem, pair, job, start, other, state.start[other]):
                    return other
    return UNSCHEDULED


@inline
def destroy(problem: Problem, state: State, model: Surrogate, batch: Batch) -> tuple[int, float]:
    """Remove the heuristic's choice of a few candidates, twice or more. Returns how many, and the cost."""
    settings = batch.settings[0]
    size = 0
    change = 0.0
    while size < settings.most_removed and (size < 2 or random_share(state.scalars) < ONE_MORE):
        chosen = UNSCHEDULED
        least = np.inf
        found = 0
        for _ in range(4 * settings.candidates):
            job = draw_candidate(problem, state, batch, size)
            state.scalars[0].work += work_costs.DRAW_A_CANDIDATE
            if job != UNSCHEDULED and state.start[job] != UNSCHEDULED and problem.start_count[job] > 1:
                value = settings.destroy_direction * removal_key(problem, state, model, batch, job)
                if value < least:
                    chosen = job
                    least = value
                found += 1
                if found == (settings.candidates if size else 1):
                    break
        if chosen == UNSCHEDULED:
            break
        while chosen != UNSCHEDULED:  # with those that are tied to it
            change += remove(problem, state, model, batch, size, chosen)
            size += 1
            has_room = len(problem.links) > 0 and size < settings.most_removed
            chosen = next_linked(problem, state, batch, size) if has_room else UNSCHEDULED
    settings.singles += size < 2
    return size, change


@routine
def choose_start(
    problem: Problem, state: State, model: Surrogate, batch: Batch, job: int
) -> tuple[int, float]:
    """The cheapest of the starts that the rule leaves, and its cost."""
    rule = batch.settings[0].start_rule
    choices = state.choices[job, : state.choice_count[job]]
    price_starts(problem, state, model, job, batch.settings[0].noise)
    if rule != StartRule.CHEAPEST.value and rule != StartRule.NOISY.value:
        key = Key.DEMAND.value if rule == StartRule.LOWEST_DEMAND.value else Key.DURATION.value
        direction = -1 if rule == StartRule.LONGEST.value else 1
        least = np.inf
        for start in choices:
            least = min(least, direction * key_value(problem, state, key, job, start))
        for start in choices:
            if direction * key_value(problem, state, key, job, start) > least:
                model.costs[0, start] = np.inf
        state.scalars[0].work += len(choices) // work_costs.STARTS_FILTERED
    return cheapest_start(problem, state, model, job)


@inline
def repair(problem: Problem, state: State, model: Surrogate, batch: Batch, size: int) -> float:
    """Put the removed back in the heuristic's order. A key that needs no price is that of the old start."""
    key = batch.settings[0].repair_key
    change = 0.0
    for left in range(size, 0, -1):
        is_priced = left > 1 and (key == Key.COST.value or key == Key.REGRET.value)
        chosen = -1
        least = np.inf
        for k in range(size):
            removed = batch.removed[k]
            job = removed.intervention
            if state.start[job] != UNSCHEDULED:
                continue
            if is_priced:
                removed.start, value = choose_start(problem, state, model, batch, job)
                if key == Key.REGRET.value:
                    model.costs[0, removed.start] = np.inf
                    value = cheapest_start(problem, state, model, job)[1] - value
                else:
                    value += problem.options[job, removed.start].mean_cost
                    value -= model.start_cost[job, removed.start]
            else:
                value = key_value(problem, state, key, job, removed.old_start)
            if chosen < 0 or batch.settings[0].repair_direction * value < least:
                chosen = k
                least = batch.settings[0].repair_direction * value
        removed = batch.removed[chosen]
        if not is_priced:
            removed.start = choose_start(problem, state, model, batch, removed.intervention)[0]
        change += toggle(problem, state, model, removed.intervention, removed.start)
    return change


@inline
def list_changes(problem: Problem, state: State, batch: Batch, size: int) -> int:
    """Write the new starts to `state.move`, and give the exact state its old ones back."""
    changes = 0
    for k in range(size):
        removed = batch.removed[k]
        job = removed.intervention
        start = removed.start
        old_start = removed.old_start
        if len(problem.terms):
            clear_pending(problem, state, job, start, old_start)
        if start != old_start:
            state.move[changes].intervention = job
            state.move[changes].start = start
            state.start[job] = old_start
            changes += 1
    return changes


@inline
def undo(problem: Problem, state: State, model: Surrogate, changes: int) -> None:
    for k in range(changes):
        job = state.move[k].intervention
        start = state.move[k].start
        old_start = state.start[job]
        toggle(problem, state, model, job, start)
        toggle(problem, state, model, job, old_start)
        if len(problem.terms):
            clear_pending(problem, state, job, start, old_start)


@inline
def correct_band(problem: Problem, state: State, model: Surrogate) -> None:
    """After a move: a job's true rows may differ from the surrogate's."""
    block = -1
    for period in state.touched[: state.scalars[0].touched]:
        if problem.excess_weight > 0 and changes_spread(state, period):
            if block >= 0 and block != period // BLOCK:
                refresh_excess(problem, model, block)
            copy_sums(state, model, period)
            block = period // BLOCK
            state.scalars[0].work += work_costs.COPY_A_PERIOD
    if block >= 0:
        refresh_excess(problem, model, block)


@routine
def settle(problem: Problem, state: State, model: Surrogate, batch: Batch, size: int, price: float) -> None:
    """Make the priced move, or at a price of inf take it back from the surrogate."""
    if price == np.inf:
        undo(problem, state, model, size)
    else:
        commit_move(problem, state, size, price)
        correct_band(problem, state, model)
        batch.settings[0].improvements += price < 0
        batch.settings[0].gain -= min(price, 0.0)


@kernel
def run_batch(
    problem: Problem, state: State, model: Surrogate, batch: Batch, rule: AcceptRule, work_limit: int
) -> None:
    settings = batch.settings[0]
    scalars = state.scalars[0]
    if settings.waiting:
        price = settings.price if settings.is_accepted else np.inf
        settle(problem, state, model, batch, settings.waiting, price)
        settings.waiting = 0
    while scalars.work < work_limit:
        size, estimate = destroy(problem, state, model, batch)
        estimate += repair(problem, state, model, batch, size)
        changes = list_changes(problem, state, batch, size)
        settings.iterations += 1
        cutoff = (
            threshold(rule, scalars.cost, settings.temperature, random_share(state.scalars)) - scalars.cost
        )
        cutoff -= scalars.pull * reduced_cost_change(state, changes)
        is_promising = changes > 0 and estimate < cutoff
        price = price_move(problem, state, changes, cutoff) if is_promising else np.inf
        if rule.memory[0].kind == AcceptKind.IN_PYTHON.value:
            settings.waiting = changes
            settings.price = price if changes else 0.0
            return
        settle(problem, state, model, batch, changes, price if price < cutoff else np.inf)
