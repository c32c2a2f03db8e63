"""One run of a campaign, and how it gets cores of its own."""

import getpass
import os
import random
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from alns.compilation import load_kernels
from hybrid.experiments.digests import Source, code_digest, content_digest, digest
from hybrid.limits import available_cores
from hybrid.method.solving import solve
from hybrid.params import Params
from hybrid.result import Result
from maintenance.errors import InputError
from maintenance.instance_files import instance_name, read
from maintenance.model import Instance
from maintenance.storage import files


def rereadable(source: Source) -> Source:
    """A pipe can be read only once, so its instance takes its place."""
    if isinstance(source, Instance):
        return source
    return read(source) if files.is_stream(source) else Path(source).absolute()


def name_of_source(source: Source) -> str:
    return source.name if isinstance(source, Instance) else instance_name(source)


def stem_of(instance: str, configuration: str, seed: int) -> str:
    """How the name of a run's file begins."""
    return re.sub(r"[^\w.-]", "_", f"{instance[:60]}-{configuration[:60]}-seed{seed}")


class Task(NamedTuple):
    instance: str
    configuration: str
    seed: int
    source: Source
    content: str  # the source's digest
    params: Params
    settings: str  # their digest
    code: str  # the digest of ours
    time_limit: float | None
    workers: int
    iterations: int | None = None

    @property
    def stem(self) -> str:
        """A file name that changes with anything that could change the result."""
        limit = None if self.time_limit is None else float(self.time_limit)
        key = digest(self.content, self.settings, self.code, limit, self.workers, self.iterations)
        return f"{stem_of(self.instance, self.configuration, self.seed)}-{key}"


def perform(task: Task) -> Result:
    """Runs on a Dask worker."""
    with _own_cores(task.workers):
        if not isinstance(task.source, Instance) and content_digest(task.source) != task.content:
            raise InputError(f"{task.source}: the worker sees another file than the one that was submitted")
        if code_digest() != task.code:
            raise InputError("the worker has other code or other libraries; install the same there")
        load_kernels()
        options = {key: getattr(task, key) for key in ("iterations", "seed", "params", "workers")}
        before = _cpu_seconds()
        result = solve(task.source, task.time_limit, **options)
        return replace(result, cpu_seconds=_cpu_seconds() - before)


def _cpu_seconds() -> float:
    """Of this process and of the solver's, whether that still runs or has been killed."""
    import psutil

    own = psutil.Process()
    seconds = 0.0
    for process in (own, *own.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            times = process.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds


@contextmanager
def _own_cores(count: int) -> Iterator[None]:
    """Wait until `count` of this machine's cores have no other run, however many Dask workers it has.

    There is a lock file for each core. The system frees it if its holder is killed.
    """
    import locket

    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(available_cores())
    if count > available_cores():
        raise InputError(f"a run needs {count} cores, but this machine has {available_cores()}")
    folder = (
        Path(tempfile.gettempdir())
        / f"hybrid-cores-{os.getuid() if hasattr(os, 'getuid') else getpass.getuser()}"
    )
    folder.mkdir(exist_ok=True)
    while True:
        with ExitStack() as held:
            taken = 0
            for core in cores[: available_cores()]:
                with suppress(locket.LockError):
                    held.enter_context(locket.lock_file(folder / f"{core}.lock", timeout=0))
                    taken += 1
                if taken == count:
                    break
            if taken == count:
                yield
                return
        time.sleep(random.uniform(0.1, 0.3))
