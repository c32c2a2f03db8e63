"""A plan as tables to hand out. `maintenance.schedules.own_plans` reads the first of them back."""

from collections.abc import Iterator, Mapping
from typing import Any

from maintenance.cells.csv_writing import Rows
from maintenance.model import Instance, Schedule
from maintenance.model.evaluation import Evaluation
from maintenance.model.lanes import bounds_by_tick, usage_by_tick, with_lanes
from maintenance.schedules.own_plans import DATES, PERIODS, SEAL, seal
from maintenance.time.dates import Typed

TAKEN = {"name", *PERIODS, *DATES, SEAL, "due", "due_date", "deferred", "in_violation"}


def plan_sheets(
    instance: Instance,
    schedule: Schedule,
    evaluation: Evaluation,
    reasons: Mapping[str, str],
    earlier: Mapping[str, int] | None,
) -> dict[str, Rows]:
    """`reasons` says why each deferred job is."""
    rows = in_order_of_time(schedule_rows(instance, schedule))
    sheets = {
        "schedule": _by_dates_alone(rows, schedule) if instance.calendar else rows,
        "load": list(_load(instance, schedule)),
        "deferred": _labelled(instance, list(_deferred(instance, reasons))),
        "violations": list(_violations(instance, evaluation)),
    }
    if earlier is not None:
        sheets["changes"] = _labelled(instance, list(_changes(instance, earlier, schedule, evaluation)))
    return sheets


def _by_dates_alone(rows: Rows, schedule: Schedule) -> Rows:
    """With one start to edit. A start that was typed gets no seal, so that later replans keep it too."""
    headings, *jobs = ([row[0], *row[1 + len(PERIODS) :]] for row in rows)
    seals = (None if isinstance(schedule[name], Typed) else seal(name, day) for name, day, *_ in jobs)
    return [[*headings, SEAL], *([*row, each] for row, each in zip(jobs, seals))]


def hide_the_seal(sheet: Any, headings: list[Any]) -> None:
    if headings[-1].value == SEAL:
        *_, last = sheet.column_dimensions.values()
        last.hidden = True


def in_order_of_time(rows: Rows) -> Rows:
    """And without the interventions that have no start."""
    times = slice(4, 6) if DATES[0] in rows[0] else slice(1, 3)
    return [rows[0], *sorted((row for row in rows[1:] if row[1]), key=lambda row: row[times])]


def schedule_rows(instance: Instance, schedule: Schedule) -> Rows:
    """Headings, and a row for each intervention."""
    calendar = instance.calendar
    latest_ends = {name: end for name, _, end in instance.windows if end is not None}
    headings = ["name", *PERIODS, *(DATES if calendar else [])]
    if latest_ends:
        headings += ["due_date", "slack_days"] if calendar else ["due", "slack"]
    rows: Rows = [headings]
    for job, name in enumerate(instance.interventions):
        row: list[Any] = [name]
        if start := int(schedule.get(name, 0)):
            duration = int(instance.duration[job, start - 1])
            begin, end = instance.spans[:, job, start - 1].tolist()
            row += [start, start + duration - 1, duration]
            row += [instance.clock.day_at(begin), instance.clock.day_at(end - 1)] if calendar else []
            if name in latest_ends:
                due = instance.clock.end_tick(latest_ends[name])
                row += [instance.clock.day_at(due - 1) if calendar else due, due - end]
        rows.append(row + [None] * (len(headings) - len(row)))
    return _labelled(instance, rows)


def _labelled(instance: Instance, rows: Rows) -> Rows:
    """Each row begins with an intervention's name."""
    labels = instance.annotations.labels
    taken = TAKEN | set(rows[0])
    headings = [f"{heading} label" if heading.casefold() in taken else heading for heading in labels]
    return [rows[0] + headings, *(row + [each.get(row[0]) for each in labels.values()] for row in rows[1:])]


def _start(instance: Instance, name: str, start: int | None) -> Any:
    """Its real day, where there is a calendar."""
    if not (start and instance.calendar):
        return start
    return instance.clock.day_at(instance.begin_of(name, start))


def _load(instance: Instance, schedule: Schedule) -> Iterator[list[Any]]:
    """By day, unless a week's days are all alike."""
    calendar = instance.calendar
    clock = instance.clock
    step = clock.ticks if with_lanes(instance) is instance else 1
    by_resource = (heading for name in instance.resources for heading in (name, f"{name} max"))
    yield [("day" if step == 1 else "week") if calendar else "period", *by_resource]
    usage = usage_by_tick(instance, instance.to_starts(schedule))
    upper = bounds_by_tick(instance)[1]
    for tick in range(0, clock.last, step):
        pairs = zip(usage[divmod(tick, clock.ticks)].tolist(), upper[divmod(tick, clock.ticks)].tolist())
        yield [
            clock.day_at(tick) if calendar else tick + 1,
            *(float(f"{each:.10g}") for pair in pairs for each in pair),
        ]


def _deferred(instance: Instance, reasons: Mapping[str, str]) -> Iterator[list[Any]]:
    yield ["name", "deferral_cost", "reason"]
    for name, reason in reasons.items():
        assert instance.deferral_cost is not None
        yield [name, instance.deferral_cost.item(instance.index[name]), reason]


def _violations(instance: Instance, evaluation: Evaluation) -> Iterator[list[Any]]:
    calendar = instance.calendar
    yield ["kind", calendar.unit if calendar else "period", "amount", "message"]
    for each in evaluation.violations:
        period = calendar.first_day_of(each.period) if calendar and each.period else each.period
        yield [each.kind, period, each.amount, _printable(each.message)]


def _printable(text: str) -> str:
    """A schedule's unknown name may hold what no workbook can."""
    return text.strip() if text.isprintable() else ascii(text)[1:-1].strip()


def _changes(
    instance: Instance, earlier: Mapping[str, int], schedule: Schedule, evaluation: Evaluation
) -> Iterator[list[Any]]:
    yield ["name", "change", "old_start", "new_start", "shift_days" if instance.calendar else "shift_periods"]
    for name in dict.fromkeys([*instance.interventions, *earlier]):
        old = earlier.get(name)
        new = schedule.get(name)
        shift = instance.begin_of(name, new) - instance.begin_of(name, old) if old and new else None
        if shift == 0 or not (old or new):
            continue
        if shift:
            change = "later" if shift > 0 else "earlier"
        elif new:
            change = "now planned"
        elif name in evaluation.deferred:
            change = "deferred"
        else:
            change = "missing" if name in instance.index else "cancelled"
        yield [name, change, _start(instance, name, old), _start(instance, name, new), shift]
