"""How the solver's process does each job."""

import math
import time
from functools import singledispatch

import numpy as np

from maintenance.model import Floats, Ints
from milp.bounds.decomposition import decompose
from milp.models.cuts import Cut, Separator
from milp.models.formulation import formulate
from milp.models.matrix import Matrix
from milp.models.subproblem import Subproblem
from milp.process.jobs import Decompose, Improve, Job, Prove, ProveMatrix, SolveLp, Tighten
from milp.solvers import highs
from milp.solvers.outcome import Built, Limits, Outcome, Report

# A linear model is first solved on cores of so many starts a job, which gives HiGHS a near-optimal start.
CORE_STARTS = (3, 12, 40)
BRIEF_NODES, BRIEF_SHARE = 5000, 0.85  # the limits of such a solve; the share is of the time that is left
WEIGHT_STEPS = 20  # of gradient ascent on a cut's weights, in each round
STALLED = 1e-5  # of the bound: a round of cuts that gains less is the last
LEAST_VIOLATION = 1e-6  # of a cut's size; less could be the LP's tolerance


@singledispatch
def handle(job: Job, limits: Limits, report: Report) -> Outcome:
    raise TypeError(f"{type(job).__name__} has no handler")


def _by_another_solver(job: ProveMatrix, limits: Limits) -> Outcome:
    from milp.solvers.other_solvers import solve_matrix  # with Pyomo, which is slow to load

    return solve_matrix(job.solver, job.matrix, limits, job.options)


def _built(matrix: Matrix, sub: Subproblem, seconds: float) -> Outcome:
    rows, columns = matrix.rows.shape
    return Outcome(built=Built(columns, rows, matrix.rows.nnz, seconds, matrix.upper[: len(sub.owner)] > 0))


@handle.register
def _improve(job: Improve, limits: Limits, report: Report) -> Outcome:
    began = time.perf_counter()
    matrix = job.matrix or formulate(job.sub, job.form).matrix()
    seconds = time.perf_counter() - began
    if job.size is not None and job.size < len(job.sub.owner):
        matrix = matrix._replace(upper=_core_bounds(matrix, _ranks(job.sub, matrix, limits), job.size))
    report(_built(matrix, job.sub, seconds))
    if job.solver != "highs":
        return _by_another_solver(ProveMatrix(matrix, job.solver), limits)
    return highs.solve(matrix, limits, highs.FOR_WINDOWS, report)


@handle.register
def _solve_lp(job: SolveLp, limits: Limits, report: Report) -> Outcome:
    return highs.simplex(job.matrix, job.basis, limits)


@handle.register
def _decompose(job: Decompose, limits: Limits, report: Report) -> Outcome:
    return decompose(job.instance, limits, report)


@handle.register
def _prove(job: Prove, limits: Limits, report: Report) -> Outcome:
    sub = job.sub
    began = time.perf_counter()
    matrix = formulate(sub).matrix().with_one_of(job.no_goods)
    report(_built(matrix, sub, time.perf_counter() - began))
    if job.solver == "highs" and job.begins_on_cores and not sub.risks:
        ranks = _ranks(sub, matrix, limits)
        for size in np.multiply(CORE_STARTS, len(np.unique(sub.owner))):
            if 2 * size < len(sub.owner):
                matrix = _warmed_within(
                    matrix, matrix.lower, _core_bounds(matrix, ranks, size), limits, report
                )
    return _prove_matrix(ProveMatrix(matrix, job.solver, job.options), limits, report)


@handle.register
def _prove_matrix(job: ProveMatrix, limits: Limits, report: Report) -> Outcome:
    matrix = job.matrix
    if job.solver != "highs":
        return _by_another_solver(job, limits)
    is_known = matrix.is_known
    if is_known.any() and not is_known[matrix.integer].all():
        lower, upper = np.where(is_known, matrix.warm_start.round(), [matrix.lower, matrix.upper])
        matrix = _warmed_within(matrix, lower, upper, limits, report)
    return highs.solve(matrix, limits, {**highs.FOR_PROOFS, **job.options}, report)


def _ranks(sub: Subproblem, matrix: Matrix, limits: Limits) -> Ints:
    """The options by their reduced costs in the LP relaxation; none if that is not solved."""
    duals = highs.solve(matrix.relaxed(), limits, {"presolve": "off"}).duals
    if duals is None:
        return np.arange(0)
    reduced_cost = (matrix.cost - matrix.rows.T @ duals)[: len(sub.owner)]
    least = np.full(len(sub.names), np.inf)
    np.minimum.at(least, sub.owner, reduced_cost)
    return np.argsort(reduced_cost - least[sub.owner], kind="stable")


def _core_bounds(matrix: Matrix, ranks: Ints, size: int) -> Floats:
    """Upper bounds that leave only the warm start, and the `size` first options."""
    dear = ranks[size:]
    upper = matrix.upper.copy()
    upper[dear[(matrix.warm_start[dear] != 1) & (matrix.lower[dear] == 0)]] = 0
    return upper


def _warmed_within(matrix: Matrix, lower: Floats, upper: Floats, limits: Limits, report: Report) -> Matrix:
    """Warm-started from a brief solve within narrower bounds. That solve's bound is not the model's."""
    brief = Limits(BRIEF_SHARE * limits.deadline + (1 - BRIEF_SHARE) * time.monotonic(), BRIEF_NODES)
    narrow = matrix._replace(lower=lower, upper=upper)
    found = highs.solve(
        narrow, brief, highs.FOR_PROOFS, lambda update: report(Outcome(update.values, update.objective))
    )
    if found.values is None:
        return matrix
    return matrix._replace(warm_start=np.where(matrix.integer, found.values.round(), np.nan))


@handle.register
def _tighten(job: Tighten, limits: Limits, report: Report) -> Outcome:
    sub = job.sub
    cuts = list(job.first_cuts)
    bound = -math.inf
    half_time = (time.monotonic() + limits.deadline) / 2
    separators = [Separator(risk.period, risk.tail) for risk in sub.risks]
    while True:
        outcome = highs.solve(formulate(sub, "relaxed", cuts).matrix().relaxed(), limits, {})
        report(Outcome(bound=outcome.bound))
        if outcome.values is None or not outcome.finished:
            return Outcome(bound=outcome.bound)
        stalled = outcome.bound - bound <= STALLED * abs(outcome.bound)
        bound = outcome.bound
        new_cuts = _violated_cuts(sub, outcome.values, cuts, separators)
        cuts += new_cuts
        if stalled or not new_cuts or time.monotonic() > half_time:
            return _prove_matrix(ProveMatrix(formulate(sub, job.form, cuts).matrix()), limits, report)


def _violated_cuts(
    sub: Subproblem, values: Floats, cuts: list[Cut], separators: list[Separator]
) -> list[Cut]:
    found = []
    for risk, separator in zip(sub.risks, separators):
        rows = np.vstack([risk.base, risk.deviations])
        shares = risk.shares(values)
        found_cut = separator.cut_at(rows, np.append(1.0, shares), WEIGHT_STEPS)
        cut = Cut(risk.period, found_cut.constant + found_cut.coefficients[0], found_cut.coefficients[1:])
        level = max([0.0, *(old.at(shares) for old in cuts if old.period == risk.period)])
        if cut.at(shares) > level + LEAST_VIOLATION * (shares @ np.abs(cut.coefficients)):
            found.append(cut)
    return found
