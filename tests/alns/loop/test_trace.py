import numpy as np
import pytest

import hybrid
from alns.loop import trace
from hybrid.plotting import plot_trace


def solve(instance, **more):
    return hybrid.solve(instance, iterations=30, workers=1, milp_window=0, **more)


def test_a_trace_follows_the_search_and_leaves_it_as_it_was(long_jobs):
    plain, traced = solve(long_jobs), solve(long_jobs, trace=True)
    assert plain.trace == [] and plain.schedule == traced.schedule
    first_cycle = [point.temperature for point in traced.trace if point.cycle == 1]
    assert first_cycle == sorted(first_cycle, reverse=True) and first_cycle[0] > first_cycle[-1]
    bests = [point.best for point in traced.trace if point.best is not None]
    assert bests == sorted(bests, reverse=True) and bests[-1] >= traced.objective
    feasible = [point.current for point in traced.trace if not point.violations]
    assert len(feasible) < len(traced.trace) and min(feasible) >= traced.objective * (1 - 1e-6)
    traced.save("result.json")
    assert hybrid.Result.load("result.json").trace == traced.trace
    assert len(plot_trace(traced).child_axes) == 3
    with pytest.raises(hybrid.InputError, match="trace=True"):
        plot_trace(plain)


def test_a_long_trace_is_thinned_over_the_whole_run(long_jobs, monkeypatch):
    monkeypatch.setattr(trace, "MOST_POINTS", 20)
    whole = solve(long_jobs, trace=True)
    assert 10 <= len(whole.trace) <= 20
    assert whole.trace[0].cycle == 1 < whole.trace[-1].cycle
    assert (np.diff([point.seconds for point in whole.trace]) > 0).all()


def test_the_flag(cli, medium_file):
    assert "--trace needs --result" in cli("solve", medium_file, "--trace").err
    cli("solve", medium_file, "--iterations", 3, "--milp-window", 0, "--trace", "--result", "r.json")
    assert hybrid.Result.load("r.json").trace
