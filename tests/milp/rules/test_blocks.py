"""Every rule's rows say the same to each of their readers, and what the evaluator says."""

import numpy as np
import pytest

import hybrid
from benchmarks.tiny_instances import add_constraints, add_costs, add_timing_rules, random_tiny
from maintenance.model.evaluation import evaluate_starts
from maintenance.replanning.conditioned import Conditioned
from milp.rules import RULES
from milp.rules.columns import Columns
from milp.rules.inequalities import inequalities


@pytest.fixture(params=range(25))
def columns(request):
    data, rng = random_tiny(request.param), np.random.default_rng(request.param)
    add_timing_rules(data, rng)
    add_costs(data, rng)
    add_constraints(data, np.random.default_rng(0))
    plan = dict.fromkeys(data["Interventions"], 1)
    return Columns(Conditioned(hybrid.from_dict(data), hybrid.Conditions(initial=plan, max_moves=2)).narrowed)


def test_levels_and_charges_follow_the_coefficients(columns):
    rng = np.random.default_rng(0)
    for block in (rule(columns, may_merge) for rule in RULES for may_merge in (False, True)):
        rows, shares, prices = np.arange(len(block)), rng.random(len(columns)), rng.random(len(block))
        assert block.levels(shares) == pytest.approx(block.coefficients(rows) @ shares)
        assert block.charges(prices) == pytest.approx(prices @ block.coefficients(rows))
        assert len(set(block.labels(block.candidates))) == len(block.candidates)


def test_a_schedule_keeps_all_rows_exactly_if_it_is_feasible(columns):
    rng, rules = np.random.default_rng(0), inequalities(columns, "usual", may_merge=True)
    for _ in range(30):
        starts = np.array([rng.choice(np.flatnonzero(row)) for row in columns.instance.duration])
        shares = (starts[columns.owner] == columns.start).astype(float)
        keeps = not any(len(rule.broken(shares, 0.0)) for rule in rules)
        assert keeps == evaluate_starts(columns.instance, starts).feasible
