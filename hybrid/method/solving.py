"""The calling thread's part of a run: it checks the arguments, watches the searches, and makes the Result."""

import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

from alns.compilation import has_compiled, is_compiled, is_loaded
from alns.loop.budget import Budget
from alns.rules.by_name import make_rule
from alns.rules.stop import STOP, Stop
from hybrid.limits import MAX_WORKERS, available_cores, time_limit_for
from hybrid.method.needless_moves import without_needless_moves
from hybrid.method.parallel import ParallelSearch
from hybrid.method.rounds import Rounds
from hybrid.method.window_rules import require_window_solver
from hybrid.params import Params, as_params
from hybrid.result import Result, finite, versions
from maintenance.errors import InputError, checked_number, place
from maintenance.instance_files import read
from maintenance.model import UNSCHEDULED, Instance, Ints, Schedule
from maintenance.model.presolve import misfits
from maintenance.model.timing import is_contradiction
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.storage import files

POLL_SECONDS = 0.1
ITERATIONS_IN_VAIN = 50  # for a schedule to look at, where none can be feasible
WIND_DOWN_SECONDS = 0.6  # for workers to hand in their best, once told to stop


class Progress(NamedTuple):
    """What `solve` tells its `on_progress`, ten times a second.

    Attributes
    ----------
    compiling
        Whether the kernels are still being compiled.
    seconds
        Since the search began.
    spent
        The share of the time, or of the iterations, that is gone.
    seconds_left
        inf without a time limit.
    iterations
        The whole iterations so far.
    objective
        Of the best schedule so far, if there is one.
    feasible
        Whether that schedule is.
    schedule
        That schedule.
    """

    compiling: bool
    seconds: float
    spent: float
    seconds_left: float
    iterations: int
    objective: float | None
    feasible: bool
    schedule: Schedule | None


class SearchError(RuntimeError):
    """Every worker has failed. The first failure is its cause.

    Parameters
    ----------
    message
        What went wrong.
    result
        The best schedule until then, if there was one. It stays as the attribute `result`.
    """

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


def solve(
    instance: Instance | files.FilePath,
    time_limit: float | None = None,
    *,
    iterations: int | None = None,
    seed: int = 0,
    params: Params | Mapping[str, Any] | None = None,
    preset: str | None = None,
    milp_window: int | None = None,
    workers: int | None = None,
    conditions: Conditions | None = None,
    stop: str | Stop | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    trace: bool = False,
    **shorthand: Unpack[Shorthand],
) -> Result:
    """Search for the best schedule. An interrupt returns the result so far.

    Parameters
    ----------
    instance
        The problem.
    time_limit
        In seconds. By default it is the instance's own, or else 60; there is none if `iterations` is given.
    iterations
        Whole iterations for each worker. With `workers=1`, the same seed then gives the same schedule.
    seed
        The random seed.
    params
        The parameters of the search. A result's `params` serve too.
    preset
        In place of `params`: "default" or "paper".
    milp_window
        How many interventions a MILP window frees; 0 turns the LP and every MILP off. It overrides that
        field of the parameters.
    workers
        How many searches run side by side. By default there is one for each core.
    conditions
        The conditions of a replan. The result is never worse than their `initial` plan, if that obeys them.
    stop
        A further criterion: a rule's name, or `stop(status)`, which returns True to end the run.
    on_progress
        It is called with a `Progress`, in the caller's thread.
    trace
        Whether to keep the search's course, as `Result.trace`.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    Result
        The best feasible schedule, or else the least violating one.

    Raises
    ------
    InputError
        For an argument that is out of range, or conditions that do not fit the instance.
    SearchError
        If every worker fails.
    """
    began = time.monotonic()
    given = read(instance) if isinstance(instance, str | os.PathLike) else instance
    problem = Conditioned(given, joined(conditions, shorthand))
    instance = problem.narrowed
    if params and preset:
        raise InputError("give either params or preset, not both")
    params = as_params(params) if params else Params.preset(preset or "default")
    params = params if milp_window is None else replace(params, milp_window=milp_window)
    require_window_solver(params)
    with place("workers"):
        workers = available_cores() if workers is None else checked_number(workers, True, 1, MAX_WORKERS)
    with place("seed"):
        seed = checked_number(seed, True, -math.inf)
    with place("iterations"):
        count = math.inf if iterations is None else checked_number(iterations, True, 0)
    is_untimed = time_limit is None and iterations is not None
    seconds = math.inf if is_untimed else time_limit_for(instance, time_limit)
    rule = replace(params, stop=stop or params.stop).stop  # so it is checked as a parameter is
    budget = Budget(began, seconds, count, make_rule(rule, STOP) if isinstance(rule, str) else rule)

    if instance.joint_rules:
        options: dict[str, Any] = {
            "iterations": iterations,
            "seed": seed,
            "workers": workers,
            "stop": stop,
            "trace": trace,
        }
        return Rounds(problem, partial(solve, params=params, **options), on_progress).run(seconds)

    run = ParallelSearch(instance, params, budget, trace)
    starts = problem.first_starts()
    if instance.forced_moves > instance.max_moves:  # so a first schedule will do
        budget.iterations = 0
    if is_contradiction(instance, instance.link_arrays):
        run.certificate.claim("timing rules", math.inf)
        budget.iterations = min(budget.iterations, ITERATIONS_IN_VAIN)
    if starts is not None and (starts != UNSCHEDULED).all():
        run.archive.offer_initial(starts)
    interrupted = _supervise(run, workers, seed % 2**64, starts, on_progress)
    result = _result(run, workers, seed, problem, interrupted)
    if run.errors and not run.survivors:
        raise SearchError(run.warnings[-1], result) from run.errors[0]
    if result is None:
        raise KeyboardInterrupt
    return result


