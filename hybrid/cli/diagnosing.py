"""The command diagnose."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import hybrid
from hybrid.analysis.diagnosis.remedies import KINDS
from hybrid.analysis.diagnosis.result import Diagnosis
from hybrid.cli import signals
from hybrid.cli.conditions import conditions_from, inputs_of
from hybrid.cli.output import FEASIBLE, NO_SCHEDULE, emit, emit_json
from hybrid.cli.reading import read_instance
from hybrid.cli.solving import announce_compilation, seconds_left
from hybrid.presentation import table_text
from maintenance.cells.workbook import kind_of
from maintenance.instance_files import instance_kind
from maintenance.storage.overwriting import FileKind, Output, require_free


def diagnose(args: Namespace) -> int:
    suffix = ".xlsx" if kind_of(args.instance) else ".json"
    if args.output:
        Path(args.output).mkdir(exist_ok=True)
        require_free(_outputs(Path(args.output), suffix), inputs_of(args))
    instance, _ = read_instance(args)
    conditions = conditions_from(args, instance)
    announce_compilation()
    diagnosis = hybrid.diagnose(instance, seconds_left(args, instance), conditions=conditions)
    signals.disarm()
    if args.json:
        emit_json(_as_json(diagnosis))
    else:
        emit(diagnosis.summary())
    if args.output and (written := _write(diagnosis, Path(args.output), suffix)) and not args.json:
        emit(table_text([("written to", ", ".join(map(str, written)))]))
    return FEASIBLE if diagnosis.status == "feasible" else NO_SCHEDULE


def _outputs(folder: Path, suffix: str) -> list[Output]:
    """All that a diagnosis may write there, and what one of an instance in another form has written."""
    schedules = [folder / f"{name}.txt" for name in ("feasible", *KINDS)]
    instances = [folder / f"{kind}{each}" for kind in KINDS for each in (".json", ".xlsx")]
    return [
        *(Output(path, FileKind.SCHEDULE, is_derived=True) for path in schedules),
        *(
            Output(path, instance_kind(path), True)
            for path in instances
            if path.suffix == suffix or path.exists()
        ),
    ]


def _write(diagnosis: Diagnosis, folder: Path, suffix: str) -> list[Path]:
    """No earlier run's file stays beside them."""
    outputs = _outputs(folder, suffix)
    require_free(outputs)
    written = []
    if diagnosis.schedule is not None:
        written += [folder / "feasible.txt"]
        hybrid.write_schedule(written[-1], diagnosis.schedule)
    for remedy in diagnosis.remedies:
        written += [folder / f"{remedy.kind}{suffix}", folder / f"{remedy.kind}.txt"]
        hybrid.write(remedy.instance, written[-2])
        hybrid.write_schedule(written[-1], remedy.schedule)
    for stale in {Path(output.path) for output in outputs} - set(written):
        stale.unlink(missing_ok=True)
    return written


def _as_json(diagnosis: Diagnosis) -> dict[str, Any]:
    plain = ("instance", "status", "seconds", "schedule", "deferred", "impossible", "conditions", "warnings")
    of_a_remedy = ("kind", "amount", "bound", "is_least", "changes", "schedule")
    of_a_shortage = ("resource", "first", "last", "jobs", "needs", "capacity", "message", "amount")
    return {key: getattr(diagnosis, key) for key in plain} | {
        "conflict": diagnosis.conflict and asdict(diagnosis.conflict),
        "shortages": [{key: getattr(each, key) for key in of_a_shortage} for each in diagnosis.shortages],
        "remedies": [{key: getattr(each, key) for key in of_a_remedy} for each in diagnosis.remedies],
    }
