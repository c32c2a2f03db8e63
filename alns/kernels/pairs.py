"""The rules between two interventions: exclusions, and after them the links of the timing rules."""

from alns.kernels.jit import inline
from alns.kernels.problem import Problem
from alns.kernels.state import State
from maintenance.model import UNSCHEDULED


@inline
def is_link(problem: Problem, pair: int) -> bool:
    return pair >= len(problem.forbidden_before)


@inline
def is_deferral(problem: Problem, job: int, start: int) -> bool:
    return problem.spare_cell >= 0 and problem.options[job, start].first_cell == problem.spare_cell


@inline
def partners_shift(problem: Problem, pair: int, job: int, start: int, other: int, other_start: int) -> int:
    """By how many periods the other must move to keep a link; 0 if it is kept."""
    if is_deferral(problem, job, start) or is_deferral(problem, other, other_start):
        return 0
    link = problem.links[pair - len(problem.forbidden_before)]
    if job == link.first:
        lag = other_start - start - link.from_end * problem.options[job, start].duration
        return min(max(lag, link.least), link.most) - lag
    lag = start - other_start - link.from_end * problem.options[other, other_start].duration
    return lag - min(max(lag, link.least), link.most)


@inline
def periods_broken(problem: Problem, pair: int, job: int, start: int, other: int, other_start: int) -> int:
    """Those of a forbidden overlap, or by which a link is missed."""
    if is_link(problem, pair):
        return abs(partners_shift(problem, pair, job, start, other, other_start))
    end = start + problem.options[job, start].duration
    if other_start >= end:
        return 0
    first = max(start, other_start)
    end = min(end, other_start + problem.options[other, other_start].duration)
    return problem.forbidden_before[pair, end] - problem.forbidden_before[pair, first] if first < end else 0


@inline
def clash_cost(problem: Problem, state: State, intervention: int, start: int) -> tuple[float, int]:
    """The penalty for, and the number of, the periods by which this start would break such rules."""
    cost = 0.0
    count = 0
    if start != UNSCHEDULED:
        for entry in range(problem.first_partner[intervention], problem.first_partner[intervention + 1]):
            other = problem.partners[entry].intervention
            pair = problem.partners[entry].pair
            if state.start[other] != UNSCHEDULED:
                broken = periods_broken(problem, pair, intervention, start, other, state.start[other])
                if broken:
                    cost += broken * state.pair_weight[pair]
                    count += broken
    return cost, count


@inline
def are_linked(problem: Problem, job: int, other: int) -> bool:
    found = False
    for entry in range(problem.first_link[job], problem.first_partner[job + 1]):
        found |= problem.partners[entry].intervention == other
    return found
