"""Why a schedule is as it is, and how two differ."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Unpack

import numpy as np

from hybrid.analysis.explaining.alternatives import Alternatives, alternatives_for
from hybrid.analysis.explaining.difference import Difference, diff
from hybrid.analysis.explaining.overview import Overview, overview_of
from maintenance.errors import InputError, checked_number, place
from maintenance.model import UNSCHEDULED, Instance, require_instance
from maintenance.model.presolve import misfits
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined

__all__ = ["Alternatives", "Difference", "Overview", "diff", "explain"]

LP_SECONDS = 2.5


def explain(
    instance: Instance,
    schedule: Mapping[str, int],
    name: str | None = None,
    *,
    lp_seconds: float = LP_SECONDS,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Alternatives | Overview:
    """Say why one intervention starts where it does, or what shapes a whole schedule.

    Parameters
    ----------
    instance
        The problem.
    schedule
        A whole schedule.
    name
        An intervention, to try each of its other starts. By default the whole schedule is explained.
    lp_seconds
        The time for estimates of what more of a resource is worth; 0 for none.
    conditions
        The conditions of a replan. A start that they forbid is not offered.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Alternatives or Overview
        The first with a name, and the second without.

    Raises
    ------
    InputError
        For an unknown name, or a schedule that lacks a mandatory intervention.
    """
    require_instance(instance)
    plan = instance.in_periods(schedule)
    problem = Conditioned.for_scoring(instance, plan.items(), joined(conditions, shorthand))
    starts = problem.instance.or_deferred(problem.instance.to_starts(plan))
    if UNSCHEDULED in starts:
        missing = instance.interventions[int(starts.argmin())]
        raise InputError(f"only a whole schedule can be explained, and this one lacks {missing}")
    present = (np.arange(len(starts)), starts)
    duration = problem.narrowed.duration.copy()
    is_barred = duration[present] == 0
    duration[present] = problem.instance.duration[present]  # the schedule is scored even where it is barred
    scoring = replace(problem.narrowed, duration=duration)
    explanation: Alternatives | Overview
    if name is not None:
        explanation = alternatives_for(scoring, starts, instance.position(name), is_barred)
    else:
        with place("lp_seconds"):
            seconds = checked_number(lp_seconds, False, 0)
        explanation = overview_of(scoring, starts, 0.0 if is_barred.any() else seconds)
    violations = problem.evaluate(plan.items()).violations
    causes = tuple(misfits(problem.narrowed)) if violations else ()
    return replace(explanation, feasible=not violations, violations=violations, causes=causes)._in_dates(
        instance.calendar
    )
