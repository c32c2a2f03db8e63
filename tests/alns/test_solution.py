import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alns.annealing.bursts import burst
from alns.config.catalogue import DESTROY, REPAIR
from alns.loop.operators import complete
from alns.solution import Solution
from benchmarks.tiny_instances import random_tiny
from maintenance import from_dict, generate
from tests.support import SMALL, assert_in_step, augmented

STEPS = st.sampled_from(["insert", "remove", "burst", "rebuild"]) | st.tuples(
    st.sampled_from(sorted(DESTROY)), st.sampled_from(sorted(REPAIR))
)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.lists(STEPS, max_size=12))
def test_any_moves_keep_the_state_exact(seed, steps):
    instance, rng = from_dict(random_tiny(seed)), np.random.default_rng(seed)
    solution = Solution(instance, seed)
    solution.set_penalties(2.0, 3.0, 5.0)
    solution.temperature = 1.0
    for step in steps:
        intervention = rng.integers(instance.num_interventions)
        if step == "insert":
            solution.insert(intervention, rng.choice(np.flatnonzero(instance.duration[intervention])))
        elif step == "remove":
            solution.remove(intervention)
        elif step == "rebuild":
            solution.set_penalties(*rng.uniform(1, 9, 3))
        elif step == "burst":
            complete(solution)
            burst(solution, rng, 5000)
        else:
            complete(solution)
            DESTROY[step[0]](solution, 2, rng)
            assert len(solution.unscheduled) == min(2, instance.num_interventions)
            REPAIR[step[1]](solution, rng)
        assert_in_step(solution)


@pytest.mark.parametrize(
    ("scenarios", "quantile"), [(7, 0.5), (64, 0.85), (300, 0.95), (300, 0.5), (40, 1.0)]
)
def test_long_bursts_over_many_scenarios(scenarios, quantile):
    instance = generate("tiny", 5, interventions=25, periods=12, scenarios=scenarios, quantile=quantile)
    solution = Solution(instance)
    complete(solution)
    for solution.temperature in (50.0, 2.0, 0.0):
        burst(solution, None, 400_000)
        assert_in_step(solution)


@given(st.integers(0, 10**6))
def test_insertion_costs(seed):
    instance = from_dict(data := random_tiny(seed))
    solution = Solution(instance, seed)
    complete(solution)
    others = instance.to_schedule(solution.starts)
    del others["I0"]
    costs = [
        augmented(data, others | {"I0": t + 1}) if length else np.inf
        for t, length in enumerate(instance.duration[0])
    ]
    assert solution.insertion_costs(0) + augmented(data, others) == pytest.approx(costs, abs=1e-4)
    assert solution.is_complete


@given(st.integers(0, 10**6))
def test_cheap_bounds_reject_no_improving_shift(seed):
    instance = from_dict(random_tiny(seed))
    solution = Solution(instance, seed)
    solution.set_penalties(1.0, 1.0, 1.0)
    solution.assign([np.flatnonzero(row)[0] for row in instance.duration])
    burst(solution, None, 400_000)
    for intervention, start in enumerate(solution.starts.copy()):
        costs = solution.insertion_costs(intervention)
        assert costs[start] <= costs.min() + 1e-5


def test_a_users_mistake_never_reaches_a_kernel():
    solution = Solution(from_dict(SMALL))
    for mistake in (
        lambda: solution.insert(0, 2),
        lambda: solution.insert(1, 7),
        lambda: solution.assign([0, 9, 0]),
    ):
        with pytest.raises(ValueError, match="start"):
            mistake()
    for mistake in (solution.remove, solution.insertion_costs):
        with pytest.raises(IndexError):
            mistake(3)
