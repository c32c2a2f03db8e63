import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from alns.annealing.core import CoreProblem, CoreTracker
from alns.annealing.descent import Descent
from alns.annealing.scales import measure
from alns.loop.cycles import Cycle
from alns.statistics import CORE_SEARCH
from benchmarks.tiny_instances import random_tiny
from hybrid.method.windows import Windows
from milp import process
from milp.solvers.outcome import Outcome
from tests.support import SMALL, augmented, worker_at


def windows_of(worker, count=3, preset="paper", **fields):
    params = hybrid.Params.preset(preset, milp_window=count, **fields)
    return Windows(worker, params, measure(worker.solution.instance), CoreTracker(np.inf))


def calls(result, name):
    return sum(row.calls for row in result.operators if row.name == name)


@given(st.integers(0, 10**6))
def test_a_window_never_worsens_a_schedule(seed):
    instance, rng = hybrid.from_dict(data := random_tiny(seed)), np.random.default_rng(seed)
    worker = worker_at(instance, [rng.choice(np.flatnonzero(row)) for row in instance.duration], seed)
    solution, windows = worker.solution, windows_of(worker)
    for _ in range(2):
        before, was_violated = instance.to_schedule(solution.starts), solution.has_violations
        windows.solve_one(solution)
        assert augmented(data, instance.to_schedule(solution.starts)) <= augmented(data, before) + 1e-9
        assert was_violated or not solution.has_violations
    assert windows.solver.failures == []


def test_a_window_repairs_an_infeasible_schedule():
    worker = worker_at(hybrid.from_dict(SMALL), [0, 0, 0])
    windows_of(worker).solve_one(worker.solution)
    assert not worker.solution.has_violations


def test_beside_annealing_a_window_repairs_the_best_schedule_and_leaves_the_search_alone():
    worker = worker_at(hybrid.from_dict(SMALL), [0, 0, 0])
    worker.archive.offer([0, 0, 0], "test")
    worker.iterations = 1
    windows = windows_of(worker, preset="default", window_every=1)
    Descent(worker, measure(worker.solution.instance), (), windows).run(Cycle(number=1, starts=None))
    assert worker.archive.best.evaluation.feasible
    assert worker.solution.starts.tolist() == [0, 0, 0]


def test_a_window_makes_the_rotation_that_full_periods_allow():
    """Each of three jobs wants the next one's period, and no two can swap at a gain."""
    builder = hybrid.Builder(3, alpha=1)
    builder.add_resource("crew", 1)
    for job in range(3):
        builder.add_intervention(f"job {job}", 1, np.roll([2, 1, 9], job), {"crew": 1})
    worker = worker_at(builder.build(), [0, 1, 2])
    assert windows_of(worker).solve_one(worker.solution) == pytest.approx(1.0)
    assert worker.solution.starts.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    ("work", "finished", "grows"), [(1, True, True), (10**9, True, False), (1, False, False)]
)
def test_a_window_is_sized_by_the_solvers_work(medium, monkeypatch, work, finished, grows):
    sizes = []
    monkeypatch.setattr(
        process,
        "run",
        lambda job, *_, **options: sizes.append(job.size) or Outcome(work=work, finished=finished),
    )
    windows = windows_of(worker_at(medium, medium.duration.argmax(axis=1)), 10)
    for _ in range(2):
        windows.solve_one(windows.worker.solution)
    assert sizes[1] > sizes[0] if grows else sizes[1] < sizes[0]


def test_a_window_offers_the_starts_of_least_reduced_cost(long_jobs):
    worker = worker_at(long_jobs, long_jobs.duration.argmax(axis=1))
    distance_from_8 = np.where(long_jobs.duration > 0, np.abs(np.arange(long_jobs.num_periods) - 8.1), np.inf)
    job = int(np.flatnonzero((long_jobs.duration[:, 0] > 5) & (long_jobs.duration[:, 10] > 0))[0])
    offers = windows_of(worker, window_starts=4).rules.offers(
        worker.solution, np.array([job]), worker.rng, distance_from_8
    )
    assert offers[job].tolist() == [0, 7, 8, 9, 10]


@pytest.mark.parametrize("fault", ["fails", "times out", "lies"])
def test_a_bad_solver_leaves_the_schedule(monkeypatch, fault):
    def call(job, limits, **options):
        if fault == "fails":
            raise process.SolverError("boom", Outcome())
        if fault == "lies":
            options["on_update"](Outcome((job.sub.start == 0).astype(float), -1e9, finished=True))
        return Outcome()

    monkeypatch.setattr(process, "run", call)
    worker = worker_at(hybrid.from_dict(SMALL), [1, 2, 0])
    assert windows_of(worker).solve_one(worker.solution) == 0
    assert worker.solution.starts.tolist() == [1, 2, 0]


