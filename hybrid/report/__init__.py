"""A schedule as one offline web page, or as a spreadsheet."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from hybrid.conditions import warn_of_cancelled
from hybrid.report.page import render
from hybrid.report.spreadsheet import write_csv
from maintenance.arrays.arguments import as_schedule, as_start
from maintenance.errors import InputError, place
from maintenance.formats import files
from maintenance.model import Instance, Schedule, require_instance
from maintenance.model.evaluation import Allow, Evaluation, Pins, evaluate, evaluate_entries

__all__ = ["write_report"]


def write_report(
    instance: Instance,
    schedule: Mapping[str, int] | Iterable[tuple[str, int]],
    path: files.FilePath,
    *,
    compare: Mapping[str, int] | None = None,
    pins: Pins | None = None,
    allow: Allow | None = None,
) -> Evaluation:
    """Write .html or .csv, as the suffix says. A faulty schedule is shown with its faults.

    compare      an earlier schedule, which the page shows beside this one
    pins, allow  as for `solve`: a start that they forbid is a fault
    """
    require_instance(instance)
    if hasattr(schedule, "items") or isinstance(schedule, str) or not isinstance(schedule, Iterable):
        schedule = as_schedule(schedule).items()
    entries = [(str(name), as_start(name, start)) for name, start in schedule]
    evaluation, usable = evaluate_entries(instance, entries, pins, allow), _usable(instance, entries)
    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm"):
        earlier = None
        if compare is not None:
            with place("compare"):
                warn_of_cancelled(instance, plan := as_schedule(compare), "the earlier schedule")
            plan = {name: start for name, start in plan.items() if name in instance.index}
            earlier = _usable(instance, list(plan.items())), evaluate(instance, plan, pins=pins, allow=allow)
        files.write_text(path, render(instance, (usable, evaluation), earlier))
    elif suffix != ".csv":
        raise InputError(f"{path}: a report is written as .html or .csv")
    elif compare is not None:
        raise InputError(f"{path}: two schedules are compared in an .html report, or by `diff`")
    else:
        write_csv(path, ("name", "start", "end", "duration"), _lines(instance, usable))
    return evaluation


def _usable(instance: Instance, entries: list[tuple[str, int]]) -> Schedule:
    first = dict(reversed(entries))  # as in the evaluator, a name's first entry counts
    listed = (name for name in instance.interventions if name in first)
    return {name: int(first[name]) for name in listed if not instance.start_fault(name, first[name])}


def _lines(instance: Instance, schedule: Schedule) -> list[tuple[str, int, int, int]]:
    lines = []
    for name, start in schedule.items():
        duration = int(instance.duration[instance.index[name], start - 1])
        lines.append((name, start, start + duration - 1, duration))
    return sorted(lines, key=lambda line: line[1:3])
