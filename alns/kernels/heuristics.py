"""Two loops, behind all the paper's destroy and repair heuristics (section 4.3)."""

from enum import IntEnum

import numpy as np

from alns.kernels import work_costs
from alns.kernels.insertion import scan
from alns.kernels.jit import inline, kernel
from alns.kernels.moves import relocate
from alns.kernels.own_keys import call_key
from alns.kernels.problem import Problem
from alns.kernels.state import State, random_share
from maintenance.model import UNSCHEDULED, Floats


class Key(IntEnum):
    """The property by which a heuristic chooses. A larger number is the address of a user's key."""

    RANDOM = 0
    COST = 1
    DEMAND = 2
    DURATION = 3
    EXCLUSIONS = 4
    REMOVALS = 5
    REGRET = 6  # repair only: what its second cheapest start costs more


class StartRule(IntEnum):
    CHEAPEST = 0
    LOWEST_DEMAND = 1
    SHORTEST = 2
    LONGEST = 3
    NOISY = 4  # the cheapest after noise: a start's odds fall with its cost over the temperature


NOISE_REACH = 6.0  # temperatures above the cheapest start, past which the odds are negligible


@inline
def key_value(problem: Problem, state: State, key: int, intervention: int, start: int) -> float:
    """The keys that need no pricing."""
    if key == Key.DEMAND.value:
        return problem.demand[intervention, start]
    if key == Key.DURATION.value:
        return problem.options[intervention, start].duration
    if key == Key.EXCLUSIONS.value:
        return problem.exclusion_count[intervention]
    if key == Key.REMOVALS.value:
        return state.removals[intervention]
    if key > Key.REGRET.value:
        return call_key(key, problem, state, intervention, start)
    return random_share(state.scalars)


@kernel
def destroy(problem: Problem, state: State, key: int, direction: int, count: int, work_limit: int) -> int:
    """Remove `count` times the intervention with the least key × direction. Returns how many remain."""
    while count > 0 and state.scalars[0].work < work_limit:
        chosen = UNSCHEDULED
        least = np.inf
        for intervention in state.candidates[: state.scalars[0].candidates]:
            if state.start[intervention] != UNSCHEDULED:
                if key == Key.COST.value:
                    value = -relocate(problem, state, intervention, UNSCHEDULED, False)
                else:
                    value = key_value(problem, state, key, intervention, state.start[intervention])
                if direction * value < least:
                    chosen = intervention
                    least = direction * value
        if chosen == UNSCHEDULED:
            return 0
        relocate(problem, state, chosen, UNSCHEDULED, True)
        state.removals[chosen] += 1
        state.scalars[0].work += state.scalars[0].candidates
        count -= 1
    return count


@inline
def choose_start(
    problem: Problem, state: State, rule: int, intervention: int, temperature: float, costs: Floats
) -> int:
    """The start that a rule gives. The rules that price starts leave the prices in `costs`."""
    choices = state.choices[intervention, : state.choice_count[intervention]]
    if rule == StartRule.CHEAPEST.value or rule == StartRule.NOISY.value:
        cheapest = scan(problem, state, intervention, choices, np.inf, NOISE_REACH * temperature, costs)
        if rule == StartRule.CHEAPEST.value:
            return cheapest
    chosen = UNSCHEDULED
    least = np.inf
    for start in choices:
        duration = problem.options[intervention, start].duration
        if rule == StartRule.NOISY.value and costs[start] == np.inf:
            continue
        if rule == StartRule.NOISY.value:
            value = costs[start] + temperature * np.log(-np.log(random_share(state.scalars)))
        elif rule == StartRule.LOWEST_DEMAND.value:
            value = problem.demand[intervention, start]
        else:
            value = duration if rule == StartRule.SHORTEST.value else -duration
        if value < least:
            chosen = start
            least = value
    state.scalars[0].work += len(state.periods)
    return chosen


@inline
def priced_key(
    problem: Problem, state: State, key: int, intervention: int, start: int, costs: Floats
) -> float:
    """The cost of a start, or the regret: what the best other start costs more."""
    if key == Key.COST.value:
        return relocate(problem, state, intervention, start, False)
    choices = state.choices[intervention, : state.choice_count[intervention]]
    scan(problem, state, intervention, choices, np.inf, np.inf, costs)
    other = 1e300  # finite, so that an intervention with a single start can be chosen
    for rival in choices:
        if rival != start:
            other = min(other, costs[rival])
    return other - costs[start]


@kernel
def repair(
    problem: Problem,
    state: State,
    key: int,
    direction: int,
    rule: int,
    temperature: float,
    costs: Floats,
    work_limit: int,
) -> None:
    """Schedule the intervention with the least key × direction at its rule's start, until none is left."""
    priced = key == Key.COST.value or key == Key.REGRET.value
    needs_start = priced or key == Key.DEMAND.value or key == Key.DURATION.value or key > Key.REGRET.value
    while state.scalars[0].unscheduled > 0 and state.scalars[0].work < work_limit:
        chosen = UNSCHEDULED
        chosen_start = UNSCHEDULED
        least = np.inf
        for intervention in range(len(state.start)):
            if state.start[intervention] == UNSCHEDULED:
                start = UNSCHEDULED
                if needs_start:
                    start = choose_start(problem, state, rule, intervention, temperature, costs)
                if priced:
                    value = priced_key(problem, state, key, intervention, start, costs)
                else:
                    value = key_value(problem, state, key, intervention, start)
                if direction * value < least:
                    chosen = intervention
                    chosen_start = start
                    least = direction * value
        if not needs_start:
            chosen_start = choose_start(problem, state, rule, chosen, temperature, costs)
        relocate(problem, state, chosen, chosen_start, True)
        state.scalars[0].work += len(state.start) // work_costs.JOBS_SCANNED
