"""The paper's exhaustive neighbourhoods (section 4.5)."""

from alns.kernels.insertion import scan
from alns.kernels.jit import kernel
from alns.kernels.moves import relocate
from alns.kernels.problem import Problem
from alns.kernels.state import State
from maintenance.instance import UNSCHEDULED, Floats


@kernel
def best_shift(
    problem: Problem, state: State, first: int, last: int, cutoff: float, costs: Floats
) -> tuple[int, int, float]:
    """Of the interventions first to last - 1: whose best new start, below the cutoff, and at what price."""
    chosen, chosen_start = UNSCHEDULED, UNSCHEDULED
    for intervention in range(first, last):
        old_start = state.start[intervention]
        removal = relocate(problem, state, intervention, UNSCHEDULED, True)
        start = scan(problem, state, intervention, cutoff - removal, 0.0, costs)
        if start != UNSCHEDULED and start != old_start:
            chosen, chosen_start, cutoff = intervention, start, removal + costs[start]
        relocate(problem, state, intervention, old_start, True)
    return chosen, chosen_start, cutoff


@kernel
def shift_pair(
    problem: Problem, state: State, first: int, second: int, least_gain: float, costs: Floats
) -> None:
    """Move two interventions to the best of all their pairs of starts, if that gains enough."""
    best_cost = state.sums[0].cost - least_gain
    first_start, second_start = state.start[first], state.start[second]
    relocate(problem, state, second, UNSCHEDULED, True)
    for start in problem.starts[first, : problem.start_count[first]]:
        relocate(problem, state, first, start, True)
        other = scan(problem, state, second, best_cost - state.sums[0].cost, 0.0, costs)
        if other != UNSCHEDULED:
            best_cost = state.sums[0].cost + costs[other]
            first_start, second_start = start, other
    relocate(problem, state, first, first_start, True)
    relocate(problem, state, second, second_start, True)
