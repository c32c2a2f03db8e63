"""The paper's exhaustive neighbourhoods (section 4.5)."""

import numpy as np

from alns.kernels.insertion import insertion_cost, scan, sum_refunds
from alns.kernels.jit import kernel
from alns.kernels.moves import relocate
from alns.kernels.pairs import are_linked
from alns.kernels.problem import Problem
from alns.kernels.rows import has_terms
from alns.kernels.state import State
from maintenance.model import UNSCHEDULED, Floats


@kernel
def best_shift(
    problem: Problem, state: State, first: int, last: int, cutoff: float, costs: Floats
) -> tuple[int, int, float]:
    """Of the candidates first to last - 1: whose best new start, below the cutoff, and at what price."""
    chosen = UNSCHEDULED
    chosen_start = UNSCHEDULED
    for intervention in state.candidates[first:last]:
        old_start = state.start[intervention]
        removal = relocate(problem, state, intervention, UNSCHEDULED, True)
        choices = state.choices[intervention, : state.choice_count[intervention]]
        start = scan(problem, state, intervention, choices, cutoff - removal, 0.0, costs)
        if start != UNSCHEDULED and start != old_start:
            chosen = intervention
            chosen_start = start
            cutoff = removal + costs[start]
        relocate(problem, state, intervention, old_start, True)
    return chosen, chosen_start, cutoff


@kernel
def shift_pair(
    problem: Problem, state: State, first: int, second: int, least_gain: float, costs: Floats
) -> None:
    """Move two interventions to the best of all their pairs of starts, if that gains enough."""
    best_cost = state.scalars[0].cost - least_gain
    periods = len(state.periods)
    first_start = state.start[first]
    second_start = state.start[second]
    relocate(problem, state, first, UNSCHEDULED, True)
    relocate(problem, state, second, UNSCHEDULED, True)
    # Where the two neither overlap nor share a rule, the second costs what it costs alone.
    is_linked = are_linked(problem, first, second) or (
        has_terms(problem, first) and has_terms(problem, second)
    )
    others = state.choices[second, : state.choice_count[second]]
    least_alone = costs[scan(problem, state, second, others, np.inf, np.inf, costs)]
    longest = periods if is_linked else 0
    for start in others:
        longest = max(longest, problem.options[second, start].duration)
    for start in state.choices[first, : state.choice_count[first]]:
        relocate(problem, state, first, start, True)
        end = start + problem.options[first, start].duration
        earliest = max(start - longest + 1, 0)
        sum_refunds(state, earliest, min(end + longest, periods))
        anywhere = state.scalars[0].cost + least_alone < best_cost
        for other in others:
            if anywhere or is_linked or earliest <= other < end:
                duration = problem.options[second, other].duration
                cutoff = best_cost - state.scalars[0].cost
                if is_linked or (other < end and start < other + duration):
                    cost = insertion_cost(problem, state, second, other, cutoff)
                else:
                    cost = costs[other]
                if cost < cutoff:
                    best_cost = state.scalars[0].cost + cost
                    first_start = start
                    second_start = other
    relocate(problem, state, first, first_start, True)
    relocate(problem, state, second, second_start, True)
