"""A user's own constraints, checked on a solver's answer in their own units."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from maintenance.model import Floats

ROUNDING = 1e-13  # of a row's terms
# What a solver may leave, of a row's least coefficient and of its continuous terms. The second is capped
# by a share of the first, or a huge term that cancels would hide a whole unit of a small one.
SLACK, MOST_SLACK = 1e-6, 1e-3


def load(variables: Sequence[Any], values: Floats) -> None:
    """Each takes the nearest value that its domain and its bounds allow."""
    for variable, value in zip(variables, values.tolist()):
        if not variable.fixed:
            lower, upper = variable.bounds
            value = max(value, -math.inf if lower is None else lower)
            value = min(value, math.inf if upper is None else upper)
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)


class OwnRows:
    def __init__(self, model: Any, constraints: Sequence[Any]) -> None:
        self.ordered_sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        self.rows = []
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            self.rows.append((constraint, lower, generate_standard_repn(body, quadratic=False), upper))

    def __len__(self) -> int:
        return len(self.rows) + len(self.ordered_sets)

    def broken(self) -> Iterator[tuple[str, float]]:
        """By the variables' present values: each name, with the amount."""
        for constraint, lower, form, upper in self.rows:
            level, tolerance = _level_and_tolerance(form)
            gap = max(0 if lower is None else lower - level, 0 if upper is None else level - upper)
            if not gap <= tolerance:
                yield constraint.name, gap
        for members in self.ordered_sets:
            ranked = sorted(members.get_items(), key=lambda item: item[1])
            nonzero = np.flatnonzero([abs(variable.value or 0) > SLACK for variable, _ in ranked])
            if len(nonzero) and np.ptp(nonzero) >= members.level:
                yield members.name, 1.0


def _level_and_tolerance(form: Any) -> tuple[float, float]:
    terms = [factor * (each.value or 0.0) for factor, each in zip(form.linear_coefs, form.linear_vars)]
    continuous = sum(abs(term) for term, each in zip(terms, form.linear_vars) if not each.is_integer())
    if form.nonlinear_expr is not None:
        terms.append(pyo.value(form.nonlinear_expr))
        continuous += abs(terms[-1])
    terms.append(form.constant)
    least = min((abs(factor) for factor in form.linear_coefs if factor), default=1.0)
    slack = SLACK * least + min(SLACK * continuous, MOST_SLACK * least)
    return math.fsum(terms), slack + ROUNDING * sum(map(abs, terms))
