"""The resources' bounds, and each job's workloads."""

import unicodedata
from collections.abc import Container

import numpy as np

from maintenance import limits
from maintenance.arrays import Flags, Floats, Ints
from maintenance.cells import parsing, units
from maintenance.errors import InputError
from maintenance.inputs import checks
from maintenance.instance_tables.entries import Entries
from maintenance.instance_tables.jobs import Jobs
from maintenance.instance_tables.labels import resource_columns
from maintenance.instance_tables.risks import starts_and_periods
from maintenance.instance_tables.sheet import Sheet
from maintenance.instance_tables.table import InstanceTable
from maintenance.model.phrases import when
from maintenance.time.days import Clock

DEFAULT_BOUNDS = {"min": 0.0, "max": np.nan}


def read_names(table: InstanceTable) -> dict[str, int]:
    spellings: dict[str, str] = {}  # an accent may be one character in one row, and two in the next
    for name in table.read("name", parsing.as_name):
        spellings.setdefault(unicodedata.normalize("NFC", name), name)
    limits.require_at_most(len(spellings), limits.RESOURCES, "resources")
    return {name: at for at, name in enumerate(spellings.values())}


def require_everywhere(
    table: InstanceTable, entries: Entries, values: Floats, column: str, clock: Clock
) -> None:
    """`values` is by period."""
    for period in np.flatnonzero(np.isnan(values)).tolist():
        with table.at(entries.row[0], column):
            raise InputError(
                f"it has no value {when(clock.calendar, period + 1)}; "
                "a row without a period gives the usual one"
            )


def read_bounds(table: InstanceTable, resources: dict[str, int], clock: Clock) -> Floats:
    """[side, period, tick, resource] The lower and the upper."""
    owner = table.positions("name", "resource", resources)
    spans = table.ticks(table.periods("period", clock.periods), clock)
    bounds = np.empty((2, clock.periods, clock.ticks, len(resources)))
    for by_tick, (side, usual) in zip(bounds, DEFAULT_BOUNDS.items()):
        by_tick[:] = usual
        for sheet in table.sheets:
            _note_units(sheet, side, "name", resources)
        for resource, own in Entries.of(owner, table.amounts(side, may_be_empty=True), spans).by_owner():
            by_tick[:, :, resource] = _by_tick(table, own, usual, clock)
            require_everywhere(table, own, by_tick[:, 0, resource], side, clock)
    for resource, name in enumerate(resources):
        with table.at(np.argmax(owner == resource), "max"):
            if np.isnan(bounds[1, 0, 0, resource]):
                raise InputError("it is empty")
            checks.require_bounds([name], *bounds[..., [resource]])
    return bounds


def _by_tick(table: InstanceTable, entries: Entries, usual: float, clock: Clock) -> Floats:
    """[period, tick] A row for some days of a week holds over one for all of it.

    A day that no row covers, as a weekend between two ranges is, has the least of its week.
    """
    count = clock.periods * clock.ticks
    is_short = entries.when.last - entries.when.first < clock.ticks - 1
    values = entries.take(~is_short).by_period(table, count, usual)
    finer = entries.take(is_short).by_period(table, count, np.nan)
    values = np.where(np.isnan(finer), values, finer).reshape(clock.periods, clock.ticks)
    return np.where(np.isnan(values), np.fmin.reduce(values, axis=1, keepdims=True), values)


def _note_units(sheet: Sheet, column: str, naming: str, resources: dict[str, int]) -> None:
    """A unit in a heading is that of every resource in the sheet."""
    if remark := sheet.remarks.get(column):
        names = list(resources)
        shared = sheet.context.units
        with sheet.at(None, column):
            if (
                "per" in remark.split()
                and shared.periods_in(units.time_unit(remark.rpartition("per")[2]), remark) != 1
            ):
                raise InputError("it must be an amount in one period")
            for resource in set(sheet.positions(naming, "resource", resources).tolist()):
                shared.note_measure(
                    ("resource", names[resource]), remark, sheet.headings[column], counts_time=True
                )


class Workloads:
    """The usual amount may stand in the jobs' table. A resource's name gives one unit, failing all else."""

    def __init__(self, jobs: Jobs, resources: dict[str, int]) -> None:
        self.table = table = jobs.rows_of("workloads", "intervention")
        self.jobs = jobs
        names = list(resources)
        for sheet in table.sheets:
            _note_units(sheet, "amount", "resource", resources)
        owner = jobs.owners(table) * len(names) + table.positions("resource", "resource", resources)
        start, spans = starts_and_periods(table, jobs.periods)
        self.entries: list[dict[str, Entries]] = [{} for _ in jobs.index]  # [job] by resource
        for key, own in Entries.of(
            owner, table.amounts("amount"), table.ticks(spans, jobs.clock), start
        ).by_owner():
            self.entries[key // len(names)][names[key % len(names)]] = own
        self.usual: list[dict[str, float]] = [{} for _ in jobs.index]  # [job] by resource
        first = 0
        for sheet in jobs.table.sheets:
            self._read_columns(sheet, first, names)
            first += len(sheet)

    def _read_columns(self, sheet: Sheet, first: int, resources: list[str]) -> None:
        with_amounts = set()
        for name, amounts, is_by_name in resource_columns(sheet, resources):
            if not is_by_name and name in with_amounts:
                raise InputError(f"{sheet.title}: two columns give the workload of {name}; keep one")
            with_amounts |= set() if is_by_name else {name}
            for row in np.flatnonzero(np.nan_to_num(amounts)).tolist():
                usual = self.usual[first + row]
                if not is_by_name or not (name in with_amounts or name in self.entries[first + row]):
                    usual[name] = float(amounts[row])
                elif name not in usual and name in with_amounts:
                    sheet.warn(f"row {sheet.numbers[row]} names {name}, but its empty amount counts as 0")

    def of(self, name: str, at_work: Flags, with_a_min: Container[str]) -> dict[str, Floats]:
        """By resource: [cell]. Of a week, it is the most that the job needs on a day that it works."""
        job = self.jobs.index[name]
        duration = self.jobs.durations[job]
        loads = {resource: np.full(len(at_work), amount) for resource, amount in self.usual[job].items()}
        for resource, own in self.entries[job].items():
            by_tick = self._by_tick(own, duration, self.usual[job].get(resource, 0.0))
            loads[resource] = np.where(at_work, by_tick, -np.inf).max(axis=1)
            if resource in with_a_min and (at_work & (by_tick != loads[resource][:, None])).any():
                with self.table.at(own.row[0]):
                    raise InputError(
                        f"{resource} has a min, so by week its workloads cannot change in mid-week; "
                        "give whole weeks, or plan by day"
                    )
        works = at_work.any(axis=1)
        return {resource: np.where(works, amounts, 0.0) for resource, amounts in loads.items()}

    def _by_tick(self, entries: Entries, duration: Ints, usual: float) -> Floats:
        """[cell, tick] The second axis has the length 1 where no row cuts a week."""
        ticks = self.jobs.clock.ticks
        first, last = entries.when[:2]
        cuts_a_week = (first % ticks).any() or ((last + 1) % ticks).any()
        columns = []
        for tick in range(ticks if cuts_a_week else 1):
            periods = entries.when._replace(first=-((tick - first) // ticks), last=(last - tick) // ticks)
            rows, row = entries._replace(when=periods).by_cell(self.table, duration, 1, usual)
            columns.append(rows[row, 0])
        return np.column_stack(columns)
