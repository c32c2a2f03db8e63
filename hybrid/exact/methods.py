"""The ways to solve exactly, and their arguments."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from hybrid.conditions import Conditions
from hybrid.exact.result import ExactResult
from hybrid.exact.run import ExactRun
from hybrid.system.limits import time_limit_for
from maintenance.arrays.arguments import as_names
from maintenance.arrays.dates import When
from maintenance.errors import InputError, unknown
from maintenance.model import UNSCHEDULED, Instance, Schedule, require_instance
from maintenance.model.evaluation import Allow, Pins
from milp.models.quantile_form import quantile_form


def solve_exact(
    instance: Instance,
    time_limit: float | None = None,
    *,
    method: str = "milp",
    solver: str = "highs",
    model: Any = None,
    pins: Pins | None = None,
    allow: Allow | None = None,
    initial: Mapping[str, When] | None = None,
    max_moves: int | None = None,
    move_cost: float | None = None,
    now: When | None = None,
    on_schedule: Callable[[Schedule], None] | None = None,
) -> ExactResult:
    """Solve to proven optimality, or return the best schedule and bound at the time limit or an interrupt.

    method       "milp", or "enumerate" for tiny instances
    solver       the name of any Pyomo solver
    model        one from `build_model`, with constraints of your own; docs/exact.md says what is refused
    on_schedule  called with each better feasible schedule

    `pins`, `allow`, `initial`, `max_moves`, `move_cost` and `now` are as for `solve`.
    """
    conditions = Conditions.of(instance, pins, allow, initial, max_moves, move_cost, now)
    past_faults: list[str] = []
    instance = conditions.applied_to(instance, past_faults.append)
    seconds = time_limit_for(instance, time_limit)
    if method not in ("milp", "enumerate"):
        raise unknown("method", method, ["milp", "enumerate"])
    if model is not None and (conditions.description or conditions.initial or method != "milp"):
        raise InputError(
            "a model of your own is solved as it is, by the method 'milp'; "
            "give any pins or allowed starts to build_model"
        )
    if solver != "highs" and method == "milp":
        from milp.solvers.other_solvers import find_solver

        find_solver(solver)
    if model is None:
        run = ExactRun(instance, conditions, seconds, on_schedule)
        solve = run.enumerate if method == "enumerate" else partial(run.solve_whole, solver)
    else:
        from hybrid.exact.model_run import ModelRun  # with Pyomo

        run = own = ModelRun(instance, model, seconds, on_schedule)
        solve = partial(own.solve, solver)
    run.warnings += past_faults
    with suppress(KeyboardInterrupt):
        solve()
    return run.result()


def reoptimise(
    instance: Instance,
    schedule: Mapping[str, When],
    free: Iterable[str],
    time_limit: float | None = 60.0,
    *,
    form: str | None = None,
) -> ExactResult:
    """Solve one MILP window: the interventions named in `free` may start anywhere, and the others stay.

    form  "exact" or "restricted"; by default, restricted where there are more than 12 scenarios
    """
    require_instance(instance)
    starts = instance.to_starts(plan := instance.in_periods(schedule))
    members = sorted({instance.position(name) for name in as_names(free)})
    if not members:
        raise InputError("free: name at least one intervention")
    if form not in (None, "exact", "restricted"):
        raise unknown("form", str(form), ["exact", "restricted"])
    pins = {name: plan.get(name, 0) for at, name in enumerate(instance.interventions) if at not in members}
    for missing in pins.keys() - plan.keys():
        raise InputError(f"{missing} is neither in the schedule nor free")
    conditions = Conditions(pins, initial=plan)
    run = ExactRun(conditions.applied_to(instance), conditions, time_limit_for(instance, time_limit), None)
    starts[run.instance.duration[np.arange(len(starts)), starts] == 0] = UNSCHEDULED  # outside its window
    with suppress(KeyboardInterrupt):
        run.solve_window(starts, members, form or quantile_form(instance))
    return run.result()
