"""A schedule as one offline web page, or as a spreadsheet."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

from hybrid.conditions import judged, warn_of_cancelled
from hybrid.report.page import render
from maintenance.arrays.arguments import as_start
from maintenance.arrays.dates import When, as_period
from maintenance.errors import InputError, place
from maintenance.formats import files
from maintenance.formats.sheets.frames import frame_of
from maintenance.formats.sheets.workbooks import write_workbook
from maintenance.formats.tables.writing import Rows, write_csv
from maintenance.model import Instance, Schedule, require_instance
from maintenance.model.evaluation import Allow, Evaluation, Pins, culprits, evaluate

__all__ = ["schedule_table", "write_report"]


def write_report(
    instance: Instance,
    schedule: Mapping[str, int] | Iterable[tuple[str, int]],
    path: files.FilePath,
    *,
    compare: Mapping[str, int] | None = None,
    pins: Pins | None = None,
    allow: Allow | None = None,
    now: When | None = None,
) -> Evaluation:
    """Write .html, .csv or .xlsx, as the suffix says. A faulty schedule is shown with its faults.

    compare      an earlier schedule, which the page shows beside this one
    pins, allow  as for `solve`: a start that they forbid is a fault
    now          what was broken before it is a warning, and no fault
    """
    require_instance(instance)
    if hasattr(schedule, "items") or isinstance(schedule, str) or not isinstance(schedule, Iterable):
        schedule = instance.in_periods(cast(Any, schedule)).items()
    entries = [(str(name), as_start(name, as_period(start, instance.calendar))) for name, start in schedule]
    evaluation, usable = judged(instance, entries, pins, allow, now), _usable(instance, entries)
    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm"):
        earlier = None
        if compare is not None:
            with place("compare"):
                warn_of_cancelled(instance, plan := instance.in_periods(compare), "the earlier schedule")
            plan = {name: start for name, start in plan.items() if name in instance.index}
            earlier = _usable(instance, list(plan.items())), evaluate(instance, plan, pins=pins, allow=allow)
        files.write_text(
            path, render(instance, (usable, evaluation), earlier, as_period(now, instance.calendar))
        )
    elif suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a report is written as .html, .csv or .xlsx")
    elif compare is not None:
        raise InputError(f"{path}: two schedules are compared in an .html report, or by `diff`")
    else:
        headings, *rows = _rows(instance, usable)
        rows = sorted((row for row in rows if row[1]), key=lambda row: row[1:3])
        if suffix == ".csv":
            write_csv(path, headings, rows)
        else:
            write_workbook(path, {"schedule": [headings, *rows]})
    return evaluation


def schedule_table(instance: Instance, schedule: Mapping[str, When]) -> Any:
    """A DataFrame with a row for each intervention: its periods, any dates, and `in_violation`."""
    require_instance(instance)
    usable = _usable(instance, list(instance.in_periods(schedule).items()))
    at_fault = culprits(instance, instance.to_starts(usable), evaluate(instance, schedule).violations)
    return frame_of(_rows(instance, usable)).assign(in_violation=at_fault)


def _usable(instance: Instance, entries: list[tuple[str, int]]) -> Schedule:
    first = dict(reversed(entries))  # as in the evaluator, a name's first entry counts
    listed = (name for name in instance.interventions if name in first)
    return {name: int(first[name]) for name in listed if not instance.start_fault(name, first[name])}


def _rows(instance: Instance, schedule: Schedule) -> Rows:
    calendar = instance.calendar
    rows: Rows = [["name", "start", "end", "duration", *(["start_date", "end_date"] if calendar else [])]]
    for name, durations in zip(instance.interventions, instance.duration):
        if start := schedule.get(name):
            end = start + int(durations[start - 1]) - 1
            dates = [calendar.first_day_of(start), calendar.last_day_of(end)] if calendar else []
            rows.append([name, start, end, end + 1 - start, *dates])
        else:
            rows.append([name, *[None] * (len(rows[0]) - 1)])
    return rows
