from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import hybrid
from alns.annealing.serial import Chain
from alns.kernels.problem import lay_out
from alns.statistics import SERIAL_SCHEME
from benchmarks.tiny_instances import random_tiny
from maintenance.model.evaluation import evaluate_starts


def packed_project(seed, lanes=4, periods=40, max_lags=False):
    """Jobs cut from full lanes of crew, with precedences that this layout obeys. So there is no slack."""
    rng, builder = np.random.default_rng(seed), hybrid.Builder(periods, alpha=1)
    builder.add_resource("crew", lanes * (lanes + 1) // 2)
    spans = []
    for lane in range(lanes):
        cuts = [0, *sorted(rng.choice(np.arange(1, periods), 6, replace=False).tolist()), periods]
        for start, end in pairwise(cuts):
            builder.add_intervention(f"J{len(spans)}", end - start, rng.random(periods), {"crew": lane + 1})
            spans.append((start, end))
    for first, then in rng.integers(len(spans), size=(120, 2)).tolist():
        if (lag := spans[then][0] - spans[first][1]) >= 0:
            builder.add_precedence(f"J{first}", f"J{then}", 0, lag + 3 if max_lags and lag < 5 else None)
    return builder.build()


def best_of_a_chain(instance, steps, seed=0):
    chain = Chain(lay_out(instance), instance.duration.argmax(axis=1), seed)
    for _ in range(steps):
        chain.step(temperature=1.0)
    return chain.take_best()


@pytest.mark.parametrize("max_lags", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_it_schedules_a_project_without_slack(seed, max_lags):
    instance = packed_project(seed, max_lags=max_lags)
    assert evaluate_starts(instance, best_of_a_chain(instance, 500)).feasible


def tiny_with_links(seed):
    """Durations and workloads vary with the start, and the allowed starts have gaps. No lower bound binds."""
    rng, builder = (
        np.random.default_rng(seed),
        hybrid.Builder.from_instance(hybrid.from_dict(random_tiny(seed))),
    )
    names = builder.build().interventions
    for _ in range(2 * (len(names) > 1)):
        least = int(rng.integers(-1, 2))
        builder.add_precedence(
            *rng.choice(names, 2, replace=False), least, rng.choice([None, least, least + 2])
        )
    instance = builder.build()
    is_kept = (rng.random(instance.duration.shape) < 0.8) | ((instance.duration > 0).cumsum(axis=1) == 1)
    return replace(instance, duration=instance.duration * is_kept, lower=np.full_like(instance.lower, -1e9))


def test_its_schedules_are_feasible_and_it_seldom_misses_one():
    found = possible = 0
    for seed in range(300):
        instance = tiny_with_links(seed)
        possible += hybrid.solve_exact(instance, method="enumerate").schedule is not None
        if (starts := best_of_a_chain(instance, 1, seed)) is not None:
            assert hybrid.evaluate(instance, instance.to_schedule(starts)).feasible
            found += 1
    assert found > 0.9 * possible > 30


def test_a_run_with_it_repeats():
    first, second = (
        hybrid.solve(packed_project(1), iterations=40, workers=1, milp_window=0) for _ in range(2)
    )
    assert first.feasible and first.schedule == second.schedule
    assert SERIAL_SCHEME in {step.source for step in first.history}


@pytest.mark.parametrize("params", [hybrid.Params(serial_scheme=False), hybrid.Params.preset("paper")])
def test_it_can_be_off(params):
    result = hybrid.solve(packed_project(1), iterations=30, workers=1, params=params, milp_window=0)
    assert SERIAL_SCHEME not in {row.name for row in result.operators}
