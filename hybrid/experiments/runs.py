"""One timed run: what identifies it, and how it gets cores of its own."""

import getpass
import hashlib
import inspect
import json
import os
import random
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alns.compilation import load_kernels
from hybrid.params import Params
from hybrid.released import ADDED_FIELDS, FIRST_DEFAULTS, OPTIONAL_FIELDS
from hybrid.result import Result
from hybrid.solver import solve
from hybrid.system.limits import available_cores
from maintenance.errors import InputError
from maintenance.formats import files
from maintenance.formats.instances.reader import instance_name, read
from maintenance.formats.sheets.folders import table_files
from maintenance.model import Instance

Source = Instance | files.FilePath


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def rereadable(source: Source) -> Source:
    """A pipe can be read only once, so its instance takes its place."""
    if isinstance(source, Instance):
        return source
    return read(source) if files.is_stream(source) else Path(source).absolute()


def content_digest(source: Source) -> str:
    if isinstance(source, Instance):
        fields_now = {spec.name: getattr(source, spec.name) for spec in fields(source)}
        rules = [fields_now.pop(name) for name in ("links", "windows")]
        values = [value for name, value in fields_now.items() if name not in ("name", "baseline", "calendar")]
        values += rules * any(rules)  # without them, a stored campaign's digest still holds
        return digest(
            [hashlib.sha256(v.tobytes()).hexdigest() if isinstance(v, np.ndarray) else v for v in values]
        )
    if os.path.isdir(source):
        return digest([[path.name, content_digest(path)] for path in table_files(source)])
    try:
        with open(source, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None


def params_digest(params: Params) -> str:
    """A user's operator counts with its source and the plain values that it holds, so an edit is seen."""

    def describe(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return list(map(describe, part))
        if isinstance(part, dict):
            return {str(key): describe(value) for key, value in part.items()}
        if isinstance(part, partial):
            return describe([part.func, part.args, part.keywords])
        return part if isinstance(part, str | int | float | None) else source_of(part)

    def source_of(function: Any) -> Any:
        held = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
        held += [
            *(getattr(function, "__defaults__", None) or ()),
            *getattr(function, "__dict__", {}).values(),
        ]
        code = getattr(function, "__code__", None)
        held += (
            [function.__globals__.get(name) for name in code.co_names] + list(code.co_consts) if code else []
        )
        text = code.co_code.hex() + str(code.co_names) if code else type(function).__qualname__
        with suppress(OSError, TypeError):
            text = inspect.getsource(
                function if inspect.isroutine(function) or inspect.isclass(function) else type(function)
            )
        return text, [value for value in held if isinstance(value, str | int | float)]

    # A later field counts only where it is on, so that the digests of stored runs stay as they are.
    unchanged = (ADDED_FIELDS | OPTIONAL_FIELDS).items()
    settings = {key: value for key, value in params.to_dict().items() if (key, value) not in unchanged}
    return digest(settings, describe(params.functions()))


def with_first_defaults(params: Params) -> Params:
    """What the call that gives `params` gave with the default preset of format version 1."""
    default = Params()
    unchanged = [name for name in FIRST_DEFAULTS if getattr(params, name) == getattr(default, name)]
    return replace(params, **{name: FIRST_DEFAULTS[name] for name in unchanged})


def distinct_labels(names: Sequence[str]) -> list[str]:
    return [
        name if name not in names[:at] else f"{name} ({names[:at].count(name) + 1})"
        for at, name in enumerate(names)
    ]


def name_of_source(source: Source) -> str:
    return source.name if isinstance(source, Instance) else instance_name(source)


class Task(NamedTuple):
    instance: str
    configuration: str
    seed: int
    source: Source
    content: str  # the source's digest
    params: Params
    time_limit: float | None
    workers: int
    iterations: int | None = None

    @property
    def stem(self) -> str:
        """A file name that changes with anything that could change the result."""
        limit = None if self.time_limit is None else float(self.time_limit)
        counted = () if self.iterations is None else (self.iterations,)
        key = digest(self.content, params_digest(self.params), limit, self.workers, *counted)
        label = re.sub(r"[^\w.-]", "_", f"{self.instance[:60]}-{self.configuration[:60]}")
        return f"{label}-seed{self.seed}-{key}"


def perform(task: Task) -> Result:
    """Runs on a Dask worker."""
    with _own_cores(task.workers):
        if not isinstance(task.source, Instance) and content_digest(task.source) != task.content:
            raise InputError(f"{task.source}: the worker sees another file than the one that was submitted")
        load_kernels()
        options = {key: getattr(task, key) for key in ("iterations", "seed", "params", "workers")}
        return solve(task.source, task.time_limit, **options)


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
