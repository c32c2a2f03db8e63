"""What the helper process can be asked to do. Each job ends with the arguments (limits, report)."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintenance.instance import Floats, Ints
from milp import highs
from milp.cuts import Cut, Separator
from milp.decomposition import decompose
from milp.matrix import Basis, Matrix
from milp.model import Form, build
from milp.other_solvers import solve_matrix
from milp.outcome import Limits, Outcome, Report
from milp.subproblem import Subproblem
from milp.translation import to_matrix

__all__ = ["decompose", "improve", "prove", "prove_matrix", "simplex", "tighten"]

CORE_STARTS, CORE_NODES = 16, 2000
WEIGHT_STEPS = 20


def _matrix(model: Any) -> Matrix:
    return to_matrix(model, list(model.start.values()))[0]


def improve(sub: Subproblem, form: Form, limits: Limits, report: Report) -> Outcome:
    """Look for a better schedule, quickly."""
    return highs.solve(_matrix(build(sub, form)), limits, highs.FOR_WINDOWS, report)


def simplex(matrix: Matrix, basis: Basis | None, limits: Limits, report: Report) -> Outcome:
    return highs.simplex(matrix, basis, limits)


def prove(sub: Subproblem, solver: str, no_goods: Sequence[Ints], limits: Limits, report: Report) -> Outcome:
    """Solve the exact model, to tolerances fit for a proof."""
    matrix = _matrix(build(sub)).with_one_of(no_goods)
    if solver == "highs" and not sub.risks and len(sub.owner) > 2 * CORE_STARTS * len(np.unique(sub.owner)):
        matrix = _warmed_by_core(sub, matrix, limits, report)
    return prove_matrix(matrix, solver, limits, report)


def prove_matrix(matrix: Matrix, solver: str, limits: Limits, report: Report) -> Outcome:
    if solver != "highs":
        return solve_matrix(solver, matrix, limits)
    is_known = matrix.is_known
    if is_known.any() and not is_known[matrix.integer].all():
        lower, upper = np.where(is_known, matrix.warm_start.round(), [matrix.lower, matrix.upper])
        matrix = _warmed_within(matrix, lower, upper, limits, report)
    return highs.solve(matrix, limits, highs.FOR_PROOFS, report)


def _warmed_by_core(sub: Subproblem, matrix: Matrix, limits: Limits, report: Report) -> Matrix:
    """A linear model's optimum mostly lies among the starts with the least reduced costs. Try those first."""
    duals = highs.solve(matrix.relaxed(), limits, {"presolve": "off"}).duals
    if duals is None:
        return matrix
    order = np.lexsort(((matrix.cost - matrix.rows.T @ duals)[: len(sub.owner)], sub.owner))
    is_dear = np.arange(len(order)) - np.searchsorted(sub.owner, sub.owner) >= CORE_STARTS
    upper = matrix.upper.copy()
    upper[order[is_dear & (sub.incumbent[order] == 0)]] = 0
    return _warmed_within(matrix, matrix.lower, upper, limits, report)


def _warmed_within(matrix: Matrix, lower: Floats, upper: Floats, limits: Limits, report: Report) -> Matrix:
    """Warm-started from a brief solve within narrower bounds. That solve's bound is not the model's."""
    brief = Limits((time.monotonic() + limits.deadline) / 2, CORE_NODES)
    narrow = matrix._replace(lower=lower, upper=upper)
    found = highs.solve(
        narrow, brief, highs.FOR_PROOFS, lambda news: report(Outcome(news.values, news.objective))
    )
    if found.values is None:
        return matrix
    return matrix._replace(warm_start=np.where(matrix.integer, found.values.round(), np.nan))


def tighten(
    sub: Subproblem, first_cuts: Sequence[Cut], then: Form | None, limits: Limits, report: Report
) -> Outcome:
    """Raise the bound: rounds of quantile cuts on the LP, and then a MILP in the form `then`."""
    began, cuts, bound = time.monotonic(), list(first_cuts), -math.inf
    separators = [Separator(risk.period, risk.tail) for risk in sub.risks]
    while True:
        outcome = highs.solve(_matrix(build(sub, "relaxed", cuts)).relaxed(), limits, {})
        report(Outcome(bound=outcome.bound))
        if outcome.values is None or not outcome.finished:
            return Outcome(bound=outcome.bound)
        stalled = outcome.bound - bound <= 1e-5 * abs(outcome.bound)
        bound = outcome.bound
        new_cuts = _violated_cuts(sub, outcome.values, cuts, separators)
        cuts += new_cuts
        if stalled or not new_cuts or (then and time.monotonic() > (began + limits.deadline) / 2):
            break
    if not then:
        return Outcome(bound=bound)
    return prove_matrix(_matrix(build(sub, then, cuts)), "highs", limits, report)


def _violated_cuts(
    sub: Subproblem, values: Floats, cuts: list[Cut], separators: list[Separator]
) -> list[Cut]:
    found = []
    for risk, separator in zip(sub.risks, separators):
        rows, shares = np.vstack([risk.base, risk.deviations]), risk.shares(values)
        found_cut = separator.cut_at(rows, np.append(1.0, shares), WEIGHT_STEPS)
        cut = Cut(risk.period, found_cut.constant + found_cut.coefficients[0], found_cut.coefficients[1:])
        level = max([0.0, *(old.at(shares) for old in cuts if old.period == risk.period)])
        if cut.at(shares) > level + 1e-6 * (shares @ np.abs(cut.coefficients)):
            found.append(cut)
    return found
