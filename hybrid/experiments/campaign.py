"""Running what is missing of an experiment."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from itertools import product
from pathlib import Path

from hybrid.experiments.cluster import on_cluster
from hybrid.experiments.references import challenge_reference
from hybrid.experiments.runs import (
    Source,
    Task,
    content_digest,
    distinct_labels,
    name_of_source,
    rereadable,
    with_first_defaults,
)
from hybrid.experiments.tables import Experiment, Run
from hybrid.params import Params, as_params
from hybrid.result import Result
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.formats import files


def bench(
    instances: Sequence[Source],
    configurations: Mapping[str, Params] | None = None,
    *,
    folder: files.FilePath,
    seeds: int = 3,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    wait: float = 60.0,
    on_progress: Callable[[int, int, str], None] = lambda done, total, text: None,
) -> Experiment:
    """Run every instance with every configuration and the seeds 1 to `seeds`, and write the tables.

    Each run is saved under `folder` as it ends, and is not run again. A failed run is recorded, and
    tried again by the next call. An interrupt returns the runs so far. `workers` are each run's cores.
    It gives up after `wait` seconds in which the scheduler has no worker. With `iterations` in
    place of a time limit, the campaign repeats.
    """
    with place("seeds"):
        seeds = checked_number(seeds, True, 1)
    with place("iterations"):
        iterations = None if iterations is None else checked_number(iterations, True, 0)
        if iterations is not None and (time_limit is not None or workers != 1):
            raise InputError("with a time limit or several workers, the runs would not repeat; give neither")
    sources = list(map(rereadable, instances))
    names = distinct_labels(list(map(name_of_source, sources)))
    labelled = zip(names, sources, list(map(content_digest, sources)))
    known = {
        name: challenge_reference(name_of_source(source), source) for name, source in zip(names, sources)
    }
    tasks = [
        Task(name, label, seed, source, content, as_params(params), time_limit, workers, iterations)
        for (name, source, content), seed, (label, params) in product(
            labelled, range(1, seeds + 1), (configurations or {"default": Params()}).items()
        )
    ]
    saved = Path(folder) / "runs"
    saved.mkdir(parents=True, exist_ok=True)
    files.require_writable(Path(folder) / "table.csv")
    results = _saved_results(tasks, saved)
    runs = list(map(_run, tasks, results))
    histories = {run[:3]: result.history for run, result in zip(runs, results) if result}
    pending = {number: task for number, task in enumerate(tasks) if runs[number].objective is None}
    done = len(tasks) - len(pending)
    on_progress(done, len(tasks), "were saved before")
    with suppress(KeyboardInterrupt), closing(on_cluster(pending, workers, scheduler, wait)) as finished:
        for number, outcome in finished:
            run = runs[number] = _run(tasks[number], outcome)
            path = _path(tasks[number], saved)
            failure = path.with_suffix(".failed")
            if isinstance(outcome, Result):
                outcome.save(path)
                histories[run[:3]] = outcome.history
                failure.unlink(missing_ok=True)
            else:
                files.write_text(
                    failure, json.dumps({"format": "hybrid-failure", "version": 1, "error": run.error})
                )
            done += 1
            on_progress(done, len(tasks), str(run))
    experiment = Experiment(runs, known, histories)
    experiment.write(folder)
    return experiment


def _path(task: Task, saved: Path) -> Path:
    return saved / f"{task.stem}.json"


def _saved_results(tasks: list[Task], saved: Path) -> list[Result | None]:
    """One for each task. One made with an earlier default preset still counts."""
    results, earlier = [], 0
    for task in tasks:
        if (path := _path(task, saved)).exists():
            result = _recall(path)
        else:
            result = _recall(_path(task._replace(params=with_first_defaults(task.params)), saved))
            earlier += result is not None
        results.append(result)
    if earlier:
        warn(f"{saved}: {earlier} run(s) used an earlier default preset; another folder would run them anew")
    return results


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
