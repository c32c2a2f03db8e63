"""MILPs run in a helper process, which can be killed.

HiGHS overruns its time limit in presolve, does not hear Ctrl-C, and could crash. Building a Pyomo
model would hold the GIL against the searches. A helper ends as soon as its parent does.
"""

import atexit
import gc
import importlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import types
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from maintenance.errors import InputError
from milp.outcome import Limits, Outcome, Report

GRACE_SECONDS = 0.15  # past the deadline, for the solver to stop by itself
POLL_SECONDS = 0.05
LAUNCH = "import sys; sys.path[:] = sys.argv[2:]; from milp.helper import serve; serve(sys.argv[1])"


class SolverError(RuntimeError):
    """The solver failed or its process died. `outcome` is what it had found until then."""

    def __init__(self, message: str, outcome: Outcome) -> None:
        super().__init__(message)
        self.outcome = outcome


def _forward(stream: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


class _Helper:
    def __init__(self) -> None:
        self.folder = os.path.join(tempfile.gettempdir(), f"hybrid-solver-{uuid.uuid4().hex}")
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                LAUNCH,
                self.folder,
                *sys.path,
                os.path.dirname(os.path.dirname(__file__)),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # a group of its own, so that a solver that it runs dies with it
        )
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        _forward(self.process.stdout, self.replies)
        self.replies.put(("failed", "the solver's process died"))

    def send(self, request: bytes) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # a dead helper is noticed by `_listen`
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        _kill_group(self.process.pid)
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.process.stdin.close()


_idle: list[_Helper] = []  # kept between calls, since importing Pyomo takes most of a second
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().kill()


def _hire() -> _Helper:
    with suppress(IndexError):
        while (helper := _idle.pop()).process.poll() is not None:
            helper.kill()
        return helper
    return _Helper()


def prepare() -> None:
    """Let a helper start up while the caller does something else."""
    with suppress(OSError):  # `call` will report it
        _idle.append(_hire())


def call(
    job: str,
    *args: Any,
    limits: Limits,
    cancelled: Callable[[], bool] = lambda: False,
    listen: Report = lambda news: None,
) -> Outcome:
    """Run `milp.jobs.<job>(*args, limits, report)`, and return the best that it has reported in time."""
    outcome, reusable = Outcome(), False
    try:
        helper = _hire()
    except OSError as error:
        raise SolverError(f"the solver's process could not start: {error}", outcome) from None
    try:
        threading.Thread(target=helper.send, args=[pickle.dumps((job, args, limits))], daemon=True).start()
        while time.monotonic() < limits.deadline + GRACE_SECONDS and not cancelled():
            try:
                kind, content = helper.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == "refused":
                raise InputError(content)
            if kind == "failed":
                raise SolverError(content, outcome)
            listen(content)
            outcome = outcome.updated(content)
            if reusable := kind == "done":
                break
        return outcome
    finally:
        if reusable:
            _idle.append(helper)
        else:
            helper.kill()


def serve(folder: str) -> None:
    """The helper's main loop. `folder` is for the files by which Pyomo talks to other solvers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the replies
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        _forward(sys.stdin.buffer, requests)
        shutil.rmtree(folder, ignore_errors=True)
        _kill_group(os.getpid())
        os._exit(0)

    def reply(kind: str, content: Any) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    gc.disable()  # it would walk a growing model again and again; we collect between jobs
    # Once scipy is loaded, Pyomo imports these too. Nothing here uses them, and they take over a second.
    for unused in ("scipy.stats", "scipy.spatial"):
        sys.modules[unused] = types.ModuleType(unused)
    jobs = importlib.import_module("milp.jobs")
    with suppress(OSError):  # HiGHS needs none
        os.mkdir(folder, 0o700)
        tempfile.tempdir = folder
    # Only now: on Windows, importing scipy hangs while another thread waits on stdin (numpy issue 24290).
    threading.Thread(target=listen, daemon=True).start()
    gc.freeze()
    while True:
        try:
            job, args, limits = pickle.loads(requests.get())
            reply("done", getattr(jobs, job)(*args, limits, lambda news: reply("news", news)))
        except InputError as error:
            reply("refused", str(error))
        except Exception as error:
            reply("failed", f"{type(error).__name__}: {error}")
        gc.collect()
