"""Pyomo models as matrices, and back."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from maintenance.errors import InputError
from maintenance.model import Floats
from milp.models.matrix import Matrix


class NotLinearError(InputError):
    """A part of the model that a matrix cannot hold."""


def terms(coefficients: Floats, variables: Sequence[Any]) -> list[Any]:
    return list(map(MonomialTermExpression, zip(coefficients.tolist(), variables)))


def bodies(matrix: Matrix, variables: Sequence[Any]) -> list[Any]:
    """[row] As an expression. Pyomo takes no row without a variable, so an empty one has a zero."""
    entries = terms(matrix.rows.data, [variables[column] for column in matrix.rows.indices.tolist()])
    edges = pairwise(matrix.rows.indptr.tolist())
    return [LinearExpression(entries[begin:end] or terms(np.zeros(1), variables)) for begin, end in edges]


def active_objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        names = " and ".join(f"model.{each.name}" for each in objectives) or "none"
        raise InputError(f"the model needs one active objective, and has {names}")
    return objectives[0]


def to_matrix(model: Any, leading: Sequence[Any]) -> tuple[Matrix, list[Any]]:
    """The model's matrix and its variables by column. The `leading` variables come first."""
    for sos in model.component_objects(pyo.SOSConstraint, active=True):
        raise NotLinearError(f"{sos.name} is an SOS constraint")
    variables = list({id(v): v for v in (*leading, *model.component_data_objects(pyo.Var))}.values())
    column = {id(variable): position for position, variable in enumerate(variables)}

    def linear(part: Any, expression: Any) -> tuple[list[int], Sequence[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise NotLinearError(f"{part.name} is not linear")
        for variable in form.linear_vars:
            if id(variable) not in column:  # a transformation leaves some on blocks that it has deactivated
                column[id(variable)] = len(variables)
                variables.append(variable)
        return [column[id(variable)] for variable in form.linear_vars], form.linear_coefs, form.constant

    indices: list[int] = []
    data: list[float] = []
    edges = [0]
    sides = []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        columns, coefficients, constant = linear(constraint, body)
        indices += columns
        data += coefficients
        edges.append(len(data))
        sides.append([side - constant for side in _finite_or_inf(lower, upper)])
    objective = active_objective(model)
    columns, coefficients, constant = linear(objective, objective.expr)
    cost = np.zeros(len(variables))
    cost[columns] = coefficients
    if not objective.is_minimizing():
        cost = -cost
        constant = -constant
    row_lower, row_upper = np.reshape(sides, (-1, 2)).T
    lower, upper = np.array(
        [(v.value, v.value) if v.fixed else _finite_or_inf(*v.bounds) for v in variables]
    ).T
    integer = np.array([variable.is_integer() for variable in variables])
    values = np.array([variable.value for variable in variables], dtype=float)
    rows = sparse.csr_array((data, indices, edges), shape=(len(sides), len(variables)), dtype=float)
    warm_start = np.where(integer, values, np.nan)
    return Matrix(cost, constant, rows, row_lower, row_upper, lower, upper, integer, warm_start), variables


def _finite_or_inf(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def to_model(matrix: Matrix) -> Any:
    """A model with the variables `x`, and without the objective's constant, which some solvers lose."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(matrix.cost)))
    variables = list(model.x.values())
    for variable, is_integer, *bounds in zip(
        variables, matrix.integer, matrix.lower.tolist(), matrix.upper.tolist()
    ):
        variable.domain = pyo.Integers if is_integer else pyo.Reals
        variable.bounds = bounds
    model.rows = pyo.ConstraintList()
    for row in zip(matrix.row_lower.tolist(), bodies(matrix, variables), matrix.row_upper.tolist()):
        model.rows.add(row)
    model.objective = pyo.Objective(expr=LinearExpression(terms(matrix.cost, variables)))
    return model
