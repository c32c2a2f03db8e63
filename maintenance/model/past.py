"""A plan that is under way. What has started stays, and what is already broken cannot be mended."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintenance.arrays import Flags, Ints
from maintenance.arrays.timing import Window
from maintenance.model import timing
from maintenance.model.evaluation import evaluate_starts, resource_gaps
from maintenance.model.instance import UNSCHEDULED, Instance, Schedule
from maintenance.model.phrases import day_of, first_day, when


class Past(NamedTuple):
    instance: Instance  # with the starts that were really taken, and without the rules that they broke
    allow: dict[str, list[int]]  # of those that have not started
    started: Schedule
    faults: list[str]  # a message for each rule that was broken


def before(now: int, instance: Instance, plan: Mapping[str, int], allow: Mapping[str, list[int]]) -> Past:
    """What a plan has done before period `now`, from 1."""
    begun = {name: start for name, start in plan.items() if start < now}
    started = {name: start for name, start in begun.items() if start in range(1, instance.num_periods + 1)}
    faults = []
    for name, start in started.items():
        if fault := instance.start_fault(name, start):
            instance, model = _with_start(instance, instance.index[name], start - 1)
            faults.append(
                f"{fault}; it is taken to run as it would from {first_day(instance.calendar, model + 1)}"
            )
    instance, broken = _forgiven(instance, started, now)
    faults += broken
    for name, start in started.items():
        if start not in allow.get(name, [start]):
            faults.append(f"{name} starts {when(instance.calendar, start)}, not among its allowed starts")
    still_allowed = {name: periods for name, periods in allow.items() if name not in started}
    return Past(instance, still_allowed, started, [f"in the past, {fault}" for fault in faults])


def _with_start(instance: Instance, job: int, start: int) -> tuple[Instance, int]:
    """The instance has no data for a barred start, so it borrows the nearest start's. Returns that too.

    In each period the job is as at the nearest start that occupies that period, if any does.
    """
    allowed = np.flatnonzero(instance.duration[job])
    allowed = allowed[np.argsort(np.abs(allowed - start), kind="stable")]
    cells = instance.cells(np.full(len(allowed), job), allowed)
    length = min(instance.duration[job, allowed[0]], instance.num_periods - start)
    periods = np.arange(start, start + length)
    occupies = cells.period == periods[:, None]
    borrowed = np.where(occupies.any(axis=1), occupies.argmax(axis=1), periods - start)
    is_as_wide = instance.scenarios[cells.period[borrowed]] == instance.scenarios[periods]
    duration = instance.duration.copy()
    first_cell = instance.first_cell.copy()
    duration[job, start] = length
    first_cell[job, start] = len(instance.cell_risk)
    changed = replace(
        instance,
        duration=duration,
        first_cell=first_cell,
        cell_risk=np.append(instance.cell_risk, cells.risk_row[borrowed] * is_as_wide),
        cell_load=np.append(instance.cell_load, cells.load_row[borrowed]),
    )
    return changed, int(allowed[0])


def _forgiven(instance: Instance, started: Schedule, now: int) -> tuple[Instance, list[str]]:
    starts = instance.to_starts(started)
    scored = evaluate_starts(instance, starts)
    is_past = np.arange(instance.num_periods) < now - 1
    under, over = (is_past[:, None] & (gaps > 0) for gaps in resource_gaps(instance, scored.usage))
    is_lost = _lost_links(instance, starts, ~is_past)
    windows = {each: _left_of(each, instance, started, now) for each in instance.windows}
    faults = [each.message for each in scored.violations if each.period and each.period < now]
    faults += [f"this rule is broken: {link}" for link, lost in zip(instance.links, is_lost) if lost]
    for (name, earliest, latest), kept in windows.items():
        if earliest is not None and kept.earliest_start is None:
            faults.append(f"{name} misses its earliest start, {day_of(instance.calendar, earliest)}")
        if latest is not None and kept.latest_end is None:
            faults.append(
                f"{name} misses its latest end, {day_of(instance.calendar, latest, is_an_end=True)}"
            )
    left = replace(
        instance,
        lower=np.where(under, scored.usage, instance.lower),
        upper=np.where(over, scored.usage, instance.upper),
        pair_periods=instance.pair_periods & ~is_past,
        links=tuple(link for link, lost in zip(instance.links, is_lost) if not lost),
        windows=tuple(windows.values()),
    )
    return left, faults


def _lost_links(instance: Instance, starts: Ints, is_future: Flags) -> Flags:
    """[link] Those that are broken, or that no start which is left to a waiting job would keep.

    If all of those starts are too early, the fault is the horizon's and not the past's.
    """
    is_lost = timing.misses(instance, starts) > 0
    for own, other, lateness in timing.lateness_by_start(instance, starts):
        is_left = (instance.duration[own] > 0) & is_future
        is_waiting = (starts[own] == UNSCHEDULED) & (starts[other] != UNSCHEDULED)
        can_keep = (is_left & (lateness == 0)).any(axis=1)
        is_lost |= is_waiting & ~can_keep & (is_left & (lateness > 0)).any(axis=1)
    return is_lost


def _left_of(window: Window, instance: Instance, started: Schedule, now: int) -> Window:
    name, earliest, latest = window
    if name not in started:
        return window if latest is None or latest >= now else window._replace(latest_end=None)
    end = started[name] + instance.duration[instance.index[name], started[name] - 1] - 1
    return Window(
        name,
        earliest if earliest is not None and earliest <= started[name] else None,
        latest if latest is not None and end <= latest else None,
    )
