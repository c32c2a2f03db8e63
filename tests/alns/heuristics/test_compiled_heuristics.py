import pickle

import numba
import numpy as np
import pytest

import hybrid
from alns.kernels.jit import KERNELS
from hybrid.experiments.digests import params_digest
from tests.support import worker_at


def longest(view, job, start):
    return -view.duration[job, start]


@pytest.fixture(scope="module")
def mine():
    return {"destroy": [hybrid.compiled_destroy(longest)], "repair": [hybrid.compiled_repair(longest)]}


def solve(instance, preset, **fields):
    params = hybrid.Params.preset(preset, milp_window=0, **fields)
    return hybrid.solve(instance, iterations=12, workers=1, params=params)


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_a_key_runs_exactly_as_the_built_in_heuristic_that_it_restates(long_jobs, mine, preset):
    compiled_before = [len(kernel.signatures) for kernel in KERNELS]
    own, built_in = solve(long_jobs, preset, **mine), solve(long_jobs, preset, destroy=["LN"], repair=["LN1"])
    assert own.schedule == built_in.schedule and own.warnings == []
    assert [row.calls for row in own.operators] == [row.calls for row in built_in.operators]
    assert own.operators[0].name == "longest"
    assert (own.operators[0].calls > 1000) == (preset == "default")
    assert [len(kernel.signatures) for kernel in KERNELS] == compiled_before


def test_the_view_is_the_instance_and_the_schedule(long_jobs):
    solution = worker_at(long_jobs, long_jobs.duration.argmax(axis=1)).solution
    usage, excess, starts = solution.usage.copy(), solution.excess.copy(), solution.starts.copy()
    duration, cost, upper, lower = long_jobs.duration, long_jobs.start_cost, long_jobs.upper, long_jobs.lower

    def seventh_if_all_is_right(view, job, start):
        is_right = np.array_equal(view.usage, usage) and np.array_equal(view.excess, excess)
        is_right &= np.array_equal(view.upper, upper) and np.array_equal(view.lower, lower)
        is_right &= (
            view.start[job] == starts[job] == start and view.duration[job, start] == duration[job, start]
        )
        is_right &= view.mean_cost[job, start] == cost[job, start] and view.reduced_cost.shape == cost.shape
        return -1.0 if job == 7 and is_right and 0 < view.noise < 1 else np.inf

    hybrid.compiled_destroy(seventh_if_all_is_right)(solution, 1, None)
    assert solution.unscheduled.tolist() == [7]


def test_a_repair_whose_keys_are_all_infinite_still_schedules_everyone(long_jobs):
    repair = hybrid.compiled_repair(numba.njit(lambda view, job, start: np.inf))
    assert len(solve(long_jobs, "paper", construction=repair, repair=[repair]).schedule) == 30


def writes(view, job, start):
    view.start[job] = 0
    return 0.0


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (lambda view, job: 0, r"takes \(view, job\), but must take \(view, job, start\)"),
        (lambda view, job, start: view.starts[job], r"line \d+: the view has no 'starts'; it has start, "),
        (writes, r"the key writes does not compile: line \d+: the view is read-only"),
        (lambda view, job, start: hybrid.read(job), "does not compile: .*'read'"),
        (lambda view, job, start: view.usage[start], "it must return one number"),
        (lambda view, job, start: None, "it must return one number"),
        (lambda view, job, start: "1", "it must return one number"),
        ("LN", "a key must be a plain function, not a str"),
    ],
)
def test_a_key_that_does_not_compile(key, message):
    with pytest.raises(hybrid.InputError, match=message) as caught:
        hybrid.compiled_destroy(key)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("key", [lambda view, job, start: view.excess[job + 999], lambda v, j, s: np.nan])
def test_a_key_that_fails_in_a_run_is_named(long_jobs, key):
    failing = hybrid.compiled_destroy(key)
    for preset, beside in (("paper", []), ("default", ["RND"] * 20)):
        with pytest.raises(hybrid.SearchError, match=r"the key <lambda> gave NaN or raised .* for job \d+"):
            solve(long_jobs, preset, destroy=[*beside, failing])


def test_it_travels_to_another_process_and_has_its_keys_digest(long_jobs, mine):
    copies = pickle.loads(pickle.dumps(mine))
    assert solve(long_jobs, "paper", **copies).schedule == solve(long_jobs, "paper", **mine).schedule
    assert params_digest(hybrid.Params(**copies)) == params_digest(hybrid.Params(**mine))


def test_a_destroy_is_not_taken_for_a_repair(mine):
    with pytest.raises(hybrid.InputError, match=r"repair: longest takes \(solution, count, rng\)"):
        hybrid.Params(repair=mine["destroy"])
