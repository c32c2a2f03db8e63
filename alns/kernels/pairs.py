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
def span_of(problem: Problem, job: int, start: int) -> tuple[int, int]:
    """The tick at which it begins, and the first after its end."""
    end = start + problem.options[job, start].duration
    if len(problem.spans) == 0:
        return start, end
    ticks = int(problem.ticks)
    return start * ticks + problem.spans[job, start].lead, end * ticks + problem.spans[job, start].trail


@inline
def link_misses(
    problem: Problem, pair: int, job: int, start: int, other: int, other_start: int
) -> tuple[int, int]:
    """By how many ticks the other is too early for a link, and too late. Neither is deferred."""
    link = problem.links[pair - len(problem.forbidden_before)]
    is_first = job == link.first
    first_begin, first_end = span_of(problem, link.first, start if is_first else other_start)
    then_begin, then_end = span_of(problem, link.then, other_start if is_first else start)
    lag = then_begin - (first_end if link.from_end else first_begin)
    early = max(link.least - lag, 0)
    late = max((then_end - first_end if link.by_ends else lag) - link.most, 0)
    return (early, late) if is_first else (late, early)


@inline
def lacks_prerequisite(
    problem: Problem, pair: int, job: int, start: int, other: int, other_start: int
) -> bool:
    link = problem.links[pair - len(problem.forbidden_before)]
    is_deferred = is_deferral(problem, job, start)
    is_one_deferred = is_deferred != is_deferral(problem, other, other_start)
    return link.required != 0 and is_one_deferred and is_deferred == (job == link.first)


@inline
def partners_shift(problem: Problem, pair: int, job: int, start: int, other: int, other_start: int) -> int:
    """By how many periods the other must move to keep a link; 0 if it is kept, or if either is deferred."""
    if is_deferral(problem, job, start) or is_deferral(problem, other, other_start):
        return 0
    early, late = link_misses(problem, pair, job, start, other, other_start)
    if problem.ticks == 1:
        return early - late
    ticks = int(problem.ticks)
    return (early + ticks - 1) // ticks - (late + ticks - 1) // ticks


@inline
def partners_start(problem: Problem, pair: int, job: int, start: int, other: int, other_start: int) -> int:
    """Where the other must go to keep a link. It follows a job into deferral, and out of it."""
    if problem.spare_cell >= 0 and lacks_prerequisite(problem, pair, job, start, other, other_start):
        if is_deferral(problem, job, start):
            return start
        other_start = problem.starts[other, max(problem.start_count[other] - 2, 0)]  # its last real one
    return other_start + partners_shift(problem, pair, job, start, other, other_start)


@inline
def periods_broken(problem: Problem, pair: int, job: int, start: int, other: int, other_start: int) -> int:
    """Those of a forbidden overlap, or the ticks by which a link is missed."""
    if is_link(problem, pair):
        if is_deferral(problem, job, start) or is_deferral(problem, other, other_start):
            return int(lacks_prerequisite(problem, pair, job, start, other, other_start))
        early, late = link_misses(problem, pair, job, start, other, other_start)
        return early + late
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
