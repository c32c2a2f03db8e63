"""A schedule as one offline web page, or as a spreadsheet."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from hybrid.presentation import Table
from hybrid.report.page import Plan, render
from hybrid.report.sheets import hide_the_seal, in_order_of_time, plan_sheets, schedule_rows
from maintenance.cells.csv_writing import write_csv
from maintenance.cells.workbook_writing import write_workbook
from maintenance.errors import InputError, place
from maintenance.inputs.arguments import as_start
from maintenance.instance_tables.frames import frame_of
from maintenance.model import Instance, require_instance
from maintenance.model.evaluation import Evaluation, culprits
from maintenance.replanning.conditioned import Conditioned, usable_entries
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.replanning.earlier_plans import warn_of_cancelled
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free
from maintenance.time.dates import When, as_period

__all__ = ["schedule_table", "write_report"]

KINDS = {
    ".html": FileKind.PAGE,
    ".htm": FileKind.PAGE,
    ".xlsx": FileKind.PLAN_WORKBOOK,
    ".csv": FileKind.PLAN_TABLE,
}


def write_report(
    instance: Instance,
    schedule: Mapping[str, int] | Iterable[tuple[str, int]],
    path: files.FilePath,
    *,
    compare: Mapping[str, int] | None = None,
    security: Table | None = None,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Evaluation:
    """Write a schedule as a web page, a workbook or a table. A faulty schedule is shown with its faults.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
    path
        A file that ends in .html, .xlsx or .csv.
    compare
        An earlier schedule, for the page to show beside this one, or for a sheet of changes.
    security
        That of a joint check on the grid, for a section of the page or a sheet.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Evaluation
        The schedule's score.

    Raises
    ------
    InputError
        For another suffix, a path that holds something else, or conditions that do not fit the instance.
    """
    require_instance(instance)
    if hasattr(schedule, "items") or isinstance(schedule, str) or not isinstance(schedule, Iterable):
        schedule = instance.in_periods(cast(Any, schedule)).items()
    entries = [(str(name), as_start(name, as_period(start, instance.calendar))) for name, start in schedule]
    problem = Conditioned.for_scoring(instance, entries, joined(conditions, shorthand))
    instance = _as_shown(problem)
    evaluation = problem.evaluate(entries)
    usable = usable_entries(instance, entries)
    reasons = problem.why_deferred(evaluation.deferred)
    kind = report_kind(path)
    require_free([Output(path, kind)])
    with place("compare"):
        old = None if compare is None else instance.in_periods(compare)
        warn_of_cancelled(instance, old or {}, "the earlier schedule")
    if kind == FileKind.PAGE:
        earlier = None
        if old is not None:
            plan = {name: start for name, start in old.items() if name in instance.index}
            then = Conditioned(problem.given, problem.conditions, plan)
            earlier = Plan(
                _as_shown(then), usable_entries(then.stated, plan.items()), then.evaluate(plan.items())
            )
        files.write_text(
            path,
            render(Plan(instance, usable, evaluation), earlier, reasons, security, problem.conditions.now),
        )
    elif kind == FileKind.PLAN_WORKBOOK:
        sheets = plan_sheets(instance, usable, evaluation, reasons, old)
        if security:
            sheets["security"] = [list(security.headings), *map(list, security.rows)]
        write_workbook(path, kind, sheets, hide_the_seal)
    elif old is not None:
        raise InputError(f"{path}: two schedules are compared in an .html or .xlsx report, or by `diff`")
    else:
        headings, *rows = in_order_of_time(schedule_rows(instance, usable))
        write_csv(path, headings, rows)
    return evaluation


def report_kind(path: files.FilePath) -> FileKind:
    suffix = Path(path).suffix.lower()
    if suffix not in KINDS:
        raise InputError(f"{path}: a report is written as .html, .csv or .xlsx")
    return KINDS[suffix]


def schedule_table(
    instance: Instance,
    schedule: Mapping[str, When],
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> Any:
    """Give a schedule as a table.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    pandas.DataFrame
        A row for each intervention, with its periods, dates and labels, `in_violation`, and any `deferred`.

    Raises
    ------
    InputError
        If the conditions do not fit the instance.
    """
    require_instance(instance)
    entries = list(instance.in_periods(schedule).items())
    problem = Conditioned.for_scoring(instance, entries, joined(conditions, shorthand))
    instance = _as_shown(problem)
    evaluation = problem.evaluate(entries)
    frame = frame_of(schedule_rows(instance, usable_entries(instance, entries)))
    frame["in_violation"] = culprits(instance, evaluation.violations)
    if instance.is_optional.any():
        frame["deferred"] = frame["name"].isin(evaluation.deferred)
    return frame


def _as_shown(problem: Conditioned) -> Instance:
    """With the starts that the past really took, but with the rules as they were given."""
    rules = ("lower", "upper", "pair_periods", "links", "windows")
    days = problem.stated.days.but(bounds=problem.given.days.bounds)
    return replace(problem.stated, days=days, **{name: getattr(problem.given, name) for name in rules})
