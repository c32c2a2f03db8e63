"""An instance's tables, each as short as it can be. Risks have a column for each scenario here."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.cells.csv_writing import Rows
from maintenance.errors import InputError
from maintenance.inputs import costs
from maintenance.instance_tables import schema
from maintenance.instance_tables.working_time import weekdays_text
from maintenance.model import Instance
from maintenance.model.identity import format_version

RISK_HEADINGS = ["intervention", "period", "start", "risk"]  # and then the scenarios'
WRITTEN_COLUMNS = {"name", "duration", "working_days", "earliest_start", "latest_start", "latest_end"}
WRITTEN_COLUMNS |= {"fixed_start", "actual_start", *schema.COSTS}
ALWAYS_WRITTEN = ["settings", "interventions", "resources", "workloads", "risks", "exclusions"]
ALWAYS_WRITTEN += ["precedences", "together", "durations", "scenarios"]


def tables_of(instance: Instance) -> dict[str, Rows]:
    """Each begins with its headings. An empty one shows what could go there."""
    writing = _Writing(instance)
    is_needed = {
        "holidays": instance.days.holidays,
        "within": instance.links_by_kind("within"),
        "start_costs": writing.has_costs,
        "grid_topology": instance.circuits,
        "linear_rules": instance.constraints,
        "linear_terms": instance.constraints,
        "headings": writing.labels,
    }
    tables = [*ALWAYS_WRITTEN, *(table for table, content in is_needed.items() if content)]
    return {table: list(getattr(writing, table)()) for table in tables}


def _not_ours(heading: str) -> str:
    """A label's heading that no column of ours has."""
    return f"{heading} label" if heading.casefold() in WRITTEN_COLUMNS else heading


def _whole(risks: Floats, share: float) -> Floats:
    """Those of a whole week, of which this share gives the very same numbers again."""
    short = np.array([float(f"{each:.14g}") for each in (risks / share).tolist()])
    return np.where(short * share == risks, short, risks / share)


def _commonest(values: Ints | Floats) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()].item()


def _briefly(period: Ints, start: Ints, values: Any) -> Iterator[tuple[int | None, int | None, Any]]:
    """The cells' values as (period, start, value): the usual ones first, and then the exceptions.

    A value of 0 needs no row, unless it is an exception.
    """
    if not len(period):
        return
    order = np.argsort(period, kind="stable")
    periods, first = np.unique(period[order], return_index=True)
    usual = np.zeros(periods[-1] + 1, values.dtype)
    usual[periods] = [_commonest(values[cells]) for cells in np.split(order, first[1:])]
    overall = _commonest(usual[periods])
    if 2 * np.count_nonzero(usual[periods] == overall) <= len(periods):
        overall = 0
    if overall:
        yield None, None, overall
    yield from ((at, None, usual[at].item()) for at in periods.tolist() if usual[at] != overall)
    for cell in np.flatnonzero(values != usual[period]).tolist():
        yield int(period[cell]), int(start[cell]), values[cell].item()


