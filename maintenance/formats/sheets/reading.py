"""An instance from its tables."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, Ints, checks, costs, timing
from maintenance.arrays.cells import CellTables
from maintenance.arrays.exclusions import Exclusions
from maintenance.arrays.interventions import Intervention
from maintenance.errors import InputError, place
from maintenance.formats.sheets import cells, schema
from maintenance.formats.sheets.entries import Entries
from maintenance.formats.sheets.risks import read_risks, starts_and_periods
from maintenance.formats.sheets.settings import read_settings
from maintenance.formats.sheets.sheet import BLANK, Cells, Sheet
from maintenance.formats.tables.names import Names
from maintenance.model import Instance
from maintenance.model.phrases import some_of

DEFAULT_BOUNDS = ("min", 0.0), ("max", np.nan)


def tables_among(titles: Iterable[str], source: str) -> dict[str, str]:
    """Each table that we read, with its title there."""
    found: dict[str, str] = {}
    for title in titles:
        if (table := schema.table_named(title)) is None:
            schema.pass_over("table", title, schema.TABLES, source)
        elif found.setdefault(table, title) is not title:
            raise InputError(f"{found[table]!r} and {title!r} are the same table; keep one")
    if "interventions" not in found:
        raise InputError("there is no table 'interventions', with a name and a duration in each row")
    return found


def assemble(given: dict[str, Cells], name: str) -> Instance:
    return _Reading({table: Sheet(table, given.get(table), name) for table in schema.TABLES}).instance(name)


class _Reading:
    def __init__(self, sheets: dict[str, Sheet]) -> None:
        self.sheets, self.settings = sheets, read_settings(sheets["settings"])
        for sheet in sheets.values():
            sheet.calendar = self.settings["calendar"]
        self.periods: int = self.settings["periods"] or self._last_period()
        self.jobs = self._jobs()
        spellings: dict[str, str] = {}  # an accent may be one character in one row, and two in the next
        for name in sheets["resources"].read("name", cells.as_name):
            spellings.setdefault(unicodedata.normalize("NFC", name), name)
        self.resources = {name: at for at, name in enumerate(spellings.values())}

    def instance(self, name: str) -> Instance:
        durations, (lower, upper) = self._durations(), self._bounds()
        risks, scenarios = read_risks(self.sheets["risks"], self.jobs, self._scenarios(), self.periods)
        loads = self._workloads()
        for sheet in self.sheets.values():
            sheet.pass_over_others()
        return Instance(
            name=name,
            interventions=tuple(self.jobs),
            resources=tuple(self.resources),
            scenarios=scenarios,
            lower=lower,
            upper=upper,
            **{key: self.settings[key] for key in ("alpha", "quantile", "time_limit", "calendar")},
            **self._exclusions(),
            **timing.fields(self._links(), self._windows(durations), self.periods),
            **costs.fields(self._costs()),
            **self._cell_tables(scenarios, durations, risks, loads).fields(),
        )

    def _last_period(self) -> int:
        sheets = (self.sheets[table] for table in ("risks", "resources", "workloads", "scenarios"))
        last = max(int(sheet.periods("period", limits.PERIODS).max(initial=BLANK)) for sheet in sheets)
        if last == BLANK:
            raise InputError("settings: no table shows how many periods there are; add the setting 'periods'")
        return last + 1

    def _jobs(self) -> dict[str, int]:
        sheet, jobs = self.sheets["interventions"], dict[str, int]()
        for row, name in enumerate(sheet.read("name", cells.as_name)):
            with sheet.at(row, "name"):
                checks.require_name(name)
                if jobs.setdefault(name, row) != row:
                    raise InputError(f"row {sheet.numbers[jobs[name]]} has {name!r} already")
        with place(sheet.title):
            checks.require_interventions(jobs, self.periods)
        return jobs

    def _durations(self) -> Ints:
        """[intervention, start] A duration of 0 bars its start."""
        jobs, sheet = self.sheets["interventions"], self.sheets["durations"]
        lengths = np.repeat(np.array(jobs.counts("duration", 1))[:, None], self.periods, axis=1)
        owner, values = (
            sheet.positions("intervention", "intervention", self.jobs),
            sheet.counts("duration", 0),
        )
        for job, own in Entries.of(
            owner, np.array(values, float), sheet.periods("start", self.periods)
        ).by_owner():
            lengths[job] = own.spread(sheet, (self.periods,), lengths[job, 0])
        for job, latest in enumerate(jobs.any_periods("latest_start")):
            with jobs.at(job, "duration" if latest is None else "latest_start"):
                until = None if latest is None else max(latest, 0)
                lengths[job] = checks.fitting_durations(lengths[job, :until], self.periods)
        checks.require_cells(int(lengths.sum()))
        return lengths

    def _scenarios(self) -> Ints | None:
        sheet, usual = self.sheets["scenarios"], self.settings["scenarios"]
        if not len(sheet):
            return usual and np.full(self.periods, usual)
        counts = np.array(sheet.counts("scenarios", 1, limits.SCENARIOS), float)
        entries = Entries.of(np.zeros(len(sheet), int), counts, sheet.periods("period", self.periods))
        return self._by_period(sheet, entries, usual or np.nan, "scenarios").astype(np.int64)

    def _by_period(self, sheet: Sheet, entries: Entries, elsewhere: float, column: str) -> Floats:
        values = np.broadcast_to(entries.spread(sheet, (self.periods,), elsewhere), self.periods)
        for period in np.flatnonzero(np.isnan(values)):
            with sheet.at(entries.row[0], column):
                raise InputError(
                    f"period {period + 1} has no value; a row without a period gives the usual one"
                )
        return values

    def _bounds(self) -> tuple[Floats, Floats]:
        sheet = self.sheets["resources"]
        limits.require_at_most(len(self.resources), limits.RESOURCES, "resources")
        owner, period = (
            sheet.positions("name", "resource", self.resources),
            sheet.periods("period", self.periods),
        )
        bounds = {side: np.full((self.periods, len(self.resources)), usual) for side, usual in DEFAULT_BOUNDS}
        for side, usual in DEFAULT_BOUNDS:
            for resource, own in Entries.of(owner, sheet.amounts(side, may_be_empty=True), period).by_owner():
                bounds[side][:, resource] = self._by_period(sheet, own, usual, side)
        for resource, name in enumerate(self.resources):
            with sheet.at(np.argmax(owner == resource), "max"):
                if np.isnan(bounds["max"][0, resource]):
                    raise InputError("it is empty")
                checks.require_bounds([name], *(table[:, [resource]] for table in bounds.values()))
        return bounds["min"], bounds["max"]

    def _workloads(self) -> list[dict[str, Floats]]:
        """[intervention] By resource. The usual amount may stand in the interventions' own table."""
        jobs, sheet, names = self.sheets["interventions"], self.sheets["workloads"], list(self.resources)
        loads: list[dict[str, Floats]] = [{} for _ in self.jobs]
        known = Names(name.lower() for name in names)
        for heading in jobs.take_others(lambda heading: known.find(heading.lower())):
            name = next(name for name in names if name.lower() == known.find(heading.lower()))
            for job, amount in enumerate(np.nan_to_num(jobs.amounts(heading, may_be_empty=True))):
                loads[job] |= {name: np.full((1, 1), amount)} if amount else {}
        with place(jobs.title):
            for heading in jobs.others:
                schema.require_no_slip("column", heading, names)
        owner = sheet.positions("intervention", "intervention", self.jobs) * len(names)
        owner += sheet.positions("resource", "resource", self.resources)
        entries = Entries.of(owner, sheet.amounts("amount"), *starts_and_periods(sheet, self.periods))
        for key, own in entries.by_owner():
            job, name = key // len(names), names[key % len(names)]
            usual = loads[job][name].item() if name in loads[job] else 0.0
            loads[job][name] = own.spread(sheet, (self.periods, self.periods), usual)
        return loads

    def _cell_tables(self, scenarios: Ints, durations: Ints, risks: Entries, loads: list[Any]) -> CellTables:
        tables, by_job = CellTables(scenarios, tuple(self.resources)), dict(risks.by_owner())
        usual = np.nan_to_num(self.sheets["interventions"].amounts("risk", may_be_empty=True))
        for job, name in enumerate(self.jobs):
            risk = np.full((1, 1, 1), usual[job])
            if own := by_job.pop(job, None):
                risk = own.spread(
                    self.sheets["risks"], (self.periods, self.periods, tables.width), usual[job]
                )
            with place(name):
                rows = (intervention := Intervention(durations[job], risk, loads[job])).distinct_risks(
                    scenarios
                )
                tables.require_room(len(rows.period))
                intervention.add_to(tables, rows)
        return tables

    def _pairs(self, sheet: Sheet, second: str) -> list[tuple[str, ...]]:
        names, columns = (
            list(self.jobs),
            (sheet.positions(each, "intervention", self.jobs) for each in ("first", second)),
        )
        return [tuple(names[job] for job in pair) for pair in zip(*columns)]

    def _exclusions(self) -> dict[str, Any]:
        sheet, exclusions = self.sheets["exclusions"], Exclusions(list(self.jobs), self.periods)
        spans = zip(*map(sheet.any_periods, ("from", "to", "period")))
        for row, ((one, other), (first, last, lone)) in enumerate(zip(self._pairs(sheet, "second"), spans)):
            with sheet.at(row):
                if lone is not None and (first, last) != (None, None):
                    raise InputError("give either a period, or from and to")
                first, last = (first, last) if lone is None else (lone, lone)
                if first is not None and last is not None and last < first:
                    raise InputError("its end is before its beginning")
                exclusions.add(
                    one, other, slice(max((first or 1) - 1, 0), None if last is None else max(last, 0))
                )
        return exclusions.fields()

    def _links(self) -> list[timing.Link]:
        sheet, links = self.sheets["precedences"], []
        lags = zip(sheet.counts("min_lag", -1e9, empty=0), sheet.counts("max_lag", -1e9, empty=None))
        for row, ((first, then), (least, most)) in enumerate(zip(self._pairs(sheet, "then"), lags)):
            with sheet.at(row):
                links.append(
                    timing.checked_link(timing.precedence(first, then, least, most, self.periods), self.jobs)
                )
        sheet = self.sheets["together"]
        for row, pair in enumerate(self._pairs(sheet, "second")):
            with sheet.at(row):
                links.append(timing.checked_link(timing.together(*pair), self.jobs))
        return links

    def _costs(self) -> list[costs.JobCosts]:
        jobs, sheet = self.sheets["interventions"], self.sheets["start_costs"]
        owner = sheet.positions("intervention", "intervention", self.jobs)
        by_job = dict(
            Entries.of(owner, sheet.amounts("cost"), sheet.periods("start", self.periods)).by_owner()
        )
        amounts = {key: jobs.amounts(key, may_be_empty=True).tolist() for key in schema.COSTS[1:]}
        stated, halves = [], []
        for (name, job), preferred in zip(self.jobs.items(), jobs.any_periods("preferred_start")):
            given = {key: column[job] for key, column in amounts.items() if not np.isnan(column[job])}
            if preferred is not None and given.keys() & {"early_cost", "late_cost"}:
                given["preferred_start"] = preferred
            elif any([preferred is not None, given.pop("early_cost", 0), given.pop("late_cost", 0)]):
                halves.append(name)
            if job in by_job:
                given["start_cost"] = np.broadcast_to(
                    by_job[job].spread(sheet, (self.periods,), 0.0), self.periods
                )
            with jobs.at(job):
                stated.append(costs.job_costs(self.periods, None, **given))
        if halves:
            jobs.warn(
                "a preferred start counts only with an early or a late cost, and those only with it; "
                f"one of the two is missing for {some_of(halves)}"
            )
        return stated

    def _windows(self, durations: Ints) -> list[timing.Window]:
        sheet, windows = self.sheets["interventions"], []
        for (name, job), *ends in zip(
            self.jobs.items(), *map(sheet.any_periods, ("earliest_start", "latest_end"))
        ):
            with sheet.at(job, "earliest_start" if ends[1] is None else "latest_end"):
                windows.append(timing.checked_window(name, ends[0], ends[1], durations[job]))
        return windows
