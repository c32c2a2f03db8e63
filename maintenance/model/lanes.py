"""Resources by day, where a period is a week.

The solvers bound each resource once in a period. So they get a *lane*, which is a column of its own, for each
day of a week on which a bound can decide. Mostly that is the first working day alone, since all who work in
a week are at work then.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model.instance import TOLERANCE, Instance, Lanes

WEEK = 7
PATTERNS = 2**WEEK  # the days of a week on which a job works, as bits
HAS_DAY = (np.arange(PATTERNS)[:, None] >> np.arange(WEEK)) & 1 > 0  # [pattern, day]
IDLE = -1

_laned: WeakKeyDictionary[Instance, Instance] = WeakKeyDictionary()


def usage_by_tick(instance: Instance, starts: Ints) -> Floats:
    """[period, tick, resource] Of an instance without lanes."""
    usage = np.zeros((instance.horizon, instance.clock.ticks, len(instance.resources)))
    for job in np.flatnonzero(instance.is_planned(starts)).tolist():
        cells = instance.cells(np.array([job]), starts[[job]])
        at_work = _at_work(instance, job, starts[job] + cells.option, cells.period)
        usage[cells.period] += at_work[:, :, None] * instance.loads[cells.load_row, None]
    return usage


def bounds_by_tick(instance: Instance) -> Floats:
    """[side, period, tick, resource] Likewise."""
    return instance.clock.bounds_by_tick(instance.resources, instance.lower, instance.upper)


def broken_bounds(usage: Floats, lower: Floats, upper: Floats) -> Flags:
    """[side, ...] Where the use is below its min, and where it is above its max."""
    return np.array([usage < lower - TOLERANCE, usage > upper + TOLERANCE])


def on_tightest_ticks(instance: Instance, starts: Ints) -> Floats:
    """[what, period, resource] The use, the min and the max, on each period's day with the least room."""
    usage = usage_by_tick(instance, starts)
    lower, upper = bounds_by_tick(instance)
    is_short = usage < lower
    fullness = np.where(is_short, lower - usage, np.where(usage > 0, usage - upper, -np.inf))
    tick = fullness.argmax(axis=1, keepdims=True)
    return np.array([np.take_along_axis(each, tick, axis=1)[:, 0] for each in (usage, lower, upper)])


def greatest_by_resource(instance: Instance, by_column: Floats) -> Floats:
    """[period, resource] The greatest of each resource's lanes."""
    if instance.lanes is None:
        return by_column
    resource, tick = instance.lanes
    greatest = np.full((len(by_column), resource.max(initial=-1) + 1), -np.inf)
    np.maximum.at(greatest.T, resource, np.where(tick == IDLE, -np.inf, by_column).T)
    return greatest


def period_of_bound(instance: Instance, period: int, column: int) -> int:
    """From 1, with the day of a lane."""
    if instance.lanes is None:
        return period + 1
    return instance.clock.period_at(period * WEEK + max(instance.lanes.tick[period, column], 0))


def with_lanes(instance: Instance) -> Instance:
    """Itself, unless the days of its weeks differ and it has no lanes yet."""
    days = instance.days
    differ = instance.clock.ticks > 1 and (days.working_days or days.runs or days.bounds)
    if instance.lanes is not None or not (differ and instance.resources):
        return instance
    if instance not in _laned:
        _laned[instance] = _with_lanes(instance)
    return _laned[instance]


def _at_work(instance: Instance, job: int, start: Ints, period: Ints) -> Flags:
    if instance.clock.ticks == 1:  # then the workloads themselves are 0 on days off
        return np.ones((len(period), 1), dtype=bool)
    return instance.clock.at_work(instance.interventions[job], instance.duration[job], start, period)


