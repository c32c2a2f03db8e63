"""Starts that no feasible schedule can use."""

import math
import time
from dataclasses import replace

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model import timing
from maintenance.model.evaluation import running, totals
from maintenance.model.instance import UNSCHEDULED, Instance
from maintenance.model.lanes import period_of_bound
from maintenance.model.phrases import BY_DAY, when
from maintenance.model.shortages import greatest_shortages

GRACE_SECONDS = 0.5  # to name the causes, after a run that has used all of its time
NO_TIME_FOR_CAUSES = "no time was left to look for the cause; `diagnose` does that"


def without_impossible_starts(instance: Instance) -> Instance:
    """Drop each start that breaks an upper bound or an exclusion beside the interventions with one start.

    So goes each start that a timing rule leaves its partner no answer to. That may leave others with one
    start, so it repeats. If some intervention would be left with none, nothing is feasible, and the instance
    is returned as it was for a least violating schedule.
    """
    allowed = _possible_starts(instance)
    return replace(instance, duration=instance.duration * allowed) if allowed.any(axis=1).all() else instance


def is_hopeless(instance: Instance) -> bool:
    """Whether that leaves some intervention no start."""
    return not _possible_starts(instance).any(axis=1).all()


def _possible_starts(instance: Instance) -> Flags:
    allowed = instance.duration > 0
    forced = None
    while allowed.any(axis=1).all() and (forced is None or (forced != (allowed.sum(axis=1) == 1)).any()):
        forced = allowed.sum(axis=1) == 1
        starts = np.where(forced, allowed.argmax(axis=1), UNSCHEDULED)
        allowed &= forced[:, None] | ~(_overloads(instance, starts) | _clashes(instance, starts))
        allowed = timing.consistent(instance, allowed, instance.link_arrays)
    return allowed


def without_dear_starts(instance: Instance, total: float) -> Instance:
    """Drop the starts whose own cost is far too high for a schedule that is as good as `total`."""
    least = instance.start_cost.min(axis=1, keepdims=True)
    room = 2 * (total - least.sum()) + 1e-6 * np.abs(least).sum()
    return replace(instance, duration=instance.duration * (instance.start_cost - least <= room))


def misfits(instance: Instance, seconds_left: float = math.inf) -> list[str]:
    """Plain causes why nothing is feasible: timing rules at odds, jobs too large, and shortages."""
    try:
        causes = _causes(instance, time.monotonic() + max(seconds_left, GRACE_SECONDS))
    except TimeoutError:
        causes = [NO_TIME_FOR_CAUSES]
    return causes + by_day_might_fit(instance)


def _causes(instance: Instance, deadline: float) -> list[str]:
    overloads = _overloads(instance, np.full(instance.num_interventions, UNSCHEDULED), deadline)
    causes = list(filter(None, [timing.contradiction(instance)]))
    for at in np.flatnonzero((overloads | (instance.duration == 0)).all(axis=1)):
        cells = instance.cells(np.array([at]), np.flatnonzero(instance.duration[at])[:1])
        loads = instance.loads[cells.load_row]
        upper = instance.upper[cells.period]
        cell, resource = np.unravel_index((loads - upper).argmax(), loads.shape)
        if loads[cell, resource] > 0:  # else the bound is below 0, and is the cause itself
            period = period_of_bound(instance, int(cells.period[cell]), int(resource))
            causes.append(
                f"{instance.interventions[at]} fits at none of its starts, even alone: it needs "
                f"{loads[cell, resource]:.8g} of {instance.resources[resource]} "
                f"{when(instance.calendar, period)}, "
                f"whose max is {upper[cell, resource]:.8g}"
            )
    if causes:
        return causes
    return [f"no schedule can be feasible: {each}" for each in greatest_shortages(instance, deadline)]


def by_day_might_fit(instance: Instance) -> list[str]:
    """A remark on an instance whose work does not fit, where its weeks may be the cause."""
    return [BY_DAY] if instance.clock.ticks > 1 and instance.days.working_days else []


def blocked(instance: Instance, starts: Ints, price: Floats) -> Floats:
    """[intervention, start] What an unscheduled intervention would pay for clashes with the scheduled."""
    active = running(instance, starts)
    cost = np.zeros(active.shape)
    for ours, theirs in (instance.pairs.T, instance.pairs.T[::-1]):
        pairs = np.flatnonzero((starts[ours] == UNSCHEDULED) & (starts[theirs] != UNSCHEDULED))
        np.add.at(
            cost, ours[pairs], price[pairs, None] * (active[theirs[pairs]] & instance.pair_periods[pairs])
        )
    by_start = np.zeros(cost.shape)
    owner, start = np.nonzero(instance.duration * cost.any(axis=1, keepdims=True))
    before = np.pad(cost.cumsum(axis=1), ((0, 0), (1, 0)))
    by_start[owner, start] = before[owner, start + instance.duration[owner, start]] - before[owner, start]
    return by_start


def _clashes(instance: Instance, starts: Ints) -> Flags:
    return blocked(instance, starts, np.ones(len(instance.pairs))) > 0


def _overloads(instance: Instance, starts: Ints, deadline: float = math.inf) -> Flags:
    room = instance.upper + 2 * instance.safe_tolerance - totals(instance, starts)[1]
    room[:, (instance.loads < 0).any(axis=0)] = np.inf  # others could make room
    overloads = np.zeros(instance.duration.shape, dtype=bool)
    if not (instance.loads > room.min(axis=0)).any():
        return overloads
    has_no_room = (room < 0).any(axis=1)  # [period] not even for a workload of 0
    for owner, start, cells in instance.cells_in_blocks(deadline):
        cell, resource, amount = instance.workloads_in(cells.load_row)
        is_over = has_no_room[cells.period]
        is_over[cell[amount > room[cells.period[cell], resource]]] = True
        overloads[owner[cells.option[is_over]], start[cells.option[is_over]]] = True
    return overloads