def test_the_lp_guides_a_run_that_repeats_and_keeps_its_pins(long_jobs):
    known = hybrid.solve(long_jobs, iterations=30, workers=1, milp_window=0).schedule
    pins = dict(list(known.items())[:5])
    first, second = (hybrid.solve(long_jobs, iterations=150, workers=1, pins=pins) for _ in range(2))
    assert first.feasible and first.warnings == []
    assert first.schedule == second.schedule and first.schedule.items() >= pins.items()
    assert [row.calls for row in first.operators] == [row.calls for row in second.operators]
    assert min(calls(first, name) for name in ("LP core", "MILP window")) > 0
    assert f"of {first.milp['calls']} solves" in first.summary()
    assert f"{calls(first, 'LP core')} solve(s)" in first.summary()


def test_the_core_finds_the_best_schedules_of_a_larger_instance():
    result = hybrid.solve(hybrid.generate("c_broad", 3, scenarios=30), iterations=80, workers=1)
    assert CORE_SEARCH in {step.source for step in result.history}


def test_a_capped_replan_uses_the_core(long_jobs):
    plan = hybrid.solve(long_jobs, iterations=0, workers=1, preset="paper").schedule
    result = hybrid.solve(long_jobs, iterations=60, workers=1, initial=plan, max_moves=8)
    assert result.feasible and result.moved <= 8 and result.warnings == []
    assert calls(result, "LP core") > 0


def test_windows_run_beside_the_papers_search(long_jobs):
    result = hybrid.solve(long_jobs, iterations=5, workers=1, preset="paper", milp_window=10)
    assert calls(result, "MILP window") > 0


def test_a_failed_lp_is_a_warning(long_jobs, monkeypatch):
    def call(*args, **options):
        raise process.SolverError("boom", Outcome())

    monkeypatch.setattr(process, "run", call)
    result = hybrid.solve(long_jobs, iterations=100, workers=1)
    assert result.feasible
    assert "the LP solver failed, so the search had a rough core: boom" in result.warnings


def test_a_core_without_a_feasible_schedule_is_left(long_jobs, monkeypatch):
    """This core has everyone start at once, and comes before any feasible schedule."""
    periods = np.arange(long_jobs.num_periods)
    misleading = CoreProblem(
        np.where(long_jobs.duration > 0, 1e4 * periods, np.inf), np.zeros(30, np.int32), 0.0
    )
    assert not hybrid.evaluate(long_jobs, dict.fromkeys(long_jobs.interventions, 3)).feasible
    monkeypatch.setattr(
        CoreTracker, "latest", property(lambda self: misleading, lambda self, core: None), raising=False
    )
    assert hybrid.solve(long_jobs, iterations=150, workers=1, milp_window=0).feasible


def test_the_lp_waits_for_a_feasible_schedule(long_jobs):
    overfull = long_jobs.replace(
        upper=dict.fromkeys(long_jobs.resources, 1e-3), lower=dict.fromkeys(long_jobs.resources, 0)
    )
    result = hybrid.solve(overfull, iterations=60, workers=1)
    assert calls(result, "LP core") == 0 < calls(result, "MILP window")


def test_a_timed_run_does_not_wait_for_the_solvers_start(long_jobs, monkeypatch):
    monkeypatch.setattr(process, "is_waiting", lambda: False)
    result = hybrid.solve(long_jobs, 1, workers=1)
    assert result.feasible and calls(result, "LP core") == result.milp["calls"] == 0


@pytest.mark.parametrize("budget", [{"iterations": 30}, {"iterations": 10**9, "time_limit": 2}])
def test_a_run_by_iterations_limits_the_work_of_its_lp(long_jobs, monkeypatch, budget):
    given = []
    monkeypatch.setattr(process, "run", lambda job, limits, **options: given.append(limits) or Outcome())
    hybrid.solve(long_jobs, workers=1, params=hybrid.Params(milp_share=0), **budget)
    assert 0 < given[0].work < 200_000_000  # two seconds


def test_no_lp_is_solved_after_the_last_iteration(long_jobs):
    assert calls(hybrid.solve(long_jobs, iterations=1, workers=1), "LP core") == 0
