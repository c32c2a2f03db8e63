"""What the helper process can be asked to do. Each job ends with the arguments (limits, report)."""

import math
import time
from typing import Any

import numpy as np

from maintenance.instance import Floats
from milp import highs, quantile
from milp.decomposition import decompose
from milp.matrix import Basis, Matrix
from milp.model import Cut, Form, build
from milp.other_solvers import solve_with
from milp.outcome import Limits, Outcome, Report
from milp.subproblem import Subproblem

__all__ = ["decompose", "improve", "prove", "prove_matrix", "simplex", "tighten"]

CORE_STARTS, CORE_NODES = 16, 2000


def _matrix(model: Any) -> Matrix:
    return highs.to_matrix(model, list(model.start.values()))[0]


def improve(sub: Subproblem, form: Form, limits: Limits, report: Report) -> Outcome:
    """Look for a better schedule, quickly."""
    return highs.solve(_matrix(build(sub, form)), limits, highs.FOR_WINDOWS, report)


def simplex(matrix: Matrix, basis: Basis | None, limits: Limits, report: Report) -> Outcome:
    return highs.simplex(matrix, basis, limits)


def prove(sub: Subproblem, solver: str, limits: Limits, report: Report) -> Outcome:
    """Solve the exact model, to tolerances fit for a proof."""
    model = build(sub)
    if solver != "highs":
        return solve_with(solver, model, limits)
    matrix = _matrix(model)
    if not sub.risks and len(sub.owner) > 2 * CORE_STARTS * len(np.unique(sub.owner)):
        matrix = _warmed_by_core(sub, matrix, limits, report)
    return prove_matrix(matrix, limits, report)


def _warmed_by_core(sub: Subproblem, matrix: Matrix, limits: Limits, report: Report) -> Matrix:
    """A linear model's optimum mostly lies among the starts with the least reduced costs. Try those first."""
    duals = highs.solve(matrix.relaxed(), limits, {"presolve": "off"}).duals
    if duals is None:
        return matrix
    order = np.lexsort(((matrix.cost - matrix.rows.T @ duals)[: len(sub.owner)], sub.owner))
    is_dear = np.arange(len(order)) - np.searchsorted(sub.owner, sub.owner) >= CORE_STARTS
    upper = matrix.upper.copy()
    upper[order[is_dear & (sub.incumbent[order] == 0)]] = 0
    brief = Limits((time.monotonic() + limits.deadline) / 2, CORE_NODES)
    core = prove_matrix(
        matrix._replace(upper=upper), brief, lambda news: report(Outcome(news.values, news.objective))
    )
    if core.values is None:
        return matrix
    return matrix._replace(warm_start=np.where(matrix.integer, core.values.round(), np.nan))


def prove_matrix(matrix: Matrix, limits: Limits, report: Report) -> Outcome:
    return highs.solve(matrix, limits, highs.FOR_PROOFS, report)


def tighten(sub: Subproblem, then: Form | None, limits: Limits, report: Report) -> Outcome:
    """Raise the bound: rounds of quantile cuts on the LP, and then a MILP in the form `then`."""
    began = time.monotonic()
    cuts: list[Cut] = []
    bound = -math.inf
    while True:
        model = build(sub, "relaxed", cuts)
        matrix = _matrix(model)
        outcome = highs.solve(matrix.relaxed(), limits, {})
        report(Outcome(bound=outcome.bound))
        if outcome.values is None or not outcome.finished:
            return Outcome(bound=outcome.bound)
        stalled = outcome.bound - bound < 1e-5 * abs(outcome.bound)
        bound = outcome.bound
        new_cuts = _violated_cuts(sub, outcome.values, cuts)
        cuts += new_cuts
        if stalled or not new_cuts or (then and time.monotonic() > (began + limits.deadline) / 2):
            break
    if then:
        matrix = _matrix(build(sub, then, cuts))
        bound = prove_matrix(matrix, limits, lambda news: report(Outcome(bound=news.bound))).bound
    return Outcome(bound=bound)


def _violated_cuts(sub: Subproblem, values: Floats, cuts: list[Cut]) -> list[Cut]:
    found = []
    for risk in sub.risks:
        rows, shares = np.vstack([risk.base, risk.deviations]), np.append(1.0, risk.shares(values))
        scenarios = quantile.deepest_cut(rows, shares, risk.tail)
        held = max(
            [0.0, *(shares @ rows[:, old].min(axis=1) for period, old in cuts if period == risk.period)]
        )
        if shares @ rows[:, scenarios].min(axis=1) > held * (1 + 1e-6) + 1e-9:
            found.append((risk.period, scenarios))
    return found
