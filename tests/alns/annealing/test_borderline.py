"""The search, where a load lies on the tolerance."""

import pytest

import hybrid
from benchmarks.tiny_instances import stressed_tiny
from tests.support import FILES


def near(value, share=1e-7):
    return pytest.approx(value, rel=share, abs=0)


def test_the_search_finds_an_optimum_whose_load_is_on_the_tolerance():
    instance = hybrid.read(FILES / "on_tolerance_2.json")
    assert hybrid.solve(instance, iterations=150, workers=1, milp_window=0).objective == 1.5


def test_a_rejected_schedule_on_the_tolerance_hides_no_accepted_one():
    instance = hybrid.from_dict(stressed_tiny(2048)[0])
    result = hybrid.solve(instance, iterations=150, workers=1, milp_window=0)
    assert result.objective == hybrid.solve_exact(instance, method="enumerate").objective == near(8.4)
