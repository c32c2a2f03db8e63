"""What a stopping rule sees of the search."""

import math

import pytest

import hybrid
from alns.statistics import DESCENT
from tests.support import impossible


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_a_stopping_rule_sees_the_present_best(medium, preset):
    seen = []

    def has_gained_twice(status):
        seen.append(status.best)
        return len(set(seen) - {math.inf}) > 2

    result = hybrid.solve(
        medium, iterations=400, workers=1, preset=preset, milp_window=0, stop=has_gained_twice
    )
    best_values = [step.objective for step in result.history]
    assert result.iterations < 400 and set(seen) - {math.inf} <= set(best_values)
    # Only the descent that ends a cycle may follow the last answer.
    assert all(step.source == DESCENT for step in result.history[best_values.index(seen[-1]) + 1 :])


def test_patience_counts_from_the_last_gain(medium):
    result = hybrid.solve(medium, iterations=5000, workers=1, preset="paper", stop="no_improvement(50)")
    assert 51 < result.iterations < 5000


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_patience_begins_with_a_feasible_schedule(preset):
    instance = hybrid.from_dict(impossible())
    result = hybrid.solve(
        instance, iterations=60, workers=1, preset=preset, milp_window=0, stop="no_improvement(10)"
    )
    assert result.iterations == 60
