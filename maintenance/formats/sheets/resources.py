"""The resources' bounds, and each job's workloads."""

import unicodedata

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, checks
from maintenance.arrays.dates import Calendar
from maintenance.errors import InputError
from maintenance.formats.sheets import cells, units
from maintenance.formats.sheets.entries import Entries
from maintenance.formats.sheets.jobs import Jobs
from maintenance.formats.sheets.labels import resource_columns
from maintenance.formats.sheets.risks import starts_and_periods
from maintenance.formats.sheets.sheet import Sheet
from maintenance.formats.sheets.table import Table
from maintenance.model.phrases import when

DEFAULT_BOUNDS = {"min": 0.0, "max": np.nan}


def read_names(table: Table) -> dict[str, int]:
    spellings: dict[str, str] = {}  # an accent may be one character in one row, and two in the next
    for name in table.read("name", cells.as_name):
        spellings.setdefault(unicodedata.normalize("NFC", name), name)
    limits.require_at_most(len(spellings), limits.RESOURCES, "resources")
    return {name: at for at, name in enumerate(spellings.values())}


def required_by_period(
    table: Table, entries: Entries, periods: int, elsewhere: float, column: str, calendar: Calendar | None
) -> Floats:
    values = entries.by_period(table, periods, elsewhere)
    for period in np.flatnonzero(np.isnan(values)).tolist():
        with table.at(entries.row[0], column):
            raise InputError(
                f"it has no value {when(calendar, period + 1)}; a row without a period gives the usual one"
            )
    return values


def read_bounds(
    table: Table, resources: dict[str, int], periods: int, calendar: Calendar | None
) -> list[Floats]:
    """[period, resource] The lower and the upper."""
    owner = table.positions("name", "resource", resources)
    spans = table.periods("period", periods)
    bounds = {side: np.full((periods, len(resources)), usual) for side, usual in DEFAULT_BOUNDS.items()}
    for side, usual in DEFAULT_BOUNDS.items():
        for sheet in table.sheets:
            _note_units(sheet, side, "name", resources)
        for resource, own in Entries.of(owner, table.amounts(side, may_be_empty=True), spans).by_owner():
            bounds[side][:, resource] = required_by_period(table, own, periods, usual, side, calendar)
    for resource, name in enumerate(resources):
        with table.at(np.argmax(owner == resource), "max"):
            if np.isnan(bounds["max"][0, resource]):
                raise InputError("it is empty")
            checks.require_bounds([name], *(each[:, [resource]] for each in bounds.values()))
    return list(bounds.values())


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
        names = list(resources)
        for sheet in table.sheets:
            _note_units(sheet, "amount", "resource", resources)
        owner = jobs.owners(table) * len(names) + table.positions("resource", "resource", resources)
        start, spans = starts_and_periods(table, jobs.periods)
        self.entries: list[dict[str, Entries]] = [{} for _ in jobs.index]  # [job] by resource
        for key, own in Entries.of(owner, table.amounts("amount"), spans, start).by_owner():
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

    def of(self, job: int, duration: Floats) -> dict[str, Floats]:
        """By resource: [cell]."""
        loads = {name: np.full(duration.sum(), amount) for name, amount in self.usual[job].items()}
        for name, own in self.entries[job].items():
            rows, row = own.by_cell(self.table, duration, 1, self.usual[job].get(name, 0.0))
            loads[name] = rows[row, 0]
        return loads
