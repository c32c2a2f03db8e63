"""Three ways to make the work fit. Each finds the schedule that needs the least change, and states it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.analysis.diagnosis.deciding import Deadline, Verdict, decide
from hybrid.analysis.diagnosis.overloads import least_overload, overloads
from hybrid.analysis.diagnosis.requirements import DATES, Requirements
from maintenance.inputs.timing import Window
from maintenance.model import Instance, Ints
from maintenance.model.evaluation import evaluate_starts
from maintenance.model.lanes import bounds_by_tick, broken_bounds, usage_by_tick
from maintenance.model.phrases import during, first_day, last_day, periods_of

ROUNDING = 1e-6  # of a bound on a count


class Change(NamedTuple):
    instance: Instance  # the user's, changed
    amount: float
    texts: list[str]


class RemedyKind(NamedTuple):
    search: Callable[[Requirements, Deadline], Verdict]  # its bound is on the amount
    change: Callable[[Requirements, Ints], Change]  # what a schedule needs


def _fewest_deferrals(requirements: Requirements, deadline: Deadline) -> Verdict:
    """An optional job may be deferred anyway, and one that is pinned or has started cannot be."""
    whole = requirements.without()
    duration = whole.duration.copy()
    duration[:, -1] = ~requirements.is_held
    priced = replace(
        whole, duration=duration, deferral_cost=(requirements.is_needed & ~requirements.is_held).astype(float)
    )
    return _counted(decide(priced, deadline), most_each=1.0)


def _deferrals(requirements: Requirements, starts: Ints) -> Change:
    given = requirements.problem.given
    names = [
        given.interventions[job] for job in np.flatnonzero((starts == given.horizon) & ~given.is_optional)
    ]
    return Change(given.replace(deferral_cost=dict.fromkeys(names, 0.0)), len(names), names)


def _fewest_slips(requirements: Requirements, deadline: Deadline) -> Verdict:
    """Of equally many, the shortest. All their lengths together cost less than one more."""
    relaxed = requirements.without(*DATES)
    count, periods = relaxed.duration.shape
    cost = np.zeros((count, periods))
    ticks = periods * relaxed.clock.ticks
    for job, window in requirements.windows.items():
        for slip in window.misses(relaxed.clock, relaxed.duration[job, :-1]):
            cost[job, :-1] += (slip > 0) + slip.clip(max=ticks) / (4 * count * ticks)
    return _counted(decide(replace(relaxed, given_start_cost=cost), deadline), most_each=1 + 1 / (4 * count))


def _slips(requirements: Requirements, starts: Ints) -> Change:
    given = requirements.problem.given
    texts = []
    windows = {window.name: window._asdict() for window in given.windows}
    scored = evaluate_starts(replace(requirements.base, windows=tuple(requirements.windows.values())), starts)
    for violation in scored.violations:
        kind = violation.kind
        if kind in DATES:
            name = violation.names[0]
            is_early = kind == "earliest_start"
            old = windows[name][kind]
            run = requirements.base.run_of(name, starts[given.index[name]] + 1)
            windows[name][kind] = new = run[0] if is_early else run[1]
            day = first_day if is_early else last_day
            dates = f"from {day(given.calendar, old)} to {day(given.calendar, new)}"
            texts.append(f"the {kind.replace('_', ' ')} of {name}, {dates}")
    changed = replace(given, windows=tuple(Window(**window) for window in windows.values()))
    return Change(changed, len(texts), texts)


def _counted(verdict: Verdict, most_each: float) -> Verdict:
    if not math.isfinite(verdict.bound):
        return verdict
    return verdict._replace(bound=math.ceil(verdict.bound / most_each - ROUNDING))


def _least_capacity(requirements: Requirements, deadline: Deadline) -> Verdict:
    unlimited = decide(requirements.without("resource_max"), deadline.share(0.5))
    if unlimited.starts is None:
        return unlimited
    return least_overload(requirements.without(), unlimited.starts, deadline)


def _capacity(requirements: Requirements, starts: Ints) -> Change:
    given = requirements.problem.given
    texts = []
    extra = overloads(requirements.base, starts)
    for resource in np.flatnonzero(extra.any(axis=0)):
        name = given.resources[resource]
        periods = np.flatnonzero(extra[:, resource]) + 1
        when = during(given.calendar, int(periods[0]), int(periods[-1]))
        texts.append(f"{periods_of(extra[:, resource].sum(), name, given.calendar)} {when}")
    usage = usage_by_tick(requirements.problem.stated, starts)
    bounds = bounds_by_tick(given)
    _, is_short = broken_bounds(usage, *bounds_by_tick(requirements.problem.stated))
    bounds[1] = np.where(is_short, usage, bounds[1])
    changed = replace(given, **given.clock.bound_fields(given.resources, bounds))
    return Change(changed, float(extra.sum()), texts)


KINDS = {
    "dates": RemedyKind(_fewest_slips, _slips),  # first, since it is often ruled out at once
    "capacity": RemedyKind(_least_capacity, _capacity),
    "defer": RemedyKind(_fewest_deferrals, _deferrals),
}
