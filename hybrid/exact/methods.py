"""The ways to solve exactly, and their arguments."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from hybrid.exact.result import ExactResult
from hybrid.exact.run import ExactRun
from hybrid.limits import time_limit_for
from hybrid.params import Params, as_params
from maintenance.errors import InputError, unknown
from maintenance.inputs.arguments import as_names
from maintenance.model import UNSCHEDULED, Instance, Ints, Schedule, require_instance
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, checked, joined
from maintenance.time.dates import When
from milp.models.quantile_form import quantile_form
from milp.solvers.user_options import doubtful


def solve_exact(
    instance: Instance,
    time_limit: float | None = None,
    *,
    method: str = "milp",
    solver: str = "highs",
    options: Mapping[str, Any] | None = None,
    model: Any = None,
    conditions: Conditions | None = None,
    on_schedule: Callable[[Schedule], None] | None = None,
    **shorthand: Unpack[Shorthand],
) -> ExactResult:
    """Solve to proven optimality, or return the best schedule and bound at the time limit or an interrupt.

    Parameters
    ----------
    instance
        The problem.
    time_limit
        In seconds. By default it is the instance's own, or else 60.
    method
        "milp", or "enumerate" for a tiny instance.
    solver
        The name of any Pyomo solver.
    options
        The solver's own options, by name. Its bound is dropped if one of them could falsify it.
    model
        One from `build_model`, with rows or an objective of your own. It keeps the conditions that it was
        built with.
    conditions
        The conditions of a replan.
    on_schedule
        It is called with each better feasible schedule.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    ExactResult
        The status, the best schedule and the bound.

    Raises
    ------
    InputError
        If the instance is too large for the method, the solver is not installed, or the model or the
        conditions cannot be used.
    """
    require_instance(instance)
    conditions = checked(joined(conditions, shorthand), instance)
    seconds = time_limit_for(instance, time_limit)
    if method not in ("milp", "enumerate"):
        raise unknown("method", method, ["milp", "enumerate"])
    if model is not None and (method != "milp" or conditions not in (Conditions(), _built_with(model))):
        raise InputError(
            "a model of your own is solved as it is, by the method 'milp'; "
            "give any pins or allowed starts to build_model"
        )
    options = _checked_options(options, method, solver)
    if model is None:
        run = ExactRun(Conditioned(instance, conditions), seconds, on_schedule, options)
        solve = run.enumerate if method == "enumerate" else partial(run.solve_whole, solver)
    else:
        from hybrid.exact.model_run import ModelRun, OwnObjectiveRun  # with Pyomo
        from milp.models import own_model

        problem = own_model.problem_of(model, instance)
        kind = OwnObjectiveRun if own_model.has_own_objective(model) else ModelRun
        run = own = kind(problem, model, seconds, on_schedule, options)
        solve = partial(own.solve, solver)
    if names := doubtful(solver, options):
        run.believes_the_solver = False
        run.warnings.append(f"the solver's bound was not used, since {', '.join(names)} could falsify it")
    return _result_of(run, solve)


def _built_with(model: Any) -> Conditions | None:
    return model._origin.conditions if hasattr(model, "_origin") else None


def _checked_options(options: Any, method: str, solver: str) -> dict[str, Any]:
    if not isinstance(options, Mapping | None):
        raise InputError(f"options: expected a mapping from name to value, not a {type(options).__name__}")
    options = {str(name): value for name, value in (options or {}).items()}
    if options and method != "milp":
        raise InputError("options are for a solver, and enumeration has none")
    if solver != "highs" and method == "milp":
        from milp.solvers.other_solvers import find_solver

        find_solver(solver)
    if options and "highs" in solver:
        from milp.solvers.highs import require_options

        require_options(options)
    return options


def _result_of(run: ExactRun, solve: Callable[[], None]) -> ExactResult:
    try:
        solve()
    except KeyboardInterrupt:
        run.stopped_by = "interrupt"
    return run.result()


def reoptimise(
    instance: Instance,
    schedule: Mapping[str, When],
    free: Iterable[str],
    time_limit: float | None = None,
    *,
    form: str | None = None,
    params: Params | Mapping[str, Any] | None = None,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> ExactResult:
    """Solve one MILP window: the interventions in `free` may start anywhere, and the others stay.

    Parameters
    ----------
    instance
        The problem.
    schedule
        The schedule to improve. Without an initial plan among the conditions, it is that too.
    free
        The names of the interventions that may move. With `params`, it may map each name to its starts, as
        the `members` of a logged window do.
    time_limit
        In seconds. By default it is the instance's own, or else 60.
    form
        The quantile's form, "exact" or "restricted". By default it is restricted where there are more than
        12 scenarios.
    params
        Solve the window as `solve` would with these. The schedule must then be feasible.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    ExactResult
        Its status and bound are for this window alone.

    Raises
    ------
    InputError
        For an unknown name, or a schedule or conditions that do not fit the instance.
    """
    from hybrid.exact.window_run import WindowRun

    require_instance(instance)
    plan = instance.in_periods(schedule)
    asked = checked(joined(conditions, shorthand), instance)
    scoring = Conditioned(instance, Conditions(now=asked.now), plan).instance
    starts = scoring.or_deferred(scoring.to_starts(plan))
    members = sorted({instance.position(name) for name in as_names(free)})
    if not members:
        raise InputError("free: name at least one intervention")
    if form not in (None, "exact", "restricted"):
        raise unknown("form", str(form), ["exact", "restricted"])
    if params is None:
        asked = replace(asked, pins=_held(scoring, starts, members, asked.pins or {}))
    problem = Conditioned(instance, asked if asked.initial else replace(asked, initial=plan))
    run = WindowRun(problem, time_limit_for(instance, time_limit))
    starts[run.instance.duration[np.arange(len(starts)), starts] == 0] = UNSCHEDULED  # a condition bars it
    if params is None:
        return _result_of(run, partial(run.solve_freely, starts, members, form or quantile_form(instance)))
    params = as_params(params)
    params = replace(params, window_form=form or params.window_form)
    offered = free if isinstance(free, Mapping) else None
    return _result_of(run, partial(run.solve_as_in_a_run, starts, members, offered, params))


def _held(instance: Instance, starts: Ints, members: list[int], pins: Mapping[str, int]) -> Schedule:
    """The user's pins, and one for each planned intervention outside the window."""
    outside = starts.copy()
    outside[members] = UNSCHEDULED
    held = instance.to_schedule(outside)
    for job in np.setdiff1d(np.arange(len(starts)), members):
        name = instance.interventions[job]
        if starts[job] == UNSCHEDULED:
            raise InputError(f"{name} is neither in the schedule nor free")
        if name in pins and pins[name] != held.get(name):
            raise InputError(f"{name} is not at its pin in the schedule, so it must be free")
    return {**pins, **held}
