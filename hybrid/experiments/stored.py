"""A campaign's folder, read back without running anything."""

import csv
import glob
import re
from collections.abc import Iterator
from pathlib import Path

from alns.statistics import Improvement
from hybrid.experiments.records import Counts, Run, RunKey
from hybrid.experiments.references import Reference
from hybrid.experiments.runs import stem_of
from hybrid.result import Result
from maintenance.cells.csv_writing import unmarked
from maintenance.errors import InputError, place
from maintenance.storage import files

RUN_FILE = re.compile(r"(?P<names>.+)-seed(?P<seed>\d+)-\w+")


def read_campaign(
    folder: Path,
) -> tuple[list[Run], dict[str, Reference | None], dict[RunKey, list[Improvement]], dict[RunKey, Counts]]:
    """The fields of its `Experiment`."""
    if (folder / "runs.csv").exists():
        found = [(run, _result_of(run, folder)) for run in _listed_runs(folder / "runs.csv")]
    else:
        found = list(_unlisted_runs(folder))
    if not found:
        raise InputError(f"{folder}: this is no campaign: it has neither runs.csv nor any run in runs/")
    results = {run[:3]: result for run, result in found if result}
    return (
        [run for run, _ in found],
        _references(folder / "table.csv"),
        {key: result.history for key, result in results.items()},
        {key: Counts.of(result) for key, result in results.items()},
    )


def _rows(path: Path) -> list[dict[str, str]]:
    """We wrote it, so there is no layout to find, and an error's text may hold anything."""
    rows = csv.DictReader(files.read_text(path).splitlines(keepends=True), restval="")
    return [{heading: unmarked(str(cell)) for heading, cell in row.items()} for row in rows]


def _number(cell: str | None) -> float | None:
    return float(cell) if cell else None


def _listed_runs(path: Path) -> list[Run]:
    with place(path):
        try:
            return [
                Run(
                    instance=row["instance"],
                    configuration=row["configuration"],
                    seed=int(row["seed"]),
                    objective=_number(row["objective"]),
                    feasible=_truth(row["feasible"]),
                    seconds=_number(row["seconds"]),
                    error=row["error"] or None,
                    cpu_seconds=_number(row.get("cpu_seconds")),
                    lacked_cpu=_truth(row.get("lacked_cpu", "False")),
                )
                for row in _rows(path)
            ]
        except (KeyError, ValueError) as error:
            raise InputError(f"this is not as `bench` wrote it: {error}") from None


def _truth(cell: str) -> bool:
    return bool(["false", "true"].index(cell.lower()))


def _result_of(run: Run, folder: Path) -> Result | None:
    """Runs by other code or with other limits may lie beside it. None for another solver's."""
    for path in (folder / "runs").glob(f"{glob.escape(stem_of(*run[:3]))}-*.json"):
        result = Result.load(path)
        if (result.evaluation.total, result.seconds) == (run.objective, run.seconds):
            return result
    return None


def _unlisted_runs(folder: Path) -> Iterator[tuple[Run, Result]]:
    """Of a campaign that was killed before it wrote any table."""
    seen = set()
    for path in sorted((folder / "runs").glob("*.json")):
        if parts := RUN_FILE.fullmatch(path.stem):
            if parts.groups() in seen:
                raise InputError(f"{folder}: without runs.csv, nothing tells which run {path.name} replaces")
            seen.add(parts.groups())
            result = Result.load(path)
            label = parts["names"].removeprefix(stem_of(result.instance, "", 0).removesuffix("-seed0"))
            yield Run.of(result.instance, label, result), result


def _references(path: Path) -> dict[str, Reference | None]:
    with place(path):
        rows = _rows(path) if path.exists() else []
        try:
            given = (row for row in rows if row["source"] != "best run")
            return {row["instance"]: (float(row["reference"]), row["source"]) for row in given}
        except (KeyError, ValueError) as error:
            raise InputError(f"this is not as `bench` wrote it: {error}") from None
