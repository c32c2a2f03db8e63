"""The summary of a run. With a calendar it is for a planner: the verdict, the deferred jobs and the dates."""

import warnings
from itertools import groupby
from typing import TYPE_CHECKING, Any

from hybrid.cli.saving import Saver
from hybrid.presentation import Rows, aligned, table_text
from maintenance.model import Schedule
from maintenance.model.phrases import day_of
from maintenance.replanning.conditioned import Conditioned

if TYPE_CHECKING:
    from hybrid import ExactResult, Result

VERDICT = ("schedule", "status", "violation", "conflict")
COUNTS = ("search", "batches", "LP", "MILP", "nodes")
MOST_SHOWN = 20  # jobs; the plan has them all


def summary_of(result: "Result | ExactResult", saver: Saver, written: str | None, is_verbose: bool) -> str:
    rows = result._rows()
    if saver.instance.calendar:
        left_out = (*VERDICT, "deferred", *(() if is_verbose else COUNTS))
        verdict = [row for row in rows if row[0] in VERDICT]
        rows = [
            *verdict,
            *_plan_rows(result, saver),
            *_grid_rows(saver),
            *(row for row in rows if row[0] not in left_out),
        ]
    return table_text([*rows, ("written to", written)] if written else rows)


def dates_json(result: "Result | ExactResult", saver: Saver) -> dict[str, Any]:
    if not (saver.instance.calendar and result.schedule):
        return {}
    return {"dates": _dates(_problem(result.schedule, saver), result.schedule)}


def _problem(schedule: Schedule, saver: Saver) -> Conditioned:
    with warnings.catch_warnings(action="ignore"):  # the run has given them
        return Conditioned(saver.instance, saver.conditions, schedule)


def _dates(problem: Conditioned, schedule: Schedule) -> dict[str, list[str]]:
    """Each job's first and last day, in order of time."""
    instance = problem.stated
    runs = {name: instance.run_of(name, start) for name, start in schedule.items()}
    dates = {name: [day_of(instance.calendar, day) for day in run] for name, run in runs.items()}
    return dict(sorted(dates.items(), key=lambda entry: entry[1]))


def _plan_rows(result: "Result | ExactResult", saver: Saver) -> Rows:
    if result.schedule is None or result.evaluation is None:
        return []
    problem = _problem(result.schedule, saver)
    deferred = [f"{name}: {why}" for name, why in problem.why_deferred(result.evaluation.deferred).items()]
    dates = [(" to ".join(days), name) for name, days in _dates(problem, result.schedule).items()]
    return [*_listed("deferred", deferred), *_listed("dates", aligned(dates))]


def _grid_rows(saver: Saver) -> Rows:
    """Splits are among the violations."""
    rows = [row for row in saver.joint._rows() if row[0] != "split"] if saver.joint else []
    return [
        row
        for label, group in groupby(rows, lambda row: row[0])
        for row in _listed(label, [text for _, text in group])
    ]


def _listed(label: str, texts: list[str]) -> Rows:
    shown = (
        texts if len(texts) <= MOST_SHOWN else [*texts[:MOST_SHOWN], f"and {len(texts) - MOST_SHOWN} more"]
    )
    return [("" if number else label, text) for number, text in enumerate(shown)]
