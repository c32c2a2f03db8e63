"""Starting the solver's process, handing it a job, and killing it."""

import atexit
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from maintenance.errors import InputError
from milp.process.channel import GREETING, Reply, forward, kill_group
from milp.process.jobs import Job
from milp.solvers.outcome import Limits, Outcome, Report

GRACE_SECONDS = 0.15  # past the deadline, for the solver to stop by itself
POLL_SECONDS = 0.05  # the longest that a cancellation goes unnoticed
LAUNCH = "import sys; sys.path[:] = sys.argv[2:]; from milp.process.server import serve; serve(sys.argv[1])"


class SolverError(RuntimeError):
    """The solver failed or its process died. `outcome` is what it had found until then."""

    def __init__(self, message: str, outcome: Outcome) -> None:
        super().__init__(message)
        self.outcome = outcome


class _SolverProcess:
    def __init__(self) -> None:
        self.folder = os.path.join(tempfile.gettempdir(), f"hybrid-solver-{uuid.uuid4().hex}")
        search_path = [*sys.path, str(Path(__file__).parents[2])]
        self.process = subprocess.Popen(
            [sys.executable, "-c", LAUNCH, self.folder, *search_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            start_new_session=True,  # a group of its own, so that a solver that it runs dies with it
        )
        self.replies: queue.SimpleQueue[tuple[Reply, Any]] = queue.SimpleQueue()
        self.has_started = threading.Event()  # or has died
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        self.process.stdout.read(len(GREETING))
        self.has_started.set()
        forward(self.process.stdout, self.replies)
        self.replies.put((Reply.FAILED, "the solver's process died"))

    def send(self, request: bytes) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # a dead process is noticed by `_listen`
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        kill_group(self.process.pid)
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self.process.stdin.close()


_idle: list[_SolverProcess] = []  # kept between calls, since one takes a while to start
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def _acquire() -> _SolverProcess:
    """An idle process that is still alive, or else a new one."""
    with suppress(IndexError):
        while (solver := _idle.pop()).process.poll() is not None:
            solver.kill()
        return solver
    return _SolverProcess()


def start_early() -> None:
    """Let a process start up while the caller does something else."""
    with suppress(OSError):  # `run` will report it
        _idle.append(_acquire())


def is_waiting() -> bool:
    """Whether a job would begin at once. If there is no process, one starts up."""
    if not _idle:
        start_early()
    return all(solver.has_started.is_set() for solver in _idle[-1:])


def run(
    job: Job,
    limits: Limits,
    *,
    cancelled: Callable[[], bool] = lambda: False,
    on_update: Report = lambda update: None,
    grace: float = GRACE_SECONDS,
) -> Outcome:
    """The best that the job has reported in time."""
    outcome = Outcome()
    is_done = False
    try:
        solver = _acquire()
    except OSError as error:
        raise SolverError(f"the solver's process could not start: {error}", outcome) from None
    try:
        threading.Thread(target=solver.send, args=[pickle.dumps((job, limits))], daemon=True).start()
        # A short job gets to finish even if it is cancelled, since a new process costs more.
        patient_until = time.monotonic() + POLL_SECONDS
        while not is_done and time.monotonic() < limits.deadline + grace:
            if time.monotonic() > patient_until and cancelled():
                break
            try:
                kind, content = solver.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind is Reply.REFUSED:
                raise InputError(content)
            if kind is Reply.FAILED:
                raise SolverError(content, outcome)
            on_update(content)
            outcome = outcome.updated(content)
            is_done = kind is Reply.DONE
        return outcome
    finally:
        if is_done:
            _idle.append(solver)
        else:
            solver.kill()
