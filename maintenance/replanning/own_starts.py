"""Starts that an instance does not list: a day in mid-week, or one that the past has really taken."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.inputs import sharing
from maintenance.model.instance import Instance
from maintenance.time.dates import Dated, Typed
from maintenance.time.days import Clock


def with_days_of(instance: Instance, schedule: Mapping[str, int]) -> Instance:
    """Each job can begin on the day that the schedule gives it, in place of that week's first."""
    usable = {
        name: start
        for name, start in schedule.items()
        if isinstance(start, Dated | Typed)
        and name in instance.index
        and not instance.start_fault(name, start)
    }
    moved = {name: start for name, start in usable.items() if not instance.begins_on(name, start)}
    typed = {name: start for name, start in usable.items() if isinstance(start, Typed)}
    instance = with_starts(instance, moved)
    return replace(instance, asked_starts={**instance.asked_starts, **typed}) if typed else instance


def with_starts(instance: Instance, starts: Mapping[str, int]) -> Instance:
    """The instance has no data for these, so each borrows from its job's nearest starts."""
    if not starts:
        return instance
    duration = instance.duration.copy()
    first_cell = instance.first_cell.copy()
    runs = dict(instance.days.runs)
    risk_rows, load_rows, scales = [], [], []
    cell_count = len(instance.cell_risk)
    for name, start in starts.items():
        job = instance.index[name]
        nearest = nearest_starts(instance, name, start)
        length = int(instance.clock.plain_duration(name, instance.duration[job])[nearest[0]])
        periods = range(start - 1, min(start - 1 + length, instance.horizon))
        clock = instance.clock
        if instance.calendar:
            runs[name] = clock.run_from(name, clock.first_tick(start), length)
            periods = clock.periods_of(runs[name])
            clock = Clock(instance.calendar, instance.horizon, instance.days.but(runs={name: runs[name]}))
        duration[job, start - 1] = len(periods)
        first_cell[job, start - 1] = cell_count
        cell_count += len(periods)
        period = np.array(periods)
        own = name, duration[job], np.full(len(period), start - 1), period
        risk_row, load_row, share = _borrowed(instance, name, nearest, period)
        risk_rows.append(risk_row)
        load_rows.append(load_row * clock.at_work(*own).any(axis=1))
        scales.append(clock.risk_shares(*own) / share)
    asked = {name: start for name, start in starts.items() if isinstance(start, Dated)}
    return replace(
        instance,
        duration=duration,
        first_cell=first_cell,
        cell_load=np.concatenate([instance.cell_load, *load_rows], dtype=np.int32),
        days=instance.days.but(runs=runs),
        asked_starts={**instance.asked_starts, **asked},
        **_with_risks(instance, np.concatenate(risk_rows), np.concatenate(scales)),
    )


def nearest_starts(instance: Instance, name: str, start: int) -> Ints:
    """From 0: the job's allowed starts, the nearest first."""
    allowed = np.flatnonzero(instance.duration[instance.index[name]])
    return allowed[np.argsort(np.abs(allowed - (start - 1)), kind="stable")]


def _borrowed(instance: Instance, name: str, nearest: Ints, period: Ints) -> tuple[Ints, Ints, Floats]:
    """[cell] A risk row, a workload row, and the share of its period that the first is for.

    In each period the job is as at the nearest start that occupies it. Failing that, it is as that start
    is when it has run as long, or on its last working day before.
    """
    job = instance.index[name]
    cells = instance.cells(np.full(len(nearest), job), nearest)
    own = name, instance.duration[job], nearest[cells.option], cells.period
    occupies = cells.period == period[:, None]
    worked = np.flatnonzero(instance.clock.at_work(*own).any(axis=1) & (cells.option == 0))
    alike = worked[(np.searchsorted(worked, period - period[0], "right") - 1).clip(0)]
    cell = np.where(occupies.any(axis=1), occupies.argmax(axis=1), alike)
    is_as_wide = instance.scenarios[cells.period[cell]] == instance.scenarios[period]
    return cells.risk_row[cell] * is_as_wide, cells.load_row[cell], instance.clock.risk_shares(*own)[cell]


def _with_risks(instance: Instance, rows: Ints, scales: Floats) -> dict[str, Any]:
    """The fields for more cells, each with a multiple of some row."""
    scaled = np.flatnonzero(scales != 1)
    risks = sharing.extended(instance.risks, instance.risks[rows[scaled]] * scales[scaled, None])
    means = np.pad(instance.mean_risks, (0, len(risks) - len(instance.risks)))
    new_rows = np.arange(len(risks) - len(scaled), len(risks))
    means[new_rows] = instance.mean_risks[rows[scaled]] * scales[scaled]
    rows[scaled] = new_rows
    cell_risk = np.concatenate([instance.cell_risk, rows], dtype=np.int32)
    return {"risks": risks, "mean_risks": means, "cell_risk": cell_risk}
