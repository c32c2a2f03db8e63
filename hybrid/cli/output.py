"""Results go to stdout and everything else to stderr. Names are shown as text, whatever they hold."""

import json
import os
import re
import sys
from contextlib import suppress
from dataclasses import asdict
from typing import Any, TextIO

FEASIBLE, NO_SCHEDULE, BAD_INPUT = 0, 1, 2
CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    text = CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError:  # a closed pipe or a full log must not end the run, nor fail again at exit
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def emit(text: str) -> None:
    _write(sys.stdout, text)


def note(text: str) -> None:
    _write(sys.stderr, text)


def emit_json(content: dict[str, Any]) -> None:
    emit(json.dumps(content, indent=2))


def evaluation_json(evaluation: Any) -> dict[str, Any]:
    scores = {
        key: getattr(evaluation, key) for key in ("feasible", "objective", "mean_risk", "expected_excess")
    }
    return scores | {"violations": [asdict(violation) for violation in evaluation.violations]}