def _with_lanes(instance: Instance) -> Instance:
    horizon = instance.horizon
    keys = np.zeros(len(instance.cell_load), np.int64)  # a cell's row, period and pattern
    for job, duration in enumerate(instance.duration):
        starts = np.flatnonzero(duration)
        cells = instance.cells(np.full(len(starts), job), starts)
        start = starts[cells.option]
        pattern = _at_work(instance, job, start, cells.period) @ 2 ** np.arange(WEEK)
        keys[instance.first_cell[job, start] + cells.period - start] = (
            cells.load_row.astype(np.int64) * horizon + cells.period
        ) * PATTERNS + pattern
    kinds, cell_kind = np.unique(keys, return_inverse=True)
    row, place = np.divmod(kinds, horizon * PATTERNS)
    takes = sparse.csr_array((np.ones(len(row)), (place, row)), (horizon * PATTERNS, len(instance.loads)))
    occurs = (takes @ (instance.loads != 0) > 0).T.reshape(-1, horizon, PATTERNS)
    bounds = bounds_by_tick(instance)
    is_signed = instance.loads.min(axis=0) < 0
    lanes = _lanes(list(map(_deciding_days, occurs, bounds.transpose(3, 0, 1, 2), is_signed)))
    lower, upper = bounds[:, np.arange(horizon)[:, None], lanes.tick, lanes.resource]
    loads, kind_row = _rows(instance.loads[:, lanes.resource], row, *np.divmod(place, PATTERNS), lanes.tick)
    return replace(
        instance,
        lanes=lanes,
        resources=tuple(instance.resources[resource] for resource in lanes.resource),
        lower=np.ascontiguousarray(np.where(lanes.tick == IDLE, 0.0, lower)),
        upper=np.ascontiguousarray(np.where(lanes.tick == IDLE, 1.0, upper)),
        loads=loads,
        cell_load=kind_row[cell_kind].astype(np.int32),
    )


def _deciding_days(occurs: Flags, bounds: Floats, is_signed: bool) -> Flags:
    """[period, day] Of one resource: where its bounds hold on these days, they hold on all.

    `occurs` is by [period, pattern], for the jobs that use it.
    """
    lower, upper = bounds
    has_more = np.tensordot(occurs * 1.0, HAS_DAY[:, :, None] & ~HAS_DAY[:, None], 1) > 0
    if is_signed:
        has_more |= has_more.swapaxes(1, 2)
    # [period, day, other] Whether to keep the other day's bound is to keep this day's.
    follows_max = ~has_more & (upper[:, :, None] >= upper[:, None])
    follows_min = ~has_more.swapaxes(1, 2) & (lower[:, :, None] <= lower[:, None])
    is_used = occurs @ HAS_DAY
    deciding = _unimplied(follows_max) & (is_used | (upper < 0))
    deciding |= _unimplied(follows_min) & ((lower > 0) | (is_signed & is_used))
    deciding[:, 0] |= ~deciding.any(axis=1)
    return deciding


def _unimplied(follows: Flags) -> Flags:
    """[period, day] Of days that follow from each other, the first stays."""
    is_later = np.tri(WEEK, k=-1, dtype=bool)
    return ~np.any(follows & (is_later | ~follows.swapaxes(1, 2)), axis=2)


def _lanes(deciding: list[Flags]) -> Lanes:
    counts = np.sum(deciding, axis=2)  # [resource, period]
    rank, resource = np.nonzero(np.arange(WEEK)[:, None] < counts.max(axis=1))
    days = np.argsort(np.logical_not(deciding), axis=2, kind="stable")[resource, :, rank]
    return Lanes(resource, np.where(rank[:, None] < counts[resource], days, IDLE).T)


def _rows(loads: Floats, row: Ints, period: Ints, pattern: Ints, tick: Ints) -> tuple[Floats, Ints]:
    """The distinct rows of workloads by lane, and [kind of cell] which it has."""
    widest = np.count_nonzero(loads, axis=1).max(initial=1)
    columns = np.argsort(loads == 0, axis=1, kind="stable")[:, :widest][row]
    day = tick[period[:, None], columns]
    is_on = HAS_DAY[pattern[:, None], day] & (day != IDLE) & (loads[row[:, None], columns] != 0)
    keys = np.column_stack([row, np.packbits(is_on, axis=1)])
    _, first, kind_row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    table = np.zeros((1 + len(first), loads.shape[1]))
    amounts = loads[row[first, None], columns[first]] * is_on[first]
    np.put_along_axis(table[1:], columns[first], amounts, axis=1)
    return table, 1 + kind_row.ravel()
