"""A model that a user has changed: what they added is honoured, and what would falsify a proof is refused."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from maintenance.errors import InputError
from maintenance.model import Flags, Instance
from maintenance.model.identity import fingerprint

DEFINING = ("objective", "assignment", "quantile")  # what makes the model's objective the schedule's
RULES = ("resource", "exclusion", "timing", "moves")  # a user may tighten these
UNDERSTOOD = {
    *("Block", "Var", "BooleanVar", "Constraint", "SOSConstraint", "Piecewise", "Objective", "Expression"),
    *("Param", "Set", "RangeSet", "SetOf", "Suffix", "BuildAction", "BuildCheck", "ExternalFunction"),
}
TRANSFORMATIONS = {
    "Disjunct": "gdp.bigm",
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
}


class Origin(NamedTuple):
    """What `build_model` made. It is kept on the model, so that a clone has its own."""

    instance: str  # the fingerprint
    parts: dict[str, dict[Any, Any]]  # component → index → expression
    variables: dict[str, dict[Any, Any]]  # component → index → bounds
    conditions: str | None


def record_origin(model: Any, instance: Instance, conditions: str | None) -> None:
    present = (name for name in DEFINING + RULES if model.component(name) is not None)
    parts = {name: {index: part.expr for index, part in model.component(name).items()} for name in present}
    bounds = {
        component.name: {index: variable.bounds for index, variable in component.items()}
        for component in model.component_objects(pyo.Var)
    }
    model._origin = Origin(fingerprint(instance), parts, bounds, conditions)


def require_usable(model: Any, instance: Instance) -> None:
    origin = getattr(model, "_origin", None)
    if origin is None:
        raise InputError("the model must come from build_model")
    if origin.instance != fingerprint(instance):
        raise InputError(f"the model was built for another instance than {instance.name}")
    for fault in (*_changed_parts(model, origin), *_strange_parts(model), *_strange_variables(model)):
        raise InputError(f"model.{fault}")
    for name, period in model.start:
        if cause := instance.start_fault(name, period):
            raise InputError(f"the model has a start that the instance does not allow: {cause}")


def own_constraints(model: Any) -> list[Any]:
    """Those that the user added or changed."""
    built = _as_built(model, DEFINING + RULES)
    return [each for each in _constraints(model) if id(each) not in built]


def are_rules(model: Any, own: list[Any]) -> Flags:
    """[row] Of the model's matrix: whether a schedule can break it. The others define the objective."""
    rules = _as_built(model, RULES) | set(map(id, own))
    return np.array([id(each) in rules for each in _constraints(model)])


def description(model: Any, instance: Instance) -> str | None:
    """How the model's problem differs from the instance's."""
    origin = model._origin
    has_fewer_starts = len(model.start) < int(np.count_nonzero(instance.duration))
    own = len(own_constraints(model)) + len(
        list(model.component_data_objects(pyo.SOSConstraint, active=True))
    )
    narrowed = sum(
        variable.fixed or variable.bounds != bounds.get(index, variable.bounds)
        for name, bounds in origin.variables.items()
        for index, variable in getattr(model, name, {}).items()
    )
    parts = (
        origin.conditions or "fewer starts than the instance has" * has_fewer_starts,
        f"{own} constraint(s) of your own" * bool(own),
        f"{narrowed} variable(s) fixed or bounded" * bool(narrowed),
    )
    return ", ".join(filter(None, parts)) or None


def _constraints(model: Any) -> Iterator[Any]:
    yield from model.component_data_objects(pyo.Constraint, active=True)


def _as_built(model: Any, names: tuple[str, ...]) -> set[int]:
    return {
        id(model.component(name)[index])
        for name in names
        for index, expression in model._origin.parts.get(name, {}).items()
        if model.component(name)[index].expr is expression
    }


def _changed_parts(model: Any, origin: Origin) -> Iterator[str]:
    for name, expressions in origin.parts.items():
        component = model.component(name)
        remedy = "change the instance instead" if name in RULES else "a proof needs it as it was built"
        for index, expression in expressions.items():
            if component is None or index not in component:
                yield f"{name}{'' if index is None else f'[{index}]'} is deleted; {remedy}"
            elif not component[index].active:
                yield f"{component[index].name} is deactivated; {remedy}"
            elif name in DEFINING and component[index].expr is not expression:
                yield f"{component[index].name} is changed; {remedy}"
    for objective in model.component_data_objects(pyo.Objective, active=True):
        if objective is not model.component("objective") or not objective.is_minimizing():
            yield f"{objective.name} is not the objective that was built; only that one can be minimised"


def _strange_parts(model: Any) -> Iterator[str]:
    for component in model.component_objects(active=True):
        if (kind := component.ctype.__name__) in TRANSFORMATIONS:
            remedy = f"TransformationFactory({TRANSFORMATIONS[kind]!r}).apply_to(model)"
            yield f"{component.name} is a {kind}, which no solver takes; first call {remedy}"
        elif kind not in UNDERSTOOD:
            yield f"{component.name} is a {kind}, which would be ignored"


def _strange_variables(model: Any) -> Iterator[str]:
    for variable in model.start.values():
        lower, upper = variable.bounds
        if not variable.is_integer() or lower is None or upper is None or lower < 0 or upper > 1:
            yield f"{variable.name} must stay binary"
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is None:
            yield f"{variable.name} is fixed without a value"
        elif not (variable.fixed or variable.is_integer() or variable.is_continuous()):
            yield f"{variable.name} has a domain that is neither an interval nor its integers"
