"""The one Pyomo model builder: a window, or the whole instance. docs/exact.md writes the model out."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from milp.models.cuts import Cut
from milp.models.excess_rows import add_excess
from milp.models.quantile_form import Form
from milp.models.subproblem import Rows, Subproblem
from milp.models.translation import terms

ALWAYS_THERE = ("resource", "exclusion")  # the challenge's rules; others leave their names to a user if idle


def build(sub: Subproblem, form: Form = "exact", cuts: Sequence[Cut] = ()) -> Any:
    """`model.start[name, period]` is 1 if the intervention starts then. Periods and scenarios count from 1.

    The binaries hold the incumbent's values, if there is one.
    """
    model = pyo.ConcreteModel("maintenance")
    options = _add_options(model, sub)
    incumbent = sub.incumbent
    owners, first = np.unique(sub.owner, return_index=True)
    is_warm = incumbent.sum() == len(owners)
    for option, value in zip(options, incumbent.tolist() if is_warm else ()):
        option.set_value(value, skip_validation=True)

    model.assignment = pyo.Constraint([sub.names[owner] for owner in owners])
    for owner, begin, end in zip(owners, first, [*first[1:], len(options)]):
        model.assignment[sub.names[owner]] = LinearExpression(options[begin:end]) == 1

    rules = {name: rows for name, rows in sub.rules.items() if rows.labels or name in ALWAYS_THERE}
    slacks = [(name, *label, side) for name, rows in rules.items() for _, label, side, _ in _slacks(rows)]
    model.violation = pyo.Var(_index(list(dict.fromkeys(slacks))), domain=pyo.NonNegativeReals)
    costs = terms(sub.cost, options)
    for name, rows in rules.items():
        costs += _add_rows(model, name, rows, options)

    add_excess(model, sub, form, cuts, options, is_warm)
    costs += [MonomialTermExpression((sub.excess_weight, excess)) for excess in model.excess.values()]
    model.objective = pyo.Objective(expr=LinearExpression([sub.constant, *costs]))
    return model


def options_of(model: Any) -> list[Any]:
    """The binaries of `start` and of `defer`, in the order of the subproblem's options."""
    return list(model._options)


def _add_options(model: Any, sub: Subproblem) -> list[Any]:
    keys = [(sub.names[owner], start + 1) for owner, start in zip(sub.owner.tolist(), sub.start.tolist())]
    model.start = pyo.Var([key for key in keys if key[1] <= sub.horizon], domain=pyo.Binary)
    if optional := [name for name, period in keys if period > sub.horizon]:
        model.defer = pyo.Var(optional, domain=pyo.Binary)
    model._options = [model.start[key] if key[1] <= sub.horizon else model.defer[key[0]] for key in keys]
    return options_of(model)


def _index(labels: list[tuple[Any, ...]]) -> Any:
    """Labels may differ in length, as cliques do."""
    lengths = set(map(len, labels))
    return pyo.Set(initialize=labels, dimen=lengths.pop() if len(lengths) == 1 else None)


def _slacks(rows: Rows) -> Iterable[tuple[int, tuple[Any, ...], str, float]]:
    """Of an elastic model: the row, its label, the side and the price of each."""
    for side, bounds, prices in (
        ("under", rows.lower, rows.under_price),
        ("over", rows.upper, rows.over_price),
    ):
        if prices is not None:
            for row in np.flatnonzero(np.isfinite(bounds)).tolist():
                yield row, (rows.slack_labels or rows.labels)[row], side, float(prices[row])


def _add_rows(model: Any, name: str, rows: Rows, options: list[Any]) -> list[Any]:
    """Add the constraints. Returns the objective's terms for their slacks."""
    entries = terms(rows.matrix.data, [options[column] for column in rows.matrix.indices.tolist()])
    bodies = [
        entries[begin:end] or terms(np.zeros(1), options) for begin, end in pairwise(rows.matrix.indptr)
    ]
    costs = {}
    for row, label, side, price in _slacks(rows):
        slack = model.violation[name, *label, side]
        bodies[row].append(MonomialTermExpression((1.0 if side == "under" else -1.0, slack)))
        costs[label, side] = MonomialTermExpression((price, slack))
    constraint = pyo.Constraint(_index(rows.labels))
    model.add_component(name, constraint)
    for label, lower, body, upper in zip(rows.labels, rows.lower.tolist(), bodies, rows.upper.tolist()):
        constraint[label] = lower, LinearExpression(body), upper
    return list(costs.values())
