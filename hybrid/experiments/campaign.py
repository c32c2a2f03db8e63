"""Running what is missing of an experiment."""

import json
import logging
from asyncio import CancelledError
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from alns.compilation import load_kernels
from hybrid.experiments.runs import (
    Source,
    Task,
    content_digest,
    distinct_labels,
    name_of_source,
    perform,
    with_first_defaults,
)
from hybrid.experiments.tables import Experiment, Run
from hybrid.extras import require
from hybrid.limits import available_cores
from hybrid.params import Params
from hybrid.result import Result
from maintenance import files
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.instance import Instance


def bench(
    instances: Sequence[Source],
    configurations: Mapping[str, Params] | None = None,
    *,
    folder: files.FilePath,
    seeds: int = 3,
    time_limit: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    on_progress: Callable[[int, int, str], None] = lambda done, total, text: None,
) -> Experiment:
    """Run every instance with every configuration and the seeds 1 to `seeds`, and write the tables.

    Each run is saved under `folder` as it ends, and is not run again. A failed run is recorded, and
    tried again by the next call. An interrupt returns the runs so far. `workers` are each run's cores.
    """
    with place("seeds"):
        seeds = checked_number(seeds, True, 1)
    sources = [source if isinstance(source, Instance) else Path(source).absolute() for source in instances]
    labelled = zip(
        distinct_labels(list(map(name_of_source, sources))), sources, list(map(content_digest, sources))
    )
    tasks = [
        Task(name, label, seed, source, content, params, time_limit, workers)
        for (name, source, content), seed, (label, params) in product(
            labelled, range(1, seeds + 1), (configurations or {"default": Params()}).items()
        )
    ]
    saved = Path(folder) / "runs"
    saved.mkdir(parents=True, exist_ok=True)
    files.require_writable(Path(folder) / "table.csv")
    runs = _saved_runs(tasks, saved)
    pending = {number: task for number, task in enumerate(tasks) if runs[number].objective is None}
    done = len(tasks) - len(pending)
    on_progress(done, len(tasks), "were saved before")
    with suppress(KeyboardInterrupt), closing(_on_cluster(pending, workers, scheduler)) as finished:
        for number, outcome in finished:
            run = runs[number] = _run(tasks[number], outcome)
            path = _path(tasks[number], saved)
            failure = path.with_suffix(".failed")
            if isinstance(outcome, Result):
                outcome.save(path)
                failure.unlink(missing_ok=True)
            else:
                files.write_text(
                    failure, json.dumps({"format": "hybrid-failure", "version": 1, "error": run.error})
                )
            done += 1
            on_progress(done, len(tasks), str(run))
    experiment = Experiment(runs)
    experiment.write(folder)
    return experiment


def _path(task: Task, saved: Path) -> Path:
    return saved / f"{task.stem}.json"


def _saved_runs(tasks: list[Task], saved: Path) -> list[Run]:
    """One for each task, empty if none is saved. One made with an earlier default preset still counts."""
    runs, earlier = [], 0
    for task in tasks:
        if (path := _path(task, saved)).exists():
            result = _recall(path)
        else:
            result = _recall(_path(task._replace(params=with_first_defaults(task.params)), saved))
            earlier += result is not None
        runs.append(_run(task, result))
    if earlier:
        warn(f"{saved}: {earlier} run(s) used an earlier default preset; another folder would run them anew")
    return runs


def _recall(path: Path) -> Result | None:
    try:
        return Result.load(path)
    except InputError:
        return None


def _run(task: Task, outcome: Result | BaseException | None) -> Run:
    names = task.instance, task.configuration, task.seed
    if isinstance(outcome, Result):
        return Run(*names, outcome.objective, outcome.feasible, outcome.seconds)
    return Run(*names, error=outcome and f"{type(outcome).__name__}: {outcome}")  # type: ignore[arg-type]


def _on_cluster(
    tasks: dict[int, Task], workers: int, scheduler: str | None
) -> Generator[tuple[int, Any], None, None]:
    """Each task's Result or exception, as it ends. Dask gives a dead worker's task to another."""
    if not tasks:
        return
    distributed = require("distributed", "bench")
    with ExitStack() as stack:
        if scheduler is None:
            if workers > available_cores():
                raise InputError(f"a run needs {workers} cores, but this machine has {available_cores()}")
            load_kernels()  # compiled here once, not by every worker
            cluster = distributed.LocalCluster(
                n_workers=min(available_cores() // workers, len(tasks)),
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        try:
            client = stack.enter_context(
                distributed.Client(scheduler or cluster, timeout=15, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(f"{scheduler}: no Dask scheduler answers there ({error})") from None
        # Inside a partial, Dask leaves the task's fields as they are.
        futures = {
            client.submit(partial(perform, task), pure=False): number for number, task in tasks.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                outcome = error
            yield futures[future], outcome
