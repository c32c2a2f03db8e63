"""An instance's tables, each as short as it can be. Risks have a column for each scenario here."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maintenance.arrays import Floats, Ints, costs
from maintenance.formats.sheets import schema
from maintenance.formats.tables.writing import Rows
from maintenance.model import Instance

RISK_HEADINGS = ["intervention", "period", "start", "risk"]  # and then the scenarios'
WRITTEN_COLUMNS = {
    "name",
    "duration",
    "earliest_start",
    "latest_start",
    "latest_end",
    "actual_start",
    *schema.COSTS,
}
ALWAYS_WRITTEN = ["settings", "interventions", "resources", "workloads", "risks", "exclusions"]
ALWAYS_WRITTEN += ["precedences", "together", "durations", "scenarios"]


def tables_of(instance: Instance) -> dict[str, Rows]:
    """Each begins with its headings. An empty one shows what could go there."""
    writing = _Writing(instance)
    tables = [*ALWAYS_WRITTEN, *["start_costs"] * writing.has_costs, *["headings"] * bool(writing.labels)]
    return {table: list(getattr(writing, table)()) for table in tables}


def _not_ours(heading: str) -> str:
    """A label's heading that no column of ours has."""
    return f"{heading} label" if heading.casefold() in WRITTEN_COLUMNS else heading


def _commonest(values: Ints | Floats) -> Any:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts.argmax()].item()


def _briefly(period: Ints, start: Ints, values: Any) -> Iterator[tuple[int | None, int | None, Any]]:
    """The cells' values as (period, start, value): the usual ones first, and then the exceptions.

    A value of 0 needs no row, unless it is an exception.
    """
    order = np.argsort(period, kind="stable")
    periods, first = np.unique(period[order], return_index=True)
    usual = np.zeros(periods[-1] + 1, values.dtype)
    usual[periods] = [_commonest(values[cells]) for cells in np.split(order, first[1:])]
    overall = _commonest(usual[periods])
    overall *= bool(2 * np.count_nonzero(usual[periods] == overall) > len(periods))
    yield from [(None, None, overall)] * bool(overall)
    yield from ((at, None, usual[at].item()) for at in periods.tolist() if usual[at] != overall)
    for cell in np.flatnonzero(values != usual[period]).tolist():
        yield int(period[cell]), int(start[cell]), values[cell].item()


