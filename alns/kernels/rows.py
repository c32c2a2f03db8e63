"""The penalties of the linear rules: a user's constraints, and the cap on moves.

A change that is being priced adds to a row's `pending`, and never to its `level`. So a move that is given up
leaves no rounding behind.
"""

from alns.kernels.jit import inline, routine
from alns.kernels.problem import Problem
from alns.kernels.state import State


@inline
def terms_of(problem: Problem, job: int, start: int) -> range:
    """Positions in `problem.terms`. UNSCHEDULED is -1, so it has none."""
    return range(problem.first_term[job, max(start, 0)], problem.first_term[job, start + 1])


@inline
def has_terms(problem: Problem, job: int) -> bool:
    return len(problem.terms) > 0 and problem.first_term[job, -1] > problem.first_term[job, 0]


@inline
def row_gap(problem: Problem, row: int, level: float) -> float:
    bounds = problem.rows[row]
    gap = max(bounds.lower - level, level - bounds.upper)
    return gap if gap > bounds.tolerance else 0.0


@inline
def added_penalty(problem: Problem, state: State, row: int, change: float) -> float:
    level = state.rows[row].level + state.rows[row].pending
    return state.rows[row].weight * (row_gap(problem, row, level + change) - row_gap(problem, row, level))


@inline
def rows_cost(problem: Problem, state: State, job: int, start: int) -> float:
    """What an unscheduled job would add to the penalties at that start."""
    cost = 0.0
    for at in terms_of(problem, job, start):
        cost += added_penalty(problem, state, problem.terms[at].row, problem.terms[at].coefficient)
    return cost


@routine
def add_pending(problem: Problem, state: State, job: int, start: int, sign: float) -> float:
    """Note a start as entering (+1) or leaving (-1). Returns the change in the penalties."""
    cost = 0.0
    for at in terms_of(problem, job, start):
        term = problem.terms[at]
        cost += added_penalty(problem, state, term.row, sign * term.coefficient)
        state.rows[term.row].pending += sign * term.coefficient
    return cost


@routine
def clear_pending(problem: Problem, state: State, job: int, start: int, old_start: int) -> None:
    for each in (start, old_start):
        for at in terms_of(problem, job, each):
            state.rows[problem.terms[at].row].pending = 0.0


@routine
def price_rows(problem: Problem, state: State, size: int) -> float:
    """Of `state.move`."""
    cost = 0.0
    for change in state.move[:size]:
        cost += add_pending(problem, state, change.intervention, state.start[change.intervention], -1.0)
        cost += add_pending(problem, state, change.intervention, change.start, 1.0)
    for change in state.move[:size]:
        clear_pending(problem, state, change.intervention, change.start, state.start[change.intervention])
    return cost


@routine
def commit_rows(problem: Problem, state: State, job: int, start: int, sign: float) -> None:
    for at in terms_of(problem, job, start):
        term = problem.terms[at]
        row = state.rows[term.row]
        state.scalars[0].broken_rows -= row_gap(problem, term.row, row.level) > 0
        row.level += sign * term.coefficient
        state.scalars[0].broken_rows += row_gap(problem, term.row, row.level) > 0


@routine
def reprice_rows(problem: Problem, state: State) -> float:
    """Add up the levels afresh. Returns the penalties."""
    for row in state.rows:
        row.level = 0.0
    for job in range(len(state.start) if len(problem.terms) else 0):
        for at in terms_of(problem, job, state.start[job]):
            term = problem.terms[at]
            state.rows[term.row].level += term.coefficient
    cost = 0.0
    state.scalars[0].broken_rows = 0
    for number in range(len(state.rows)):
        gap = row_gap(problem, number, state.rows[number].level)
        cost += state.rows[number].weight * gap
        state.scalars[0].broken_rows += gap > 0
    return cost
