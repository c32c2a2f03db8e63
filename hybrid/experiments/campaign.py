"""Running what is missing of an experiment."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import combinations, count, product
from pathlib import Path

from alns.statistics import Improvement, distinct_labels
from hybrid.experiments.cluster import on_cluster
from hybrid.experiments.digests import (
    Source,
    code_digest,
    content_digest,
    params_digest,
    warn_of_blind_spots,
)
from hybrid.experiments.given_results import Others, References, given_references, other_runs
from hybrid.experiments.records import Counts, Run, RunKey
from hybrid.experiments.references import challenge_reference
from hybrid.experiments.runs import Task, name_of_source, rereadable
from hybrid.experiments.tables import Experiment, outputs_in, write_runs
from hybrid.params import Params, as_params
from hybrid.result import Result
from maintenance.errors import InputError, checked_number, place, warn
from maintenance.storage import files
from maintenance.storage.overwriting import require_free


def bench(
    instances: Sequence[Source],
    configurations: Mapping[str, Params] | None = None,
    *,
    folder: files.FilePath,
    seeds: int = 3,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int = 1,
    references: References | None = None,
    others: Others | None = None,
    scheduler: str | None = None,
    wait: float = 60.0,
    on_progress: Callable[[int, int, str], None] = lambda done, total, text: None,
) -> Experiment:
    """Run every instance with every configuration and seed, and write the tables.

    Each run is saved as it ends, and the same code does not run it again. A failed run is recorded, and is
    tried again by the next call. An interrupt returns the runs so far.

    Parameters
    ----------
    instances
        Instances, or the paths of their files.
    configurations
        From a label to its `Params`. By default there is the default preset alone.
    folder
        Where the runs, the tables and the pictures go.
    seeds
        The runs have the seeds 1 to this.
    time_limit
        Of each run, in seconds.
    iterations
        In place of a time limit, for a campaign that repeats exactly.
    workers
        The cores of each run.
    references
        From an instance's name to the objective that its gaps are taken to; or a CSV file with the columns
        `instance` and `objective`.
    others
        From another solver's name to its runs' objectives by instance, with inf for an infeasible one; or a
        CSV file with the columns `solver`, `instance` and `objective`.
    scheduler
        The address of a Dask scheduler. By default a local cluster is started.
    wait
        Give up after so many seconds in which the scheduler has no worker.
    on_progress
        `on_progress(done, total, text)` is called as each run ends.

    Returns
    -------
    Experiment
        The runs, with their tables and tests.

    Raises
    ------
    InputError
        For an instance or a configuration that cannot be used, or a cluster that cannot run them.
    """
    with place("seeds"):
        seeds = checked_number(seeds, True, 1)
    with place("iterations"):
        iterations = None if iterations is None else checked_number(iterations, True, 0)
        if iterations is not None and (time_limit is not None or workers != 1):
            raise InputError("with a time limit or several workers, the runs would not repeat; give neither")
    sources = list(map(rereadable, instances))
    names = distinct_labels(list(map(name_of_source, sources)))
    given = {} if references is None else given_references(references, names)
    known = {
        name: given.get(name) or challenge_reference(name_of_source(source), source)
        for name, source in zip(names, sources)
    }
    designs = {label: as_params(each) for label, each in (configurations or {"default": Params()}).items()}
    settings = {label: params_digest(params) for label, params in designs.items()}
    labelled = zip(names, sources, list(map(content_digest, sources)))
    limits = time_limit, workers, iterations
    tasks = [
        Task(name, label, seed, source, content, params, settings[label], code_digest(), *limits)
        for (name, source, content), seed, (label, params) in product(
            labelled, range(1, seeds + 1), designs.items()
        )
    ]
    theirs = [] if others is None else other_runs(others, names, designs)
    _warn_of_few_seeds([_run(task, None) for task in tasks], theirs, seeds)
    saved = Path(folder) / "runs"
    saved.mkdir(parents=True, exist_ok=True)
    paths = [each for each in (*instances, references, others) if isinstance(each, str | os.PathLike)]
    require_free(outputs_in(folder), paths)
    kept = _Kept(tasks)
    for number, result in _saved_results(tasks, saved):
        kept.add(number, result)
    pending = {number: task for number, task in enumerate(tasks) if kept.runs[number].objective is None}
    done = len(tasks) - len(pending)
    on_progress(done, len(tasks), "were saved before")
    with suppress(KeyboardInterrupt), closing(on_cluster(pending, workers, scheduler, wait)) as finished:
        for number, outcome in finished:
            run = kept.add(number, outcome)
            _save(outcome, run, _path(tasks[number], saved))
            write_runs(folder, kept.runs + theirs)  # for `Experiment.load`, should this process be killed
            done += 1
            on_progress(done, len(tasks), str(run))
    for text in kept.warnings:
        warn(text)
    runs = sorted(kept.runs + theirs, key=lambda run: names.index(run.instance))
    experiment = Experiment(runs, known, kept.histories, kept.counts)
    experiment.write(folder)
    for text in experiment.cpu_warnings():
        warn(text)
    return experiment


class _Kept:
    """What the tables need of each result. Whole results, with their logs, could fill the memory."""

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = tasks
        self.runs = [_run(task, None) for task in tasks]
        self.histories: dict[RunKey, list[Improvement]] = {}
        self.counts: dict[RunKey, Counts] = {}
        self.warnings: dict[str, None] = {}

    def add(self, number: int, outcome: Result | BaseException) -> Run:
        run = self.runs[number] = _run(self.tasks[number], outcome)
        if isinstance(outcome, Result):
            self.histories[run[:3]] = outcome.history
            self.counts[run[:3]] = Counts.of(outcome)
            self.warnings |= dict.fromkeys(f"{run.configuration}: {text}" for text in outcome.warnings)
        return run


def _warn_of_few_seeds(ours: list[Run], theirs: list[Run], seeds: int) -> None:
    own = Counter(name for name, _ in {run[:2] for run in ours})  # by instance
    rivals = Counter(run[:2] for run in theirs)

    def sizes_of_tests(seeds: int) -> Iterator[tuple[int, int]]:
        for name, configurations in own.items():
            sizes = [seeds] * configurations + [runs for (on, _), runs in rivals.items() if on == name]
            yield from combinations(sizes, 2)

    if tests := len(list(sizes_of_tests(seeds))):
        from hybrid.experiments.significance import could_any_pass

        needed = next(more for more in count(seeds) if could_any_pass(sizes_of_tests(more)))
        if needed > seeds:
            warn(
                f"with {seeds} seed(s), none of the {tests} test(s) on single instances can show a "
                f"difference; {needed} seeds would do"
            )


def _save(outcome: Result | BaseException, run: Run, path: Path) -> None:
    failure = path.with_suffix(".failed")
    if isinstance(outcome, Result):
        outcome.save(path)
        failure.unlink(missing_ok=True)
    else:
        files.write_text(failure, json.dumps({"format": "hybrid-failure", "version": 1, "error": run.error}))


def _path(task: Task, saved: Path) -> Path:
    return saved / f"{task.stem}.json"


def _saved_results(tasks: list[Task], saved: Path) -> Iterator[tuple[int, Result]]:
    """With their tasks' numbers."""
    reused = Counter[str]()
    for number, task in enumerate(tasks):
        if _path(task, saved).exists() and (result := _recall(_path(task, saved))):
            reused[task.configuration] += 1
            yield number, result
    designs = {task.configuration: task.params for task in tasks}
    for label, runs in reused.items():
        warn_of_blind_spots(designs[label], f"{saved}: {runs} run(s) of {label}")


def _recall(path: Path) -> Result | None:
    try:
        return Result.load(path)
    except InputError:
        return None


def _run(task: Task, outcome: Result | BaseException | None) -> Run:
    names = task.instance, task.configuration, task.seed
    if isinstance(outcome, Result):
        return Run.of(task.instance, task.configuration, outcome)
    return Run(*names, error=outcome and f"{type(outcome).__name__}: {outcome}")  # type: ignore[arg-type]
