"""What a planner says that an intervention's start costs, and its deferral."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats
from maintenance.errors import InputError, checked_number, place
from maintenance.inputs.checks import require_usable
from maintenance.inputs.periods import ByPeriod, by_period
from maintenance.time.dates import Calendar, When, as_period, by_periods

MANDATORY = math.inf  # in place of a deferral cost


class JobCosts(NamedTuple):
    by_start: Floats  # [start]
    deferral: float


def job_costs(
    periods: int,
    calendar: Calendar | None,
    *,
    start_cost: ByPeriod | None = None,
    preferred_start: When | None = None,
    early_cost: float | None = None,
    late_cost: float | None = None,
    deferral_cost: float | None = None,
) -> JobCosts:
    """The shorthand's costs add to `start_cost`."""
    by_start = np.zeros(periods)
    if start_cost is not None:
        with place("start_cost"):
            by_start = by_period(by_periods(start_cost, calendar), by_start)
    early = _amount("early_cost", early_cost, 0.0)
    late = _amount("late_cost", late_cost, 0.0)
    if preferred_start is not None:
        with place("preferred_start"):
            preferred = checked_number(as_period(preferred_start, calendar), True, -1e9, 1e9)
            if early_cost is None and late_cost is None:
                raise InputError("it needs an early_cost or a late_cost")
        by_start += _around(preferred, early, late, periods)
    elif early or late:
        raise InputError("an early_cost or a late_cost needs a preferred_start")
    require_usable(by_start, lambda start: f"the cost of start {start + 1}")
    return JobCosts(by_start, _amount("deferral_cost", deferral_cost, MANDATORY))


def _amount(key: str, value: float | None, otherwise: float) -> float:
    with place(key):
        return otherwise if value is None else checked_number(value, False, 0, limits.MAGNITUDE)


def _around(preferred: int, early: float, late: float, periods: int) -> Floats:
    lateness = np.arange(1, periods + 1) - preferred
    return np.where(lateness > 0, late * lateness, early * -lateness)


def as_arguments(costs: JobCosts) -> dict[str, Any]:
    """The fewest with which `job_costs` gives these again."""
    deferral = {} if costs.deferral == MANDATORY else {"deferral_cost": costs.deferral}
    if not costs.by_start.any():
        return deferral
    free = np.flatnonzero(costs.by_start == 0).tolist()
    padded = [0.0, *costs.by_start.tolist(), 0.0]
    for start in free[:1] + free[-1:]:
        early = padded[start]
        late = padded[start + 2]
        shorthand = _around(start + 1, early, late, len(costs.by_start))
        if min(early, late) >= 0 and (shorthand == costs.by_start).all():
            return {"preferred_start": start + 1, "early_cost": early, "late_cost": late} | deferral
    return {"start_cost": costs.by_start.tolist()} | deferral


def by_job(present: Mapping[str, Any]) -> list[JobCosts]:
    """From an instance's fields. The reverse of `fields`."""
    count, periods = present["duration"].shape
    by_start = present["given_start_cost"]
    deferral = present["deferral_cost"]
    by_start = [np.zeros(periods)] * count if by_start is None else by_start
    deferral = [MANDATORY] * count if deferral is None else deferral.tolist()
    return list(map(JobCosts, by_start, deferral))


def fields(costs: Sequence[JobCosts]) -> dict[str, Any]:
    """The instance's. Each is None where no intervention has such a cost."""
    has_start_costs = any(each.by_start.any() for each in costs)
    deferral = np.array([each.deferral for each in costs])
    return {
        "given_start_cost": np.array([each.by_start for each in costs]) if has_start_costs else None,
        "deferral_cost": deferral if (deferral != MANDATORY).any() else None,
    }
