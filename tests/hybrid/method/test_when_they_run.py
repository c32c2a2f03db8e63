"""When windows and the long solve run, within which limits, and who gets the credit."""

import math
from itertools import pairwise

import numpy as np
import pytest

import hybrid
from alns.loop.pace import PATIENCE, Pace
from alns.loop.rvnd import rvnd
from milp import process
from milp.process.jobs import Prove
from milp.solvers.outcome import Outcome
from tests.support import SMALL, worker_at


@pytest.fixture(scope="module")
def linear():
    return hybrid.generate("single", 2, interventions=40, periods=20)


@pytest.fixture
def calls(monkeypatch):
    """Each job with its limits, for a solver that finds nothing."""
    given = []
    monkeypatch.setattr(process, "is_waiting", lambda: True)
    monkeypatch.setattr(process, "run", lambda job, limits, **_: given.append((job, limits)) or Outcome())
    return given


def test_the_last_neighbourhood_waits_for_the_others_and_starts_them_over():
    solution, events, answers = worker_at(hybrid.from_dict(SMALL), [1, 2, 0]).solution, [], [False, True]

    def last():
        events.append("last")
        return answers.pop()

    rvnd(solution, [lambda *_: events.append("cheap")] * 2, np.random.default_rng(0), last=last)
    assert events == ["cheap", "cheap", "last"] * 2


def test_a_pace_backs_off_while_it_fails_and_recovers_with_a_gain():
    pace, rests = Pace(0.5), []
    for has_gained in [*[False] * PATIENCE, True]:
        before = pace.next_turn
        pace.record(1.0, has_gained)
        rests.append(pace.next_turn - before)
    assert rests[:-1] == sorted(rests[:-1]) and rests[-2:] == pytest.approx([4, 2])


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_window_every_fixes_the_cadence(linear, calls, preset):
    params = hybrid.Params.preset(preset, milp_window=5, window_every=4, lp_core=False)
    assert hybrid.solve(linear, iterations=22, workers=1, params=params).milp["calls"] == 5


def test_milp_share_is_a_floor(linear, calls):
    def windows(share):
        params = hybrid.Params(milp_share=share, lp_core=False)
        return hybrid.solve(linear, iterations=40, workers=1, params=params).milp["calls"]

    assert windows(0) == 0 and windows(0.5) > 5 * max(windows(None), 1)


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_the_historys_gains_add_up_to_the_logs(preset):
    linear = hybrid.generate("single", 2, interventions=80, periods=30)
    first = hybrid.solve(linear, iterations=3, workers=1, milp_window=0).schedule
    weak = {"local_search": [], "batches": False, "burst": 0, "depth": 0.1}
    params = hybrid.Params.preset(preset, milp_window=15, window_every=1, **weak)
    result = hybrid.solve(linear, iterations=12, seed=3, workers=1, params=params, initial=first)
    steps = [(new.source, old.objective - new.objective) for old, new in pairwise(result.history)]
    by_windows = sum(gain for source, gain in steps if source == "MILP window")
    assert by_windows > 0
    assert by_windows == pytest.approx(sum(window.gain for window in result.windows))
    assert by_windows == pytest.approx(result.milp["gain"])


def test_the_searchs_gain_is_not_the_windows(linear):
    result = hybrid.solve(linear, iterations=8, seed=3, workers=1, preset="paper", milp_window=10)
    by_windows = [pair for pair in pairwise(result.history) if pair[1].source == "MILP window"]
    assert by_windows
    assert sum(old.objective - new.objective for old, new in by_windows) <= result.milp["gain"] + 1e-9


@pytest.mark.parametrize("limits", [{"time_limit": math.inf, "stop": "max_runtime(1.5)"}, {"iterations": 60}])
def test_no_call_of_the_solver_is_unbounded(long_jobs, calls, limits):
    hybrid.solve(long_jobs, workers=1, params=hybrid.Params(milp_share=0.05), **limits)
    assert {type(job).__name__ for job, _ in calls} == {"SolveLp", "Improve"}
    assert all(each.deadline < math.inf for _, each in calls)


def test_a_rule_for_the_members_can_ask_for_what_is_known(linear):
    seen = []

    def dearest(solution, count, rng, reduced_cost, windows):
        seen.append((reduced_cost, windows))
        return np.argsort(-reduced_cost[np.arange(len(solution.starts)), solution.starts])[:count]

    params = hybrid.Params.preset("paper", milp_window=5, window_every=1, window_members=dearest)
    result = hybrid.solve(linear, iterations=3, workers=1, params=params)
    assert [windows for _, windows in seen] == [result.windows[:count] for count in range(3)]
    assert seen[-1][0].shape == linear.duration.shape and not seen[-1][0].min(axis=1).any()


def test_a_small_linear_instance_gets_one_long_solve(linear, calls):
    hybrid.solve(linear, 2, workers=2)
    assert sum(isinstance(job, Prove) for job, _ in calls) == 1


@pytest.mark.parametrize("recombine", [True, False])
def test_its_proof_ends_the_run(recombine):
    instance = hybrid.generate("single", 2, interventions=12, periods=15)
    result = hybrid.solve(instance, 120, workers=1, params=hybrid.Params(recombine=recombine))
    assert result.stopped_by == "optimal"
    assert result.objective == pytest.approx(hybrid.solve_exact(instance).objective)


@pytest.mark.parametrize(("size", "starts"), [(None, False), (5, True)])
def test_a_short_run_on_one_core_starts_no_process_unless_asked(linear, calls, monkeypatch, size, starts):
    started = []
    monkeypatch.setattr("hybrid.method.matheuristics.available_cores", lambda: 1)
    monkeypatch.setattr(process, "start_early", lambda: started.append(True))
    hybrid.solve(linear, 0.2, workers=1, milp_window=size)
    assert bool(started) == starts and (starts or not calls)
