"""The command line. It alone prints, and it imports nothing heavy until it knows the command."""

import gc
import os
import sys
import threading
import time
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from hybrid.cli import signals
from hybrid.cli.arguments import NAME, parse
from hybrid.cli.output import BAD_INPUT, NO_SCHEDULE, emit, note, open_closed_streams, results
from hybrid.installation import NameClashError, require_own_packages

__all__ = ["main"]


def run(argv: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    began = time.monotonic()
    if list(argv) in (["-name"], ["solve", "-name"]):
        emit(NAME)
        return 0
    args = parse(argv)
    args.began = began
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cores are for the searches
    try:
        require_own_packages()
        with warnings.catch_warnings(), signals.interrupting():
            warnings.showwarning = _show_warning
            return _run_command(args)
    except NameClashError as error:
        note(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        note("interrupted before there was a result")
        return NO_SCHEDULE


def _show_warning(message: Warning | str, category: type[Warning], *_details: Any, **_more: Any) -> None:
    """A library's warnings are for programmers, and would pass for ours."""
    if category.__name__ == "InputWarning":
        note(f"warning: {message}")


def _run_command(args: Namespace) -> int:
    from maintenance.errors import InputError
    from maintenance.extras import MissingExtraError
    from maintenance.storage import files

    module, _, function = args.run.rpartition(".")
    outputs = filter(None, (getattr(args, flag, None) for flag in ("output", "result")))
    try:
        with results(on_stderr=any(files.descriptor_of(path) == 1 for path in outputs)) as printed:
            status: int = getattr(import_module(f"hybrid.cli.{module}"), function)(args)
        if not printed.failure:
            return status
        note(f"error: standard output: cannot be written: {printed.failure.strerror}")
    except (InputError, MissingExtraError) as error:
        note(f"error: {error}")
    except OSError as error:
        note(f"error: {error.filename or getattr(args, 'output', '')}: {error.strerror or error}")
    except MemoryError:
        note("error: there is not enough memory for an instance of this size")
    return BAD_INPUT


def main() -> NoReturn:
    open_closed_streams()
    status = run(sys.argv[1:])
    if any(thread.name == "hybrid-worker" for thread in threading.enumerate()):
        # A worker is still in the compiler or a kernel, where an orderly exit would hang or crash.
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)
    gc.freeze()  # else the last collection takes a third of a second of the time limit
    sys.exit(status)
