import math

import numpy as np
import pytest

import hybrid
from benchmarks.tiny_instances import STRESSES, stressed_tiny
from benchmarks.validate import disagreements
from milp import process
from milp.models import subproblem
from milp.process.jobs import Decompose, Prove, Tighten
from milp.solvers.outcome import Limits
from tests.support import SMALL, small

SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_solvers_bounds_and_evaluator_agree(seed):
    assert disagreements(seed)[1] == []


def test_the_seeds_cover_the_corner_cases():
    instances = [hybrid.from_dict(stressed_tiny(seed)[0]) for seed in SEEDS]
    assert {name for seed in SEEDS for name in stressed_tiny(seed)[1]} == {"many scenarios", *STRESSES}
    cases = {
        "lower bounds": lambda each: (each.lower > 0).any(),
        "unequal scenario counts": lambda each: len(set(each.scenarios)) > 1,
        "ties": lambda each: each.scenarios.max() > 7 and (each.risks % 1 == 0).all(),
        "one scenario": lambda each: each.scenarios.max() == 1,
        "quantile 1": lambda each: each.quantile == 1,
        "whole rank": lambda each: each.quantile < 1 and (each.scenarios * each.quantile % 1 == 0).any(),
        "alpha 0": lambda each: each.alpha == 0,
        "alpha 1": lambda each: each.alpha == 1,
        "negative risks": lambda each: (each.risks < 0).any(),
        "absent entries": lambda each: (each.cell_risk == 0).any(),
        "infeasible": lambda each: hybrid.solve_exact(each, method="enumerate").status == "infeasible",
    }
    assert [case for case, holds in cases.items() if not any(map(holds, instances))] == []


@pytest.mark.parametrize("seed", [2, 3])
def test_decomposition_closes_the_gap_with_many_scenarios(seed):
    instance = hybrid.generate("tiny", seed, scenarios=90, quantile=0.95, slack=3.0)
    optimum = hybrid.solve_exact(instance, method="enumerate").objective
    assert process.run(Decompose(instance), Limits()).bound == pytest.approx(optimum, rel=1e-6)
    cuts = process.run(Tighten(subproblem.whole(instance), "relaxed"), Limits()).bound
    assert instance.mean_cost.min(axis=1).sum() * 1.01 < cuts <= optimum


def test_a_triangle_of_exclusions_is_one_row_a_period():
    pairs = [("B", "C"), ("B", "Ligne_é"), ("C", "Ligne_é")]
    data = small(Exclusions={str(pair): [*pair, "winter"] for pair in pairs})
    assert subproblem.whole(hybrid.from_dict(data)).rules["exclusion"].matrix.shape[0] == 2


def test_a_late_solver_is_killed_and_replaced():
    sub = subproblem.whole(hybrid.from_dict(SMALL))
    late = process.run(Prove(sub), Limits(deadline=-math.inf))
    assert late.values is None and not late.finished
    assert np.isfinite(process.run(Prove(sub), Limits()).objective)
