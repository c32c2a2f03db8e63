"""A model that a user has changed: what they added is honoured, and what would falsify a proof is refused."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from maintenance.errors import InputError
from maintenance.model import UNSCHEDULED, Flags, Instance
from maintenance.model.identity import fingerprint
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions
from milp import rules
from milp.models import excess_rows
from milp.models.builder import build, options_of
from milp.models.matrix import Matrix
from milp.models.quantile_form import Form
from milp.models.subproblem import Subproblem
from milp.models.translation import NotLinearError, active_objective, to_matrix
from milp.rules.options import Options

SCORING = ("objective", *excess_rows.ROWS)  # what makes the model's objective the schedule's
DEFINING = ("assignment", *SCORING)
RULES = tuple(rule.name for rule in rules.RULES)  # a user may tighten these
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
    conditions: Conditions


def record_origin(model: Any, problem: Conditioned) -> None:
    present = (name for name in DEFINING + RULES if model.component(name) is not None)
    parts = {name: {index: part.expr for index, part in model.component(name).items()} for name in present}
    bounds = {
        component.name: {index: variable.bounds for index, variable in component.items()}
        for component in model.component_objects(pyo.Var)
    }
    model._origin = Origin(fingerprint(problem.given), parts, bounds, problem.conditions)


def problem_of(model: Any, instance: Instance) -> Conditioned:
    """The one that it was built for. A model that cannot be used is refused."""
    origin = getattr(model, "_origin", None)
    if origin is None:
        raise InputError("the model must come from build_model")
    if origin.instance != fingerprint(instance):
        raise InputError(f"the model was built for another instance than {instance.name}")
    for fault in (*_changed_parts(model, origin), *_strange_parts(model), *_strange_variables(model)):
        raise InputError(f"model.{fault}")
    problem = Conditioned(instance, origin.conditions)
    for name, period in model.start:
        if cause := problem.instance.start_fault(name, period):
            raise InputError(f"the model has a start that the instance does not allow: {cause}")
    return problem


def options_in(model: Any, instance: Instance) -> Options:
    keys = [variable.index() for variable in options_of(model)]
    starts = [key if isinstance(key, tuple) else (key, instance.horizon + 1) for key in keys]
    owner, start = np.array([(instance.index[name], period - 1) for name, period in starts]).T
    return Options(owner, start, np.full(instance.num_interventions, UNSCHEDULED))


def has_own_objective(model: Any) -> bool:
    objective = active_objective(model)
    built = model._origin.parts["objective"][None]
    return objective.expr is not built or not objective.is_minimizing()


def changed_matrix(sub: Subproblem, form: Form, change: Callable[[Any], object]) -> Matrix:
    """Of a window's model, after a user's function has had it. It proves nothing, so any change will do."""
    model = build(sub, form)
    options = options_of(model)
    answer = change(model)
    if isinstance(answer, pyo.ConcreteModel) and answer is not model:
        raise InputError("it returned another model, which would be ignored; change the one that it is given")
    for fault in _strange_parts(model):
        raise InputError(f"model.{fault}")
    try:
        return to_matrix(model, options)[0]
    except NotLinearError as error:
        raise InputError(f"model.{error}; a window must stay a MILP") from None


def own_constraints(model: Any) -> list[Any]:
    """Those that the user added or changed."""
    built = _as_built(model, DEFINING + RULES)
    return [each for each in _constraints(model) if id(each) not in built]


def are_rules(model: Any, own: list[Any]) -> Flags:
    """[row] Of the model's matrix: whether a schedule can break it. The others define the objective."""
    breakable = _as_built(model, RULES) | set(map(id, own))
    return np.array([id(each) in breakable for each in _constraints(model)])


def description(model: Any, problem: Conditioned) -> str | None:
    """How the model's problem differs from the instance's."""
    origin = model._origin
    has_fewer_starts = len(options_of(model)) < int(np.count_nonzero(problem.narrowed.duration))
    own = len(own_constraints(model)) + len(
        list(model.component_data_objects(pyo.SOSConstraint, active=True))
    )
    narrowed = sum(
        variable.fixed or variable.bounds != bounds.get(index, variable.bounds)
        for name, bounds in origin.variables.items()
        for index, variable in getattr(model, name, {}).items()
    )
    parts = (
        problem.description or ("fewer starts than the instance has" if has_fewer_starts else ""),
        f"{own} constraint(s) of your own" if own else "",
        f"{narrowed} variable(s) fixed or bounded" if narrowed else "",
    )
    return ", ".join(filter(None, parts)) or None


def _constraints(model: Any) -> Iterator[Any]:
    yield from model.component_data_objects(pyo.Constraint, active=True)


def _as_built(model: Any, names: tuple[str, ...]) -> set[int]:
    return {
        id(model.component(name)[index])
        for name in names
        for index, expression in model._origin.parts.get(name, {}).items()
        if index in getattr(model, name, ()) and model.component(name)[index].expr is expression
    }


def _changed_parts(model: Any, origin: Origin) -> Iterator[str]:
    """With another objective, a user may do as they like with the rows that serve only ours."""
    unused = SCORING if has_own_objective(model) else ("objective",)
    for name, expressions in origin.parts.items():
        if name in unused:
            continue
        component = model.component(name)
        remedy = "change the instance instead" if name in RULES else "a proof needs it as it was built"
        for index, expression in expressions.items():
            if component is None or index not in component:
                label = ",".join(map(str, index)) if isinstance(index, tuple) else index
                yield f"{name}[{label}] is deleted; {remedy}"
            elif not component[index].active:
                yield f"{component[index].name} is deactivated; {remedy}"
            elif name in DEFINING and component[index].expr is not expression:
                yield f"{component[index].name} is changed; {remedy}"


def _strange_parts(model: Any) -> Iterator[str]:
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in TRANSFORMATIONS:
            remedy = f"TransformationFactory({TRANSFORMATIONS[kind]!r}).apply_to(model)"
            yield f"{component.name} is a {kind}, which no solver takes; first call {remedy}"
        elif kind not in UNDERSTOOD:
            yield f"{component.name} is a {kind}, which would be ignored"


def _strange_variables(model: Any) -> Iterator[str]:
    for variable in options_of(model):
        lower, upper = variable.bounds
        if not variable.is_integer() or lower is None or upper is None or lower < 0 or upper > 1:
            yield f"{variable.name} must stay binary"
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is None:
            yield f"{variable.name} is fixed without a value"
        elif not (variable.fixed or variable.is_integer() or variable.is_continuous()):
            yield f"{variable.name} has a domain that is neither an interval nor its integers"
