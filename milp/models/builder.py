"""The model in Pyomo, for a user to read or change."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression

from milp.models.formulation import formulate
from milp.models.quantile_form import Form
from milp.models.subproblem import Subproblem
from milp.models.translation import bodies, terms
from milp.rules.block import Label


def build(sub: Subproblem, form: Form = "exact") -> Any:
    """`model.start[name, period]` is 1 if the intervention starts then. Periods and scenarios count from 1.

    The binaries hold the incumbent's values, if there is one.
    """
    blocks = formulate(sub, form)
    matrix = blocks.matrix()
    model = pyo.ConcreteModel("maintenance")
    variable_of = dict(enumerate(_add_options(model, sub)))
    for name, columns in blocks.variables.items():
        component = pyo.Var(_index(columns))
        model.add_component(name, component)
        for label, column in columns.items():
            variable = variable_of[column] = component[label]
            variable.domain = pyo.Binary if matrix.integer[column] else pyo.Reals
            variable.bounds = float(matrix.lower[column]), float(matrix.upper[column])
    variables = [variable_of[column] for column in range(len(variable_of))]
    for column in np.flatnonzero(matrix.is_known).tolist():
        variables[column].set_value(float(matrix.warm_start[column]), skip_validation=True)

    body_of = bodies(matrix, variables)
    for name, rows in blocks.constraints.items():
        constraint = pyo.Constraint(_index(rows))
        model.add_component(name, constraint)
        for label, row in rows.items():
            lower, upper = float(matrix.row_lower[row]), float(matrix.row_upper[row])
            constraint[label] = body_of[row] == upper if lower == upper else (lower, body_of[row], upper)
    model.objective = pyo.Objective(expr=LinearExpression([sub.constant, *terms(matrix.cost, variables)]))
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


def _index(labels: Collection[Label]) -> Any:
    """Labels may differ in length, as cliques do."""
    lengths = set(map(len, labels))
    return pyo.Set(initialize=list(labels), dimen=lengths.pop() if len(lengths) == 1 else None)