def _supervise(
    run: ParallelSearch,
    workers: int,
    seed: int,
    initial: Ints | None,
    on_progress: Callable[[Progress], None] | None,
) -> bool:
    """Start the workers and wait for them. Returns whether an interrupt ended the wait."""
    budget = run.budget
    compiling = not is_compiled()
    asked = time.monotonic()
    was_loaded = is_loaded()

    def on_loaded() -> None:
        if not was_loaded and has_compiled():  # the one-off compilation is not charged
            budget.began += time.monotonic() - asked

    def is_overdue() -> bool:
        has_result = bool(run.archive.best and run.searches)
        return has_result and budget.elapsed > budget.seconds + WIND_DOWN_SECONDS

    try:
        run.start(workers, seed, initial, on_loaded)
        while not run.done.wait(POLL_SECONDS) and not is_overdue():
            if on_progress:
                on_progress(_progress(run, compiling and not run.loaded.is_set()))
        return False
    except KeyboardInterrupt:
        return True
    finally:
        budget.cancelled.set()
        with suppress(KeyboardInterrupt):
            run.done.wait(WIND_DOWN_SECONDS if run.searches and not is_overdue() else 0)


def _progress(run: ParallelSearch, compiling: bool) -> Progress:
    budget = run.budget
    best = run.archive.best
    elapsed = 0.0 if compiling else budget.elapsed
    return Progress(
        compiling=compiling,
        seconds=elapsed,
        spent=0.0 if compiling else min(budget.spent(run.iterations // max(len(run.searches), 1)), 1.0),
        seconds_left=max(budget.seconds - elapsed, 0.0),
        iterations=run.iterations,
        objective=best.evaluation.objective if best else None,
        feasible=bool(best and best.evaluation.feasible),
        schedule=run.instance.to_schedule(best.starts) if best else None,
    )


def _result(
    run: ParallelSearch, workers: int, seed: int, problem: Conditioned, interrupted: bool
) -> Result | None:
    best = run.archive.best
    budget = run.budget
    if best is None:
        return None
    best, history = without_needless_moves(run.instance, best, list(run.archive.history))
    schedule = run.instance.to_schedule(best.starts)
    run.certificate.witness(best.evaluation)
    causes = {
        "interrupt": interrupted,
        "failure": run.errors and not run.survivors,
        "optimal": run.certificate.is_proven,
        "infeasible": run.certificate.bound == math.inf,
        "time": budget.elapsed >= budget.seconds,
        "iterations": any(search.worker.iterations >= budget.iterations for search in run.searches),
    }
    remarks = []
    if not best.evaluation.feasible:
        remarks = [*misfits(run.instance, budget.seconds - budget.elapsed), *_cap_warnings(run.instance)]
    return Result(
        instance=run.instance.name,
        schedule=schedule,
        evaluation=best.evaluation,
        history=history,
        operators=run.statistics,
        params=run.params.to_dict(),
        seed=seed,
        workers=workers,
        iterations=run.iterations,
        seconds=budget.elapsed,
        stopped_by=next((cause for cause, holds in causes.items() if holds), "stop"),
        bound=finite(run.certificate.bound),
        moved=problem.moved(schedule),
        conditions=problem.description,
        warnings=problem.past.faults + remarks + run.warnings,
        versions=dict(versions()),
        windows=run.windows,
        trace=[point for each in run.traces for point in each.points],
    )


def _cap_warnings(instance: Instance) -> list[str]:
    cap = instance.max_moves
    forced = instance.forced_moves
    if forced > cap:
        return [
            f"no plan fits the cap of {cap} move(s), since {forced} intervention(s) must leave their starts"
        ]
    if cap < math.inf:
        return [f"no plan was found within the cap of {cap} move(s); `exact` can prove whether any fits"]
    return []
