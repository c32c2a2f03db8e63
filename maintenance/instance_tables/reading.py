"""An instance from its tables."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.cells import parsing
from maintenance.errors import InputError, place
from maintenance.inputs import costs, timing
from maintenance.inputs.annotations import Annotations
from maintenance.inputs.cells import CellTables
from maintenance.inputs.circuits import Circuit, checked_circuits, circuits_of
from maintenance.inputs.constraints import Constraint, checked_constraint
from maintenance.inputs.exclusions import Exclusions
from maintenance.instance_tables.book import Book, Source
from maintenance.instance_tables.entries import ByCell, Entries
from maintenance.instance_tables.job_cells import JobCells
from maintenance.instance_tables.jobs import Jobs
from maintenance.instance_tables.labels import carry_the_rest
from maintenance.instance_tables.resources import Workloads, read_bounds, read_names, require_everywhere
from maintenance.instance_tables.risks import Risks, read_factors
from maintenance.instance_tables.settings import read_settings
from maintenance.instance_tables.table import InstanceTable
from maintenance.model import Instance
from maintenance.model.phrases import some_of

SHARED_SHAPES = 100  # kinds of job whose cells are kept for the next of that kind


def assemble(sources: list[Source], name: str) -> Instance:
    return _Reading(Book(sources, name)).instance(name)


class _Reading:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.settings = read_settings(book.table("settings"), book.context.units)
        self.calendar = self.settings.calendar
        self.jobs = Jobs(book, self.settings)
        self.resources = read_names(book.table("resources"))
        self.reasons: dict[tuple[str, ...], str] = {}
        self.periods = self.settings.periods or self._last_period()

    def instance(self, name: str) -> Instance:
        jobs = self.jobs
        settings = self.settings
        jobs.read_lengths(self.periods)
        workloads = Workloads(jobs, self.resources)
        jobs.read_starts()
        bounds = read_bounds(self.book.table("resources"), self.resources, jobs.clock)
        table = jobs.rows_of("risks", "intervention")
        risks = Risks(table, jobs.owners(table), self._scenarios(), self.periods, self.calendar)
        job_costs = jobs.costs()
        windows = jobs.windows([each.deferral != costs.MANDATORY for each in job_costs])
        fields = (
            self._exclusions()
            | timing.fields(self._links(), windows, self.periods)
            | costs.fields(job_costs)
            | jobs.clock.bound_fields(tuple(self.resources), bounds)
        )
        factors = read_factors(self.book.table("risk_factors"), self.periods, self.calendar)
        with_a_min = set(compress(self.resources, (bounds[0] > 0).any(axis=(0, 1))))
        fields |= self._cell_tables(risks, factors, workloads, with_a_min).fields()
        circuits = self._circuits()
        fields["constraints"] = tuple(self._constraints())
        annotations = Annotations(
            self._labels(), jobs.actual_starts, frozenset(jobs.gone), self._account(), self.reasons, factors
        )
        self._warn_of_idle_resources(fields["loads"])
        return Instance(
            name=name,
            interventions=tuple(jobs.index),
            resources=tuple(self.resources),
            scenarios=risks.counts,
            alpha=settings.alpha,
            quantile=settings.quantile,
            time_limit=settings.time_limit,
            calendar=self.calendar,
            annotations=annotations,
            circuits=circuits,
            max_loading=settings.max_loading,
            **fields,
        )

    def _last_period(self) -> int:
        tables = [self.jobs.rows_of(name) for name in ("risks", "resources", "workloads", "scenarios")]
        last = max(table.last_period() for table in tables)
        if not last:
            raise InputError(
                "settings: no table shows how many periods there are; add 'periods', or 'last_day'"
            )
        limits.require_at_most(last, limits.PERIODS, "periods")
        return last

    def _scenarios(self) -> Ints | None:
        table = self.book.table("scenarios")
        usual = self.settings.scenarios
        if not len(table):
            return np.full(self.periods, usual) if usual else None
        counts = np.array(table.counts("scenarios", 1, limits.SCENARIOS), float)
        entries = Entries.of(np.zeros(len(table), int), counts, table.periods("period", self.periods))
        by_period = entries.by_period(table, self.periods, usual or np.nan)
        require_everywhere(table, entries, by_period, "scenarios", self.jobs.clock)
        return by_period.astype(np.int64)

    def _cell_tables(
        self, risks: Risks, factors: Floats, workloads: Workloads, with_a_min: set[str]
    ) -> CellTables:
        jobs = self.jobs
        tables = CellTables(risks.counts, tuple(self.resources))
        if jobs.durations.sum() * tables.width > limits.TABLE_VALUES:  # so count them before making any
            by_job = self._risks_by_job(risks, factors)
            tables.require_room(sum(cells.count_rows(risk) for cells, risk in by_job))
        for (name, job), (cells, risk) in zip(jobs.index.items(), self._risks_by_job(risks, factors)):
            duration = jobs.durations[job]
            loads = workloads.of(name, cells.at_work, with_a_min)
            with place(name):
                tables.add_starts(duration)
                cells.add_risks(tables, risk)
                amounts = np.reshape(list(loads.values()), (len(loads), len(cells.period)))
                tables.add_loads(tables.columns_of(loads, duration), amounts)
        return tables

    def _risks_by_job(self, risks: Risks, factors: Floats) -> Iterator[tuple[JobCells, ByCell]]:
        jobs = self.jobs
        days = jobs.clock.days
        usual = np.nan_to_num(jobs.table.amounts("risk", True, "risk"))
        with_entries = risks.by_job()
        owner, own = next(with_entries, (None, None))
        shared: dict[object, JobCells] = {}
        for name, job in jobs.index.items():
            duration = jobs.durations[job]
            shape = duration.tobytes(), days.working_days.get(name), days.runs.get(name)
            cells = shared.get(shape) or JobCells(name, duration, jobs.clock, factors, risks.counts)
            if len(shared) < SHARED_SHAPES:
                shared[shape] = cells
            if owner == job and own:
                yield cells, own.by_cell(risks.table, duration, int(risks.counts.max()), usual[job])
                owner, own = next(with_entries, (None, None))
            else:
                yield cells, cells.level(usual[job])

    def _pairs(self, table: InstanceTable, *headings: str) -> list[tuple[str, ...]]:
        names = list(self.jobs.index)
        columns = (self.jobs.owners(table, column) for column in headings)
        return [tuple(names[job] for job in pair) for pair in zip(*columns)]

    def _exclusions(self) -> dict[str, Any]:
        table = self.jobs.rows_of("exclusions", "first", "second")
        exclusions = Exclusions(list(self.jobs.index), self.periods)
        spans = table.periods("period", self.periods, may_be_outside=True)
        reasons = table.read("reason", parsing.as_label)
        for row, (one, other) in enumerate(self._pairs(table, "first", "second")):
            if reasons[row] is not None:
                self.reasons[one, other] = str(reasons[row])
            with table.at(row):
                exclusions.add(one, other, np.arange(spans.first[row], spans.last[row] + 1))
        return exclusions.fields()

    def _links(self) -> list[timing.Link]:
        table = self.jobs.rows_of("precedences", "first", "then")
        links = []
        lags = zip(table.counts("min_lag", -1e9, empty=0), table.counts("max_lag", -1e9, empty=None))
        required = [flag is not False for flag in table.read("required", parsing.as_flag)]
        for row, ((first, then), (least, most)) in enumerate(zip(self._pairs(table, "first", "then"), lags)):
            with table.at(row):
                link = timing.precedence(first, then, least, most, required[row], self.periods)
                links.append(timing.checked_link(link, self.jobs.index))
        for name, rule, columns in (
            ("together", timing.together, ("first", "second")),
            ("within", timing.within, ("job", "host")),
        ):
            table = self.jobs.rows_of(name, *columns)
            for row, pair in enumerate(self._pairs(table, *columns)):
                with table.at(row):
                    links.append(timing.checked_link(rule(*pair), self.jobs.index))
        return links

    def _constraints(self) -> Iterator[Constraint]:
        rules = self.book.table("linear_rules")
        names = rules.read("name", parsing.as_name)
        terms = self.jobs.rows_of("linear_terms", "intervention")
        starts = terms.periods("start", self.periods)
        for row in np.flatnonzero(~starts.is_given).tolist():
            with terms.at(row, "start"):
                raise InputError("it is empty")
        entries: list[list[tuple[str, int, float]]] = [[] for _ in names]
        for rule, (job,), first, last, coefficient in zip(
            terms.positions("rule", "rule", {name: number for number, name in enumerate(names)}),
            self._pairs(terms, "intervention"),
            starts.first,
            starts.last,
            terms.amounts("coefficient"),
        ):
            entries[rule] += [(job, start + 1, coefficient) for start in range(first, last + 1)]
        lower = np.nan_to_num(rules.amounts("min", may_be_empty=True), nan=-np.inf)
        upper = np.nan_to_num(rules.amounts("max", may_be_empty=True), nan=np.inf)
        for row, name in enumerate(names):
            with rules.at(row):
                if names.index(name) != row:
                    raise InputError(f"there is a rule {name} already")
                yield checked_constraint(name, entries[row], lower[row], upper[row], self.periods, None)

    def _circuits(self) -> tuple[Circuit, ...]:
        table = self.book.table("grid_topology", {*self.jobs.index, *self.jobs.gone})
        jobs = table.read(
            "intervention", lambda cell: None if parsing.is_empty(cell) else parsing.as_name(cell)
        )
        rest = (table.read(column, parsing.as_name) for column in Circuit._fields[1:])
        with place(table.title):
            circuits = checked_circuits(map(Circuit, jobs, *rest), {*self.jobs.index, *self.jobs.gone})
        return circuits_of(circuits, self.jobs.index)

    def _labels(self) -> dict[str, dict[str, Any]]:
        """Every column that is still unaccounted for becomes one."""
        self.book.require_all_headings_used()
        for table in self.book.tables.values():
            for sheet in table.sheets:
                carry_the_rest(sheet, self.jobs.index, list(self.resources))
        labels: dict[str, dict[str, Any]] = {}
        for sheet in self.jobs.table.sheets:
            names = sheet.read("name", parsing.as_name)
            for key in (key for key in sheet.columns if key in sheet.labels or key in ("status", "elements")):
                values = (parsing.as_label(sheet.columns[key][row]) for row in range(len(sheet)))
                given = {name: value for name, value in zip(names, values) if value is not None}
                heading = key if key == "elements" else sheet.headings[key]
                labels |= {heading: labels.get(heading, {}) | given} if given else {}
        return labels

    def _account(self) -> tuple[tuple[str, str, str], ...]:
        account = self.book.context.account
        order = {title: at for at, title in enumerate(dict.fromkeys(title for title, _, _ in account))}
        return tuple(sorted(account, key=lambda entry: order[entry[0]]))

    def _warn_of_idle_resources(self, loads: Floats) -> None:
        if idle := [
            name for name, is_used in zip(self.resources, np.ravel(loads.any(axis=0))) if not is_used
        ]:
            self.book.table("resources").sheets[0].warn(
                f"no job uses {some_of(idle, 6)}; a job uses a resource "
                "by a column that is headed with its name, by a column of names, or by a row of 'workloads'"
            )
