from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from alns.additions.core import Core, Cores
from alns.framework.cycles import Cycle
from alns.statistics import CORE_SEARCH
from benchmarks.tiny_instances import random_tiny
from hybrid.matheuristics.lp_core import LpCore
from hybrid.matheuristics.recombination import Recombination
from hybrid.matheuristics.windows import Windows
from milp import process
from milp.solvers.outcome import Outcome
from tests.support import SMALL, augmented, worker_at

CYCLE = Cycle(number=2, starts=None)


def windows_of_three(worker):
    return Windows(worker, hybrid.Params(milp_window=3))


def calls(result, name):
    return sum(row.calls for row in result.operators if row.name == name)


@given(st.integers(0, 10**6))
def test_a_window_never_worsens_a_schedule(seed):
    instance, rng = hybrid.from_dict(data := random_tiny(seed)), np.random.default_rng(seed)
    worker = worker_at(instance, [rng.choice(np.flatnonzero(row)) for row in instance.duration], seed)
    solution, windows = worker.solution, windows_of_three(worker)
    for _ in range(2):
        before, was_violated = instance.to_schedule(solution.starts), solution.has_violations
        windows.run(CYCLE)
        assert augmented(data, instance.to_schedule(solution.starts)) <= augmented(data, before) + 1e-9
        assert was_violated or not solution.has_violations
    assert windows.failures == []


def test_a_window_repairs_an_infeasible_schedule():
    worker = worker_at(hybrid.from_dict(SMALL), [0, 0, 0])
    windows_of_three(worker).run(CYCLE)
    assert not worker.solution.has_violations


@pytest.mark.parametrize("fault", ["fails", "times out", "lies"])
def test_a_bad_solver_leaves_the_schedule(monkeypatch, fault):
    def call(job, limits, **options):
        if fault == "fails":
            raise process.SolverError("boom", Outcome())
        return (
            Outcome((job.sub.start == 0).astype(float), -1e9, finished=True) if fault == "lies" else Outcome()
        )

    monkeypatch.setattr(process, "run", call)
    worker = worker_at(hybrid.from_dict(SMALL), [1, 2, 0])
    windows_of_three(worker).run(CYCLE)
    assert worker.solution.starts.tolist() == [1, 2, 0]


def test_recombination_beats_both_parents():
    roomy = {"Resources": {"crew": {"min": [0] * 3, "max": [9] * 3}}, "Exclusions": {}, "Alpha": 1}
    worker = worker_at(hybrid.from_dict(SMALL | roomy), [1, 1, 0])
    worker.archive.offer([0, 2, 0], "test", elite=True)
    Recombination(worker).end_cycle(CYCLE)
    assert worker.solution.starts.tolist() == [0, 1, 0]


def test_the_lp_guides_a_run_that_repeats_and_keeps_its_pins(long_jobs):
    known = hybrid.solve(long_jobs, iterations=30, workers=1, milp_window=0).schedule
    pins = dict(list(known.items())[:5])
    first, second = (hybrid.solve(long_jobs, iterations=150, workers=1, pins=pins) for _ in range(2))
    assert first.feasible and first.warnings == []
    assert first.schedule == second.schedule and first.schedule.items() >= pins.items()
    assert min(calls(first, name) for name in ("LP core", "MILP window")) > 0
    assert f"of {first.milp['calls']} solves" in first.summary()
    assert f"{calls(first, 'LP core')} solve(s)" in first.summary()


def test_the_core_finds_the_best_schedules_of_a_larger_instance():
    result = hybrid.solve(hybrid.generate("c_broad", 3, scenarios=30), iterations=80, workers=1)
    assert CORE_SEARCH in {step.source for step in result.history}


@pytest.mark.parametrize(("without", "share"), [(110.0, 0.95), (100.0, 0.5), (90.0, 0.05)])
def test_the_better_kind_of_cycle_gets_more_turns(without, share):
    cores = Cores(meetings=np.inf)
    cores.learn(SimpleNamespace(has_core=True, best_cost=100.0))
    cores.learn(SimpleNamespace(has_core=False, best_cost=without))
    assert cores.share == pytest.approx(share)


def test_on_an_easy_instance_the_core_needs_a_clear_lead():
    easy, hard = Cores(meetings=1000), Cores(meetings=100_000)
    for cores in (easy, hard):
        cores.learn(SimpleNamespace(has_core=True, best_cost=1000.0))
        cores.learn(SimpleNamespace(has_core=False, best_cost=1003.0))
    assert easy.share < 0.2 < 0.8 < hard.share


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
    assert "the LP solver failed, so the search had no new core: boom" in result.warnings


def test_a_core_without_a_feasible_schedule_is_left(long_jobs, monkeypatch):
    """This core has everyone start at once, and comes before any feasible schedule."""
    periods = np.arange(long_jobs.num_periods)
    misleading = Core(np.where(long_jobs.duration > 0, 1e4 * periods, np.inf), np.zeros(30, np.int32), 0.0)
    assert not hybrid.evaluate(long_jobs, dict.fromkeys(long_jobs.interventions, 3)).feasible
    monkeypatch.setattr(LpCore, "begin_cycle", lambda self, cycle: setattr(self.cores, "latest", misleading))
    monkeypatch.setattr(LpCore, "end_cycle", lambda self, cycle: None)
    assert hybrid.solve(long_jobs, iterations=150, workers=1, params=hybrid.Params(milp_share=0)).feasible


def test_a_run_too_short_for_the_solvers_start_leaves_its_time_to_the_search(long_jobs):
    assert calls(hybrid.solve(long_jobs, 0.3, workers=1), "LP core") == 0


@pytest.mark.parametrize("budget", [{"iterations": 30}, {"iterations": 10**9, "time_limit": 2}])
def test_a_run_by_iterations_limits_the_work_of_its_lp(long_jobs, monkeypatch, budget):
    given = []
    monkeypatch.setattr(process, "run", lambda job, limits, **options: given.append(limits) or Outcome())
    hybrid.solve(long_jobs, workers=1, params=hybrid.Params(milp_share=0), **budget)
    assert 0 < given[0].work < 200_000_000  # two seconds


def test_no_lp_is_solved_after_the_last_iteration(long_jobs):
    assert calls(hybrid.solve(long_jobs, iterations=1, workers=1), "LP core") == 0
