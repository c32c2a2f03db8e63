"""The one Pyomo model builder: a window, or the whole instance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from maintenance.model import Floats
from milp.bounds.cuts import Cut
from milp.models import quantile
from milp.models.quantile_form import Form
from milp.models.subproblem import PeriodRisk, Rows, Subproblem
from milp.models.translation import terms


def build(sub: Subproblem, form: Form = "exact", cuts: Sequence[Cut] = ()) -> Any:
    """`model.start[name, period]` is 1 if the intervention starts then, with periods from 1.

    The other components are `assignment`, `resource`, `exclusion`, `excess`, `above`, `quantile`
    and `objective`, and `timing` where there are such rules. The binaries
    hold the incumbent's values, if there is one.
    """
    model = pyo.ConcreteModel("maintenance")
    keys = [(sub.names[owner], start + 1) for owner, start in zip(sub.owner.tolist(), sub.start.tolist())]
    model.start = pyo.Var(keys, domain=pyo.Binary)
    options = [model.start[key] for key in keys]
    incumbent = sub.incumbent
    owners, first = np.unique(sub.owner, return_index=True)
    warm = incumbent.sum() == len(owners)
    for option, value in zip(options, incumbent.tolist() if warm else ()):
        option.set_value(value, skip_validation=True)

    model.assignment = pyo.Constraint([sub.names[owner] for owner in owners])
    for owner, begin, end in zip(owners, first, [*first[1:], len(options)]):
        model.assignment[sub.names[owner]] = LinearExpression(options[begin:end]) == 1
    model.violation = pyo.VarList(domain=pyo.NonNegativeReals)
    costs = terms(sub.cost, options)
    costs += _add_rows(model, "resource", sub.resources, options)
    costs += _add_rows(model, "exclusion", sub.exclusions, options)
    for name, rows in (("timing", sub.timing), ("moves", sub.moves)):
        costs += _add_rows(model, name, rows, options) if rows.labels else []

    model.excess = pyo.Var([risk.period + 1 for risk in sub.risks])
    model.above = pyo.VarList(domain=pyo.Binary)
    model.row_in_use = pyo.VarList(bounds=(0, 1))
    model.quantile = pyo.ConstraintList()
    for risk in sub.risks:
        if form == "restricted":
            screening = quantile.restricted(risk, incumbent)
        else:
            screening = quantile.exact(risk) if form == "exact" else quantile.relaxed(risk)
        own_cuts = [cut for cut in cuts if cut.period == risk.period]
        _add_excess(model, risk, screening, own_cuts, options, incumbent if warm else None)
        costs.append(MonomialTermExpression((sub.excess_weight, model.excess[risk.period + 1])))
    model.objective = pyo.Objective(expr=LinearExpression([sub.constant, *costs]))
    return model


def _add_rows(model: Any, name: str, rows: Rows, options: list[Any]) -> list[Any]:
    """Add the constraints. Returns the objective's terms for their slacks."""
    constraint = pyo.Constraint(rows.labels)
    model.add_component(name, constraint)
    entries = terms(rows.matrix.data, [options[column] for column in rows.matrix.indices.tolist()])
    edges = rows.matrix.indptr.tolist()
    costs = []
    for row, (label, lower, upper) in enumerate(zip(rows.labels, rows.lower.tolist(), rows.upper.tolist())):
        body = entries[edges[row] : edges[row + 1]] or terms(np.zeros(1), options)
        for sign, bound, price in ((1.0, lower, rows.under_price), (-1.0, upper, rows.over_price)):
            if price is not None and np.isfinite(bound):
                slack = model.violation.add()
                body.append(MonomialTermExpression((sign, slack)))
                costs.append(MonomialTermExpression((float(price[row]), slack)))
        constraint[label] = lower, LinearExpression(body), upper
    return costs


def _add_excess(
    model: Any,
    risk: PeriodRisk,
    screening: quantile.Screening,
    cuts: list[Cut],
    options: list[Any],
    incumbent: Floats | None,
) -> None:
    excess = model.excess[risk.period + 1]
    excess.setlb(screening.floor)
    if not len(screening.scenarios) and not cuts:
        return
    in_use = _row_variables(model, risk, options)

    def bound_excess(base: float, coefficients: Floats, *relief: Any) -> None:
        body = [*terms(coefficients, in_use), MonomialTermExpression((-1.0, excess)), *relief]
        model.quantile.add((None, LinearExpression(body), -float(base)))

    for cut in cuts:
        bound_excess(cut.constant, cut.coefficients)
    values = None if incumbent is None else risk.base + risk.shares(incumbent) @ risk.deviations
    level = None if values is None else max(quantile.kth_largest(values, risk.tail), 0.0)
    binaries = []
    for scenario, big_m in zip(screening.scenarios.tolist(), screening.big_m.tolist()):
        relief = []
        if big_m > 0:
            binaries.append(model.above.add())
            binaries[-1].value = None if values is None else int(values[scenario] > level)
            relief.append(MonomialTermExpression((-big_m, binaries[-1])))
        bound_excess(risk.base[scenario], risk.deviations[:, scenario], *relief)
    if binaries:
        model.quantile.add(LinearExpression(binaries) <= screening.budget)


def _row_variables(model: Any, risk: PeriodRisk, options: list[Any]) -> list[Any]:
    """One variable per distinct risk row, so that a row which many starts share is written once."""
    users: list[list[Any]] = [[] for _ in risk.deviations]
    for option, row in zip(risk.options.tolist(), risk.row.tolist()):
        users[row].append(options[option])
    variables = []
    for sharing in users:
        variables.append(sharing[0] if len(sharing) == 1 else model.row_in_use.add())
        if len(sharing) > 1:
            model.quantile.add(
                LinearExpression([*sharing, MonomialTermExpression((-1.0, variables[-1]))]) == 0
            )
    return variables
