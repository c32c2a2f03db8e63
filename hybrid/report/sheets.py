"""A plan as tables to hand out. `maintenance.formats.tables.own_plans` reads the first of them back."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintenance.formats.tables.own_plans import DATES, PERIODS
from maintenance.formats.tables.writing import Rows
from maintenance.model import Instance, Schedule
from maintenance.model.evaluation import Evaluation

TAKEN = {"name", *PERIODS, *DATES, "due", "due_date", "deferred", "in_violation"}


def plan_sheets(
    instance: Instance, schedule: Schedule, evaluation: Evaluation, earlier: Mapping[str, int] | None
) -> dict[str, Rows]:
    sheets = {
        "schedule": in_order_of_time(schedule_rows(instance, schedule)),
        "load": list(_load(instance, evaluation)),
        "deferred": _labelled(instance, list(_deferred(instance, evaluation))),
        "violations": list(_violations(instance, evaluation)),
    }
    if earlier is not None:
        sheets["changes"] = _labelled(instance, list(_changes(instance, earlier, schedule, evaluation)))
    return sheets


def in_order_of_time(rows: Rows) -> Rows:
    """And without the interventions that have no start."""
    return [rows[0], *sorted((row for row in rows[1:] if row[1]), key=lambda row: row[1:3])]


def schedule_rows(instance: Instance, schedule: Schedule) -> Rows:
    """Headings, and a row for each intervention."""
    calendar = instance.calendar
    latest_ends = {name: end for name, _, end in instance.windows if end is not None}
    headings = ["name", *PERIODS, *DATES * bool(calendar)]
    if latest_ends:
        headings += ["due_date", f"slack_{calendar.unit}s"] if calendar else ["due", "slack"]
    rows: Rows = [headings]
    for name, durations in zip(instance.interventions, instance.duration):
        row: list[Any] = [name]
        if start := schedule.get(name):
            end = start + int(durations[start - 1]) - 1
            row += [start, end, end + 1 - start]
            row += [calendar.first_day_of(start), calendar.last_day_of(end)] if calendar else []
            if name in latest_ends:
                row += [due_date(instance, name, latest_ends[name]), latest_ends[name] - end]
        rows.append(row + [None] * (len(headings) - len(row)))
    return _labelled(instance, rows)


def due_date(instance: Instance, name: str, latest_end: int) -> Any:
    """As the planner gave it; without a calendar, the period."""
    calendar = instance.calendar
    given = instance.annotations.due_dates.get(name)
    if calendar is None:
        return latest_end
    return given if given and calendar.period_of(given) == latest_end else calendar.last_day_of(latest_end)


def _labelled(instance: Instance, rows: Rows) -> Rows:
    """Each row begins with an intervention's name."""
    labels = instance.annotations.labels
    headings = [f"{heading} label" if heading.casefold() in TAKEN else heading for heading in labels]
    return [rows[0] + headings, *(row + [each.get(row[0]) for each in labels.values()] for row in rows[1:])]


def _start(instance: Instance, period: int | None) -> Any:
    return instance.calendar.first_day_of(period) if instance.calendar and period else period


def _load(instance: Instance, evaluation: Evaluation) -> Iterator[list[Any]]:
    by_resource = (heading for name in instance.resources for heading in (name, f"{name} max"))
    yield [instance.calendar.unit if instance.calendar else "period", *by_resource]
    for period, (usage, upper) in enumerate(zip(evaluation.usage.tolist(), instance.upper.tolist()), 1):
        yield [
            _start(instance, period),
            *(float(f"{each:.10g}") for pair in zip(usage, upper) for each in pair),
        ]


def _deferred(instance: Instance, evaluation: Evaluation) -> Iterator[list[Any]]:
    yield ["name", "deferral_cost"]
    for name in evaluation.deferred:
        assert instance.deferral_cost is not None
        yield [name, instance.deferral_cost.item(instance.index[name])]


def _violations(instance: Instance, evaluation: Evaluation) -> Iterator[list[Any]]:
    yield ["kind", instance.calendar.unit if instance.calendar else "period", "amount", "message"]
    for each in evaluation.violations:
        yield [each.kind, _start(instance, each.period), each.amount, _printable(each.message)]


def _printable(text: str) -> str:
    """A schedule's unknown name may hold what no workbook can."""
    return text.strip() if text.isprintable() else ascii(text)[1:-1].strip()


def _changes(
    instance: Instance, earlier: Mapping[str, int], schedule: Schedule, evaluation: Evaluation
) -> Iterator[list[Any]]:
    unit = instance.calendar.unit if instance.calendar else "period"
    yield ["name", "change", "old_start", "new_start", f"shift_{unit}s"]
    for name in dict.fromkeys([*instance.interventions, *earlier]):
        old = earlier.get(name)
        new = schedule.get(name)
        if old and new:
            change = "later" if new > old else "earlier"
        elif new:
            change = "now planned"
        else:
            change = (
                "deferred"
                if name in evaluation.deferred
                else "missing"
                if name in instance.index
                else "cancelled"
            )
        if old != new:
            yield [
                name,
                change,
                _start(instance, old),
                _start(instance, new),
                new - old if old and new else None,
            ]