class _Writing:
    """A method for each table."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.names = instance.interventions
        self.days = instance.days
        self.clock = instance.clock
        self.duration = list(map(self.clock.plain_duration, self.names, instance.duration))
        self.usual_duration = [
            _commonest(row[row > 0]) if row.any() else len(row) + 1 for row in self.duration
        ]
        self.held = self._held_starts()
        self.usual_scenarios = _commonest(instance.scenarios)
        self.costs = list(map(costs.as_arguments, costs.by_job(vars(instance))))
        self.has_costs = any(self.costs)
        self.labels = {_not_ours(heading): values for heading, values in instance.annotations.labels.items()}

    def _held_starts(self) -> dict[str, dict[str, Any]]:
        """By column and job. Tables cannot make such a job optional."""
        runs = self.days.runs
        actual = self.instance.annotations.actual_starts.items()
        fixed = {}
        for name, day in self.days.dates.get("fixed_start", {}).items():
            if not self.instance.is_optional[self.instance.index[name]]:
                fixed[name] = day
            elif name in runs:
                raise InputError(f"{name} is optional, and is fixed in mid-week; only JSON can hold that")
        begun = {name: runs[name][0] if name in runs else self._when(start - 1) for name, start in actual}
        return {"fixed_start": fixed, "actual_start": begun}

    def _when(self, index: int | None) -> Any:
        """A period from 0, as its number or its first day."""
        if index is None:
            return None
        return self.instance.calendar.first_day_of(index + 1) if self.instance.calendar else index + 1

    def _until(self, index: int) -> Any:
        return self.instance.calendar.last_day_of(index + 1) if self.instance.calendar else index + 1

    def _cells(self) -> Iterator[tuple[str, Any, Ints]]:
        for job, name in enumerate(self.names):
            starts = np.flatnonzero(self.instance.duration[job])
            cells = self.instance.cells(np.full(len(starts), job), starts)
            yield name, cells, starts[cells.option]

    def settings(self) -> Iterator[list[Any]]:
        instance = self.instance
        calendar = self.instance.calendar
        yield ["setting", "value"]
        yield ["version", format_version(instance)]
        yield ["periods", instance.num_periods]
        yield ["scenarios", self.usual_scenarios]
        yield ["alpha", instance.alpha]
        yield ["quantile", instance.quantile]
        yield ["first_day", calendar and calendar.first_day]
        yield ["unit", calendar and calendar.unit]
        yield ["time_limit", instance.time_limit]
        if self.days.last_day:
            yield ["last_day", self.days.last_day]
        if self.days.working_days:
            yield ["working_days", weekdays_text(self.days.weekdays)]
        if self.days.rounds_outwards:
            yield ["rounding", "outwards"]
        if instance.max_loading:
            yield ["max_loading", instance.max_loading]

    def grid_topology(self) -> Iterator[list[Any]]:
        yield ["intervention", "element", "one_end", "other_end"]
        yield from map(list, self.instance.circuits)

    def linear_rules(self) -> Iterator[list[Any]]:
        yield ["name", "min", "max"]
        for name, _, *bounds in self.instance.constraints:
            yield [name, *(bound if np.isfinite(bound) else None for bound in bounds)]

    def linear_terms(self) -> Iterator[list[Any]]:
        yield ["rule", "intervention", "start", "coefficient"]
        for rule in self.instance.constraints:
            yield from ([rule.name, job, self._when(start - 1), value] for job, start, value in rule.terms)

    def holidays(self) -> Iterator[list[Any]]:
        yield ["date"]
        yield from ([day] for day in self.days.holidays)

    def headings(self) -> Iterator[list[Any]]:
        """Else a column of crews' names would count once more, beside the workloads."""
        yield ["sheet", "column", "means"]
        yield from (["interventions", heading, "label"] for heading in self.labels)

    def _is_held(self, name: str) -> bool:
        return any(name in starts for starts in self.held.values())

    def _usual_durations(self, job: int) -> Ints:
        """[start] What its row gives, but for a latest start."""
        if days := self.days.working_days.get(self.names[job]):
            return self.clock.durations(days)
        starts = np.arange(self.instance.num_periods)
        return self.usual_duration[job] * (starts + self.usual_duration[job] <= len(starts))

    def _latest_start(self, job: int) -> Any:
        """None where no later start would end in time."""
        name = self.names[job]
        allowed = np.flatnonzero(self.duration[job])
        given = self.days.date("latest_start", name)
        if self._is_held(name) or not len(allowed) or not self._usual_durations(job)[allowed[-1] + 1 :].any():
            return given
        return given or self._until(int(allowed[-1]))

    def _preferred_start(self, job: int) -> Any:
        given = self.days.date("preferred_start", self.names[job])
        period = self.costs[job].get("preferred_start")
        if given and (period is None or self.clock.period_at(self.clock.tick_on(given)) == period):
            return given
        return period and self._when(period - 1)

    def interventions(self) -> Iterator[list[Any]]:
        working_days = self.days.working_days
        cost_columns = schema.COSTS if self.has_costs or "preferred_start" in self.days.dates else ()
        if_any = {"working_days": working_days, **self.held}
        more = {heading: values for heading, values in if_any.items() if values} | self.labels
        yield ["name", "duration", "earliest_start", "latest_start", "latest_end", *cost_columns, *more]
        for job, name in enumerate(self.names):
            _, earliest, latest = self.instance.window_of.get(name, (name, None, None))
            first = None if earliest is None else getattr(earliest, "day", self._when(earliest - 1))
            last = None if latest is None else getattr(latest, "day", self._until(latest - 1))
            stated = self.costs[job] | {"preferred_start": self._preferred_start(job)}
            own = [*map(stated.get, cost_columns), *(values.get(name) for values in more.values())]
            duration = None if name in working_days else self.usual_duration[job]
            yield [name, duration, first, self._latest_start(job), last, *own]

    def start_costs(self) -> Iterator[list[Any]]:
        yield ["intervention", "start", "cost"]
        for name, stated in zip(self.names, self.costs):
            by_start = enumerate(stated.get("start_cost", ()))
            yield from ([name, self._when(start), cost] for start, cost in by_start if cost)

    def durations(self) -> Iterator[list[Any]]:
        yield ["intervention", "start", "duration"]
        starts = np.arange(self.instance.num_periods)
        for job, row in enumerate(self.duration):
            if self._is_held(self.names[job]):
                continue
            implied = self._usual_durations(job)
            if row.any() and not self.days.date("latest_start", self.names[job]):
                implied = implied * (starts <= np.flatnonzero(row)[-1])
            elif latest := self.days.date("latest_start", self.names[job]):
                implied = implied * (self.instance.spans[0, job] <= self.clock.tick_on(latest))
            for start in np.flatnonzero(row != implied).tolist():
                yield [self.names[job], self._when(start), int(row[start])]

    def scenarios(self) -> Iterator[list[Any]]:
        yield ["period", "scenarios"]
        counts = enumerate(self.instance.scenarios.tolist())
        yield from ([self._when(at), count] for at, count in counts if count != self.usual_scenarios)

    def resources(self) -> Iterator[list[Any]]:
        yield ["name", "period", "min", "max", *(["from", "to"] if self.days.bounds else [])]
        for name, lower, upper in zip(self.instance.resources, self.instance.lower.T, self.instance.upper.T):
            usual = [_commonest(lower), _commonest(upper)]
            yield [name, None, *usual]
            by_period = enumerate(np.column_stack([lower, upper]).tolist())
            yield from ([name, self._when(at), *bounds] for at, bounds in by_period if bounds != usual)
            by_day = self.days.bounds.get(name, {}).items()
            yield from ([name, None, *bounds, day, day] for day, bounds in by_day)

    def workloads(self) -> Iterator[list[Any]]:
        yield ["intervention", "resource", "period", "start", "amount"]
        for name, cells, starts in self._cells():
            duration = self.instance.duration[self.instance.index[name]]
            works = self.clock.at_work(name, duration, starts, cells.period).any(axis=1)
            places = cells.period[works], starts[works]
            for resource, amounts in zip(
                self.instance.resources, self.instance.loads[cells.load_row[works]].T
            ):
                for period, start, amount in _briefly(*places, amounts) if amounts.any() else ():
                    yield [name, resource, self._when(period), self._when(start), amount]

    def risks(self) -> Iterator[list[Any]]:
        instance = self.instance
        width = int(self.instance.scenarios.max())
        yield [*RISK_HEADINGS, *(f"scenario {number + 1}" for number in range(width if width > 1 else 0))]
        for name, cells, starts in self._cells():
            shares = self.clock.risk_shares(
                name, instance.duration[instance.index[name]], starts, cells.period
            )
            kinds = cells.risk_row + 1j * shares
            _, first, row = np.unique(kinds, return_index=True, return_inverse=True)
            distinct: dict[tuple[float, ...], int] = {(0.0,): 0}  # a level row is one value
            numbers = []
            for cell in first:
                values = instance.risks[cells.risk_row[cell], : instance.scenarios[cells.period[cell]]]
                values = values if shares[cell] == 1 else _whole(values, shares[cell])
                key = tuple(values[: None if np.ptp(values) else 1].tolist())
                numbers.append(distinct.setdefault(key, len(distinct)))
            rows = list(distinct)
            for period, start, number in _briefly(cells.period, starts, np.array(numbers, int)[row]):
                yield [
                    name,
                    self._when(period),
                    self._when(start),
                    *([None] if len(rows[number]) > 1 else []),
                    *rows[number],
                ]

    def exclusions(self) -> Iterator[list[Any]]:
        annotations = self.instance.annotations
        yield ["first", "second", "from", "to", *(["reason"] if annotations.reasons else [])]
        for pair, when in zip(self.instance.pairs.tolist(), self.instance.pair_periods):
            for first, end in (
                np.flatnonzero(np.diff(when, prepend=False, append=False)).reshape(-1, 2).tolist()
            ):
                span = (None, None) if when.all() else (self._when(first), self._until(end - 1))
                names = [self.names[job] for job in pair]
                yield [*names, *span, *([annotations.reason_for(*names)] if annotations.reasons else [])]

    def precedences(self) -> Iterator[list[Any]]:
        links = self.instance.links_by_kind("precedence")
        if all(link.required for link in links):
            yield ["first", "then", "min_lag", "max_lag"]
            yield from (list(link[1:5]) for link in links)
        else:
            yield ["first", "then", "min_lag", "max_lag", "required"]
            yield from ([*link[1:5], "yes" if link.required else "no"] for link in links)

    def within(self) -> Iterator[list[Any]]:
        yield ["job", "host"]
        yield from ([link.then, link.first] for link in self.instance.links_by_kind("within"))

    def together(self) -> Iterator[list[Any]]:
        yield ["first", "second"]
        yield from (list(link[1:3]) for link in self.instance.links_by_kind("together"))
