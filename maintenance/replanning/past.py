"""A plan that is under way. What has started stays, and what is already broken cannot be mended."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.inputs.constraints import Constraint
from maintenance.inputs.timing import Window
from maintenance.model import timing
from maintenance.model.evaluation import evaluate_starts
from maintenance.model.instance import UNSCHEDULED, Instance, Schedule
from maintenance.model.lanes import bounds_by_tick, broken_bounds, usage_by_tick
from maintenance.model.phrases import day_of, first_day, when
from maintenance.replanning.own_starts import nearest_starts, with_starts


class Past(NamedTuple):
    instance: Instance  # with the starts that were really taken, and without the rules that they broke
    allow: dict[str, list[int]]  # of those that have not started
    started: Schedule
    faults: list[str]  # a message for each rule that was broken


def has_begun(instance: Instance, name: str, start: int, now: int) -> bool:
    """Before `now`. Both count from 1."""
    return instance.begin_of(name, start) < instance.clock.first_tick(now)


def before(now: int, instance: Instance, plan: Mapping[str, int], allow: Mapping[str, list[int]]) -> Past:
    """What a plan has done before `now`."""
    started = {
        name: start
        for name, start in plan.items()
        if start in range(1, instance.num_periods + 1)
        and instance.duration[instance.index[name]].any()
        and has_begun(instance, name, start, now)
    }
    faults = []
    barred = {name: start for name, start in started.items() if instance.start_fault(name, start)}
    for name, start in barred.items():
        model = first_day(instance.calendar, nearest_starts(instance, name, start)[0] + 1)
        faults.append(f"{instance.start_fault(name, start)}; it is taken to run as it would from {model}")
    instance, broken = _forgiven(with_starts(instance, barred), started, now)
    faults += broken
    for name, start in started.items():
        if start not in allow.get(name, [start]):
            faults.append(f"{name} starts {when(instance.calendar, start)}, not among its allowed starts")
    still_allowed = {name: periods for name, periods in allow.items() if name not in started}
    return Past(instance, still_allowed, started, [f"in the past, {fault}" for fault in faults])


def _forgiven(instance: Instance, started: Schedule, now: int) -> tuple[Instance, list[str]]:
    clock = instance.clock
    present = clock.first_tick(now)
    starts = instance.to_starts(started)
    is_lost = _lost_links(instance, starts, present)
    windows = {each: _left_of(each, instance, started, present) for each in instance.windows}
    left = replace(
        instance,
        **clock.bound_fields(instance.resources, _bounds_that_held(instance, starts, present)),
        pair_periods=instance.pair_periods & _can_still_meet(instance, starts, present),
        links=tuple(link for link, lost in zip(instance.links, is_lost) if not lost),
        windows=tuple(windows.values()),
        first_open_tick=present,
        constraints=tuple(_constraints_left(instance, starts, present)),
    )
    remaining = {(each.kind, each.names, each.period) for each in evaluate_starts(left, starts).violations}
    faults = [
        each.message
        for each in evaluate_starts(instance, starts).violations
        if each.period and (each.kind, each.names, each.period) not in remaining
    ]
    faults += [f"this rule is broken: {link}" for link, lost in zip(instance.links, is_lost) if lost]
    for given, eased in zip(instance.constraints, left.constraints):
        if given != eased:
            faults.append(f"the rule that {given} is broken; from now on, {eased}")
    for (name, earliest, latest), kept in windows.items():
        if earliest is not None and kept.earliest_start is None:
            faults.append(f"{name} misses its earliest start, {day_of(instance.calendar, earliest)}")
        if latest is not None and kept.latest_end is None:
            faults.append(
                f"{name} misses its latest end, {day_of(instance.calendar, latest, is_an_end=True)}"
            )
    return left, faults


def _bounds_that_held(instance: Instance, starts: Ints, present: int) -> Floats:
    """[side, period, tick, resource] In the past, a broken bound gives way to the use."""
    usage = usage_by_tick(instance, starts)
    lower, upper = bounds_by_tick(instance)
    is_past = np.arange(usage.shape[0] * usage.shape[1]).reshape(*usage.shape[:2], 1) < present
    return np.where(is_past & broken_bounds(usage, lower, upper), usage, [lower, upper])


def _can_still_meet(instance: Instance, starts: Ints, present: int) -> Flags:
    """[pair, period] Not in the past, nor in the present week if both have begun and one has ended."""
    is_future = np.arange(instance.num_periods) >= present // instance.clock.ticks
    has_started = starts != UNSCHEDULED
    has_ended = has_started & (instance.spans[1, np.arange(len(starts)), starts] <= present)
    is_over = has_started[instance.pairs].all(axis=1) & has_ended[instance.pairs].any(axis=1)
    return is_future & ~is_over[:, None]


def _lost_links(instance: Instance, starts: Ints, present: int) -> Flags:
    """[link] Those that are broken, or that no start which is left to a waiting job would keep.

    If all of those starts are too early, the fault is the horizon's and not the past's. An optional
    job that has missed its turn is deferred instead, unless the other needed it.
    """
    links = instance.link_arrays
    is_lost = timing.misses(instance, starts) > 0
    is_left = (instance.duration > 0) & (instance.spans[0] >= present)
    for own, other, early, late in timing.misses_by_start(instance, starts):
        is_waiting = (starts[own] == UNSCHEDULED) & (starts[other] != UNSCHEDULED)
        is_waiting &= ~instance.is_optional[own] | (links.required & (own == links.first))
        can_keep = (is_left[own] & (early + late == 0)).any(axis=1)
        is_too_late = (is_left[own] & (late > 0)).any(axis=1) | ~is_left[own].any(axis=1)
        is_lost |= is_waiting & ~can_keep & is_too_late
    return is_lost


def _constraints_left(instance: Instance, starts: Ints, present: int) -> Iterator[Constraint]:
    """A bound that the past has put out of reach gives way, to the best that the waiting jobs could do."""
    rules = instance.linear_rules
    is_left = (starts[rules.job] == UNSCHEDULED) & (instance.spans[0, rules.job, rules.start] >= present)
    reached = rules.levels(starts)

    def at_best(terms: Flags, pick: np.ufunc) -> float:
        by_job = np.zeros(len(starts))
        pick.at(by_job, rules.job[terms], rules.coefficient[terms])
        return float(by_job.sum())

    for row, constraint in enumerate(instance.constraints):
        own = rules.row == row
        least, most = (reached[row] + at_best(own & is_left, pick) for pick in (np.minimum, np.maximum))
        if at_best(own, np.minimum) <= constraint.upper + rules.tolerance[row] < least:
            constraint = constraint._replace(upper=float(least))
        if at_best(own, np.maximum) >= constraint.lower - rules.tolerance[row] > most:
            constraint = constraint._replace(lower=float(most))
        yield constraint


def _left_of(window: Window, instance: Instance, started: Schedule, present: int) -> Window:
    """A waiting job whose due date has passed is late if it is mandatory, and else is deferred."""
    name, _, latest = window
    job = instance.index[name]
    if name in started:
        return window.kept_from(started[name], instance.clock, instance.duration[job])
    if latest is None or instance.is_optional[job] or instance.clock.end_tick(latest) > present:
        return window
    return window._replace(latest_end=None)
