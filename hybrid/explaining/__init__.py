"""Why a schedule is as it is, and how two differ."""

from collections.abc import Mapping

from hybrid.explaining.alternatives import Alternatives, alternatives_for
from hybrid.explaining.difference import Difference, diff
from hybrid.explaining.overview import Overview, overview_of
from maintenance.errors import InputError, checked_number, place
from maintenance.instance import UNSCHEDULED, Instance, require_instance

__all__ = ["Alternatives", "Difference", "Overview", "diff", "explain"]

LP_SECONDS = 2.5


def explain(
    instance: Instance,
    schedule: Mapping[str, int],
    name: str | None = None,
    *,
    lp_seconds: float = LP_SECONDS,
) -> Alternatives | Overview:
    """With a name, what each other start of that intervention would do. Without, what shapes the whole plan.

    lp_seconds  for the estimates of what more of a resource is worth; 0 for none
    """
    require_instance(instance)
    starts = instance.to_starts(schedule)
    if UNSCHEDULED in starts:
        missing = instance.interventions[int(starts.argmin())]
        raise InputError(f"only a whole schedule can be explained, and this one lacks {missing}")
    if name is not None:
        return alternatives_for(instance, starts, instance.position(name))
    with place("lp_seconds"):
        seconds = checked_number(lp_seconds, False, 0)
    return overview_of(instance, starts, seconds)