class _Writing:
    """A method for each table."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.names = instance.interventions
        self.usual_duration = [_commonest(row[row > 0]) for row in instance.duration]
        self.usual_scenarios = _commonest(instance.scenarios)
        self.costs = list(map(costs.as_arguments, costs.by_job(vars(instance))))
        self.has_costs = any(self.costs)
        self.actual_starts = instance.annotations.actual_starts
        self.labels = {_not_ours(heading): values for heading, values in instance.annotations.labels.items()}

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
        is_new = self.has_costs or self.labels or self.actual_starts
        yield ["version", schema.VERSION if is_new else schema.FIRST_VERSION]
        yield ["periods", instance.num_periods]
        yield ["scenarios", self.usual_scenarios]
        yield ["alpha", instance.alpha]
        yield ["quantile", instance.quantile]
        yield ["first_day", calendar and calendar.first_day]
        yield ["unit", calendar and calendar.unit]
        yield ["time_limit", instance.time_limit]

    def headings(self) -> Iterator[list[Any]]:
        """Else a column of crews' names would count once more, beside the workloads."""
        yield ["sheet", "column", "means"]
        yield from (["interventions", heading, "label"] for heading in self.labels)

    def _latest_start(self, job: int) -> int | None:
        """None where it is the last from which the usual duration ends in time."""
        last = int(np.flatnonzero(self.instance.duration[job])[-1])
        return last if last + self.usual_duration[job] < self.instance.num_periods else None

    def interventions(self) -> Iterator[list[Any]]:
        windows = {window.name: window[1:] for window in self.instance.windows}
        cost_columns = schema.COSTS * self.has_costs
        actual = {name: self._when(start - 1) for name, start in self.actual_starts.items()}
        more = ({"actual_start": actual} if actual else {}) | self.labels
        yield ["name", "duration", "earliest_start", "latest_start", "latest_end", *cost_columns, *more]
        for job, name in enumerate(self.names):
            earliest, latest = windows.get(name, (None, None))
            first = None if earliest is None else self._when(earliest - 1)
            last = None if latest is None else self._until(latest - 1)
            stated = dict(self.costs[job])
            if "preferred_start" in stated:
                stated["preferred_start"] = self._when(stated["preferred_start"] - 1)
            latest_start = self._when(self._latest_start(job))
            own = [*map(stated.get, cost_columns), *(values.get(name) for values in more.values())]
            yield [name, self.usual_duration[job], first, latest_start, last, *own]

    def start_costs(self) -> Iterator[list[Any]]:
        yield ["intervention", "start", "cost"]
        for name, stated in zip(self.names, self.costs):
            by_start = enumerate(stated.get("start_cost", ()))
            yield from ([name, self._when(start), cost] for start, cost in by_start if cost)

    def durations(self) -> Iterator[list[Any]]:
        yield ["intervention", "start", "duration"]
        starts = np.arange(self.instance.num_periods)
        for job, (row, usual) in enumerate(zip(self.instance.duration, self.usual_duration)):
            implied = usual * (starts + usual <= len(starts)) * (starts <= np.flatnonzero(row)[-1])
            for start in np.flatnonzero(row != implied).tolist():
                yield [self.names[job], self._when(start), int(row[start])]

    def scenarios(self) -> Iterator[list[Any]]:
        yield ["period", "scenarios"]
        counts = enumerate(self.instance.scenarios.tolist())
        yield from ([self._when(at), count] for at, count in counts if count != self.usual_scenarios)

    def resources(self) -> Iterator[list[Any]]:
        yield ["name", "period", "min", "max"]
        for name, lower, upper in zip(self.instance.resources, self.instance.lower.T, self.instance.upper.T):
            yield [name, None, *(usual := [_commonest(lower), _commonest(upper)])]
            by_period = enumerate(np.column_stack([lower, upper]).tolist())
            yield from ([name, self._when(at), *bounds] for at, bounds in by_period if bounds != usual)

    def workloads(self) -> Iterator[list[Any]]:
        yield ["intervention", "resource", "period", "start", "amount"]
        for name, cells, starts in self._cells():
            for resource, amounts in zip(self.instance.resources, self.instance.loads[cells.load_row].T):
                for period, start, amount in _briefly(cells.period, starts, amounts) if amounts.any() else ():
                    yield [name, resource, self._when(period), self._when(start), amount]

    def risks(self) -> Iterator[list[Any]]:
        instance = self.instance
        width = int(self.instance.scenarios.max())
        yield [*RISK_HEADINGS, *(f"scenario {number + 1}" for number in range(width * (width > 1)))]
        for name, cells, starts in self._cells():
            _, first, row = np.unique(cells.risk_row, return_index=True, return_inverse=True)
            distinct: dict[tuple[float, ...], int] = {(0.0,): 0}  # a level row is one value
            numbers = []
            for cell in first:
                values = instance.risks[cells.risk_row[cell], : instance.scenarios[cells.period[cell]]]
                key = tuple(values[: None if np.ptp(values) else 1].tolist())
                numbers.append(distinct.setdefault(key, len(distinct)))
            rows = list(distinct)
            for period, start, number in _briefly(cells.period, starts, np.array(numbers)[row]):
                yield [
                    name,
                    self._when(period),
                    self._when(start),
                    *[None] * (len(rows[number]) > 1),
                    *rows[number],
                ]

    def exclusions(self) -> Iterator[list[Any]]:
        annotations = self.instance.annotations
        yield ["first", "second", "from", "to", *["reason"] * bool(annotations.reasons)]
        for pair, when in zip(self.instance.pairs.tolist(), self.instance.pair_periods):
            for first, end in (
                np.flatnonzero(np.diff(when, prepend=False, append=False)).reshape(-1, 2).tolist()
            ):
                span = (None, None) if when.all() else (self._when(first), self._until(end - 1))
                names = [self.names[job] for job in pair]
                yield [*names, *span, *[annotations.reason_for(*names)] * bool(annotations.reasons)]

    def precedences(self) -> Iterator[list[Any]]:
        yield ["first", "then", "min_lag", "max_lag"]
        yield from (list(link[1:]) for link in self.instance.links_by_kind("precedence"))

    def together(self) -> Iterator[list[Any]]:
        yield ["first", "second"]
        yield from (list(link[1:3]) for link in self.instance.links_by_kind("together"))
