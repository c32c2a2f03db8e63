"""A plan for the joint risk: the search makes one, and single outages then move to what the grid prefers."""

import math
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from hybrid.grid.descent import JointDescent
from hybrid.grid.exclusions import forbidding, splitting_pairs
from hybrid.grid.joint import JointCheck, check_plan
from hybrid.grid.profiles import Profiles
from hybrid.grid.study import Study
from hybrid.limits import time_limit_for
from hybrid.method.solving import solve
from hybrid.result import Result
from maintenance.errors import checked_number, place, warn
from maintenance.model import Instance, Schedule
from maintenance.model.evaluation import Evaluation
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.time.dates import When

SEARCH_SHARE = 0.4  # of the time
MOST_VISITS = 20  # to one period


def replan(
    instance: Instance,
    schedule: Mapping[str, When],
    net: Any,
    profiles: Profiles,
    time_limit: float | None = None,
    *,
    rounds: int = 3,
    **options: Any,
) -> JointCheck:
    """Improve a plan on the grid: solve again if it is infeasible there, and then lower its joint risk.

    Parameters
    ----------
    instance : Instance
        From `make_instance`.
    schedule, net, profiles
        As for `joint_check`.
    time_limit : float, optional
        Of the search, and of each round, in seconds.
    rounds : int
        How often outages may be moved out of one period.
    **options
        For `hybrid.solve`, such as ``seed`` or ``conditions``.

    Returns
    -------
    JointCheck
        Of the best plan, which may be the given one.

    Raises
    ------
    InputError
        As `joint_check` and `hybrid.solve` do.
    """
    with place("rounds"):
        checked_number(rounds, True, 1)
    study = Study(instance, net, profiles)
    instance = study.with_rules(instance)
    asked = {key: options.pop(key) for key in Shorthand.__annotations__ if key in options}
    conditions = joined(options.pop("conditions", None), cast(Shorthand, asked))
    own = instance.in_periods(schedule)
    conditions = conditions if conditions.initial is not None else replace(conditions, initial=own)
    if not Conditioned(instance, conditions, own).evaluate(own.items()).feasible:
        result = solve(instance, time_limit, conditions=conditions, **options)
        if not result.feasible:
            warn("no feasible plan was found, so the given one stays")
            return check_plan(study, instance, own, conditions)
        own = result.schedule
    is_untimed = time_limit is None and "iterations" in options
    deadline = math.inf if is_untimed else time.monotonic() + rounds * time_limit_for(instance, time_limit)
    own, _ = _descend(study, Conditioned(instance, conditions, own), own, deadline, rounds)
    return check_plan(study, instance, own, conditions)


def plan(
    study: Study,
    instance: Instance,
    seconds: float,
    conditions: Conditions,
    search: Callable[..., Result],
    on_move: Callable[[Schedule], None],
) -> Result:
    """`search` is `solve`, without a time or conditions. A bound on the summed risk would mislead."""
    with warnings.catch_warnings(action="ignore"):  # the search gives them
        problem = Conditioned(instance, conditions)
    # The search would learn of each pair, but by a round of its own. An exclusion takes whole weeks, though.
    is_by_the_day = instance.clock.ticks > 1 and bool(problem.stated.days.runs)
    first = instance if is_by_the_day else forbidding(instance, splitting_pairs(study.network, study.outages))
    result = search(first, SEARCH_SHARE * seconds, conditions=conditions)
    if not result.feasible and result.stopped_by == "time":
        more = search(instance, max(seconds - result.seconds, 0.0) / 2, conditions=conditions)
        result = replace(more, seconds=result.seconds + more.seconds)
    began = time.monotonic() - result.seconds
    schedule, scored = result.schedule, problem.evaluate(result.schedule.items())
    if scored.feasible and result.stopped_by != "interrupt":
        schedule, scored = _descend(study, problem, schedule, began + seconds, MOST_VISITS, on_move)
    return replace(
        result,
        schedule=schedule,
        evaluation=scored,
        seconds=time.monotonic() - began,
        bound=None,
        stopped_by="stop" if result.stopped_by == "optimal" else result.stopped_by,
        moved=problem.moved(schedule),
    )


def _descend(
    study: Study,
    problem: Conditioned,
    schedule: Schedule,
    deadline: float,
    most_visits: int,
    on_move: Callable[[Schedule], None] = lambda _: None,
) -> tuple[Schedule, Evaluation]:
    """An interrupt leaves the best plan so far."""
    instance = problem.narrowed
    descent = JointDescent(study, instance, instance.or_deferred(instance.to_starts(schedule)))
    with suppress(KeyboardInterrupt):
        descent.run(deadline, most_visits, lambda: on_move(instance.to_schedule(descent.starts)))
    return instance.to_schedule(descent.starts), descent.scored
