"""Why a schedule is as it is, and how two differ."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hybrid.conditions import Conditions
from hybrid.explaining.alternatives import Alternatives, alternatives_for
from hybrid.explaining.difference import Difference, diff
from hybrid.explaining.overview import Overview, overview_of
from maintenance.arrays.dates import When
from maintenance.errors import InputError, checked_number, place
from maintenance.model import UNSCHEDULED, Instance, require_instance
from maintenance.model.evaluation import Allow, Pins

__all__ = ["Alternatives", "Difference", "Overview", "diff", "explain"]

LP_SECONDS = 2.5


def explain(
    instance: Instance,
    schedule: Mapping[str, int],
    name: str | None = None,
    *,
    lp_seconds: float = LP_SECONDS,
    pins: Pins | None = None,
    allow: Allow | None = None,
    now: When | None = None,
) -> Alternatives | Overview:
    """With a name, what each other start of that intervention would do. Without, what shapes the whole plan.

    lp_seconds  for the estimates of what more of a resource is worth; 0 for none
    pins, allow, now  as for `solve`: a start that they forbid is not offered
    """
    require_instance(instance)
    starts = instance.to_starts(schedule)
    if UNSCHEDULED in starts:
        missing = instance.interventions[int(starts.argmin())]
        raise InputError(f"only a whole schedule can be explained, and this one lacks {missing}")
    narrowed, present = (
        Conditions.of(instance, pins, allow, schedule, now=now).applied_to(instance),
        (np.arange(len(starts)), starts),
    )
    duration, keeps_to_them = narrowed.duration.copy(), bool(narrowed.duration[present].all())
    duration[present] = instance.duration[present]  # the schedule is scored even where it breaks them
    instance = replace(narrowed, duration=duration)
    if name is not None:
        return alternatives_for(instance, starts, instance.position(name), narrowed.duration[present] == 0)
    with place("lp_seconds"):
        seconds = checked_number(lp_seconds, False, 0)
    overview = overview_of(instance, starts, seconds * keeps_to_them)
    return replace(overview, feasible=overview.feasible and keeps_to_them)
