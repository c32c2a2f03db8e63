"""Results go to stdout and everything else to stderr. Names are shown as text, whatever they hold."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from typing import Any, TextIO

FEASIBLE = 0
NO_SCHEDULE = 1
BAD_INPUT = 2
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass
class Results:
    """Where one command's results go, and how that went."""

    on_stderr: bool = False  # since stdout takes a file
    failure: OSError | None = None


_results = [Results()]


@contextmanager
def results(on_stderr: bool) -> Iterator[Results]:
    _results.append(Results(on_stderr))
    try:
        yield _results[-1]
    finally:
        _results.pop()


def open_closed_streams() -> None:
    """Else the next file to be opened would take a closed stream's number, and what is printed to it."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", closefd=False))


def _write(stream: TextIO, text: str) -> OSError | None:
    encoding = stream.encoding or "utf-8"
    text = CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:  # a closed pipe or a full log must not end the run, nor fail again at exit
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None


def emit(text: str) -> None:
    current = _results[-1]
    if current.on_stderr:
        note(text)
    elif (error := _write(sys.stdout, text)) and not isinstance(
        error, BrokenPipeError
    ):  # `| head` is no fault
        current.failure = error


def note(text: str) -> None:
    _write(sys.stderr, text)


def emit_json(content: dict[str, Any]) -> None:
    emit(json.dumps(content, indent=2))


def costs_json(evaluation: Any) -> dict[str, Any]:
    """The total, and what it adds to the objective. Each is None without a schedule."""
    from maintenance.model.evaluation import COSTS

    return {key: evaluation and getattr(evaluation, key) for key in ("total", *COSTS, "deferred")}


def evaluation_json(evaluation: Any) -> dict[str, Any]:
    scores = {
        key: getattr(evaluation, key) for key in ("feasible", "objective", "mean_risk", "expected_excess")
    }
    return (
        scores
        | costs_json(evaluation)
        | {"violations": [asdict(violation) for violation in evaluation.violations]}
    )
