"""The command diagnose."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import hybrid
from hybrid.cli import signals
from hybrid.cli.conditions import conditions_from
from hybrid.cli.output import FEASIBLE, NO_SCHEDULE, emit, emit_json
from hybrid.cli.solving import announce_compilation, seconds_left
from hybrid.diagnosis.remedies import KINDS
from hybrid.diagnosis.result import Diagnosis
from hybrid.presentation import table_text
from maintenance.formats import files
from maintenance.formats.workbooks.reading import kind_of


def diagnose(args: Namespace) -> int:
    suffix = ".xlsx" if kind_of(args.instance) else ".json"
    if args.output:
        Path(args.output).mkdir(exist_ok=True)
        inputs = [args.instance, *args.pin, *args.allow, *args.initial]
        for name in ("feasible.txt", *(kind + ending for kind in KINDS for ending in (suffix, ".txt"))):
            files.require_writable(Path(args.output) / name, inputs)
    instance = hybrid.read(args.instance)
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


def _write(diagnosis: Diagnosis, folder: Path, suffix: str) -> list[Path]:
    written = []
    if diagnosis.schedule is not None:
        written += [folder / "feasible.txt"]
        hybrid.write_schedule(written[-1], diagnosis.schedule)
    for remedy in diagnosis.remedies:
        written += [folder / f"{remedy.kind}{suffix}", folder / f"{remedy.kind}.txt"]
        hybrid.write(remedy.instance, written[-2])
        hybrid.write_schedule(written[-1], remedy.schedule)
    return written


def _as_json(diagnosis: Diagnosis) -> dict[str, Any]:
    plain = ("instance", "status", "seconds", "schedule", "deferred", "impossible", "conditions", "warnings")
    of_a_remedy = ("kind", "amount", "bound", "is_least", "changes", "schedule")
    return {key: getattr(diagnosis, key) for key in plain} | {
        "conflict": diagnosis.conflict and asdict(diagnosis.conflict),
        "shortages": [asdict(each) | {"amount": each.amount} for each in diagnosis.shortages],
        "remedies": [{key: getattr(each, key) for key in of_a_remedy} for each in diagnosis.remedies],
    }
