"""Linear constraints of one's own, in every part that plans or judges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from alns.annealing.bursts import burst
from alns.paper.local_search import one_shift, shift_pair
from benchmarks.tiny_instances import add_constraints, random_tiny
from benchmarks.validate import disagreements
from tests.support import assert_in_step, worker_at

JOBS = "ABCD"


def builder_of_four(**options):
    """Every job would start in period 1."""
    builder = hybrid.Builder(4, alpha=1, **options)
    for number, job in enumerate(JOBS, 1):
        builder.add_intervention(job, 1, risk=number * np.array([4, 8, 12, 16]))
    return builder


def two_in_a_period(**options):
    builder = builder_of_four(**options)
    for period in range(1, 5):
        builder.add_constraint(f"starts in {period}", {(job, period): 1 for job in JOBS}, upper=2)
    return builder.build()


BEST = {"A": 2, "B": 2, "C": 1, "D": 1}


def test_every_method_keeps_them():
    instance = two_in_a_period()
    results = [hybrid.solve_exact(instance, method=method) for method in ("milp", "enumerate")]
    results += [
        hybrid.solve(instance, iterations=20, preset=name, workers=1) for name in ("default", "paper")
    ]
    results += [hybrid.reoptimise(instance, {"A": 1, "B": 1, "C": 2, "D": 2}, list(JOBS))]
    assert [(each.schedule, each.objective) for each in results] == [(BEST, 13)] * 5
    assert hybrid.lower_bound(instance, 5) == pytest.approx(13)
    assert len(hybrid.build_model(instance).constraint) == 4


def test_a_violation_names_the_rule_and_the_jobs():
    (fault,) = hybrid.evaluate(two_in_a_period(), BEST | {"A": 1}).violations
    assert (fault.kind, fault.names, fault.amount, fault.jobs) == (
        "constraint",
        ("starts in 1",),
        1,
        (*"ACD",),
    )
    assert fault.message == "the rule that starts in 1 is at most 2 is broken: it is 3, by A, C and D"


def test_explain_names_the_rule_in_the_way():
    assert "the rule starts in 1" in hybrid.explain(two_in_a_period(), BEST, "A").summary()


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1e12])
def test_the_tolerance_follows_the_unit(unit):
    builder = builder_of_four()
    builder.add_constraint("budget", {(job, 1): unit for job in JOBS}, upper=0.3 * 10 * unit)
    instance = builder.build()
    assert hybrid.evaluate(instance, BEST | {"A": 1}).feasible
    assert not hybrid.evaluate(instance, dict.fromkeys(JOBS, 1)).feasible


def test_one_large_coefficient_does_not_hide_the_others():
    builder = builder_of_four()
    builder.add_constraint("switch", {("A", 1): 1, ("B", 4): -1e12}, upper=0)
    assert not hybrid.evaluate(builder.build(), dict.fromkeys(JOBS, 1)).feasible


def test_diagnose_names_the_rules_that_conflict():
    builder = hybrid.Builder.from_instance(two_in_a_period())
    builder.add_constraint("early", {(job, 1): 1 for job in JOBS}, lower=3)
    found = hybrid.diagnose(builder.build(), 20)
    assert found.status == "infeasible"
    assert {rule.names for rule in found.conflict.rules} == {("early",), ("starts in 1",)}


def test_what_the_past_broke_is_a_warning():
    plan = {"A": 1, "B": 1, "C": 1, "D": 4}
    result = hybrid.solve(two_in_a_period(), iterations=5, workers=1, initial=plan, now=2)
    assert result.feasible and result.schedule == plan | {"D": 2}
    assert any("starts in 1 is at most 2 is broken" in text for text in result.warnings)


def test_a_cap_on_moves_holds_beside_them():
    plan = {"A": 4, "B": 4, "C": 3, "D": 3}
    result = hybrid.solve(two_in_a_period(), iterations=20, workers=1, initial=plan, max_moves=3)
    assert result.schedule == {"A": 4, "B": 2, "C": 1, "D": 1}


@pytest.mark.parametrize("path", ["own.json", "own.xlsx", "own/"])
@pytest.mark.parametrize("calendar", [None, hybrid.Calendar("2027-01-04", "week")])
def test_files_keep_them(path, calendar):
    builder = hybrid.Builder.from_instance(two_in_a_period(calendar=calendar))
    builder.add_constraint("=budget, Q1", {("A", 2): 0.1, ("B", 3): -2.5e7}, lower=-1e8)
    builder.add_constraint("empty", {}, lower=0, upper=0)
    hybrid.write(instance := builder.build(), path)
    assert hybrid.read(path).constraints == instance.constraints


def test_a_date_serves_as_a_start():
    builder = builder_of_four(calendar=hybrid.Calendar("2027-01-04", "week"))
    builder.add_constraint("never", {("A", "2027-01-13"): 1}, upper=0)
    assert builder.build().constraints[0].terms == (("A", 2, 1.0),)


def test_a_job_may_be_named_with_its_accent_apart():
    builder = builder_of_four()
    builder.add_intervention("\u00e9", 1, risk=1)
    builder.add_constraint("never", {("e\u0301", 1): 1}, upper=0)
    assert not hybrid.evaluate(builder.build(), BEST | {"\u00e9": 1}).feasible


def test_a_job_that_goes_takes_its_terms_along():
    builder = hybrid.Builder.from_instance(two_in_a_period())
    builder.remove_intervention("D")
    for instance in (builder.build(), two_in_a_period().replace(drop="D")):
        assert hybrid.solve_exact(instance).schedule == {"A": 2, "B": 1, "C": 1}


@pytest.mark.parametrize(
    ("coefficients", "bounds", "message"),
    [
        ({("A", 1): 1}, {}, "needs a lower or an upper bound"),
        ({("A", 1): 1}, {"lower": 2, "upper": 1}, "is above its upper bound"),
        ({("A", 0): 1}, {"upper": 1}, "between 1 and 4, not 0"),
        ({("A", 1): np.nan}, {"upper": 1}, "not nan"),
        ({("A", 1): 1}, {"upper": np.nan}, "not nan"),
        ({"A": 1}, {"upper": 1}, r"must be \(job, start\)"),
        ([1, 2], {"upper": 1}, "expected a dict"),
        ({("Z", 1): 1}, {"upper": 1}, "unknown intervention 'Z'"),
    ],
)
def test_mistakes(coefficients, bounds, message):
    builder = builder_of_four()
    with pytest.raises(hybrid.InputError, match=f"rule: .*{message}"):
        builder.add_constraint("rule", coefficients, **bounds)
        builder.build()


@given(st.integers(0, 10**6))
def test_the_kernels_stay_in_step_with_the_evaluator(seed):
    rng = np.random.default_rng(seed)
    add_constraints(data := random_tiny(seed), rng)
    instance = hybrid.from_dict(data)
    solution = worker_at(instance, [rng.choice(np.flatnonzero(row)) for row in instance.duration]).solution
    solution.temperature = 1000.0
    for step in (lambda: burst(solution, rng, 2000), lambda: one_shift(solution, rng)):
        assert_in_step(solution)
        step()
    before = solution.cost
    shift_pair(solution, 0, instance.num_interventions - 1) if instance.num_interventions > 1 else None
    assert solution.cost <= before + 1e-6
    assert_in_step(solution)


def test_batches_keep_a_tight_budget(long_jobs):
    builder = hybrid.Builder.from_instance(long_jobs)
    free = hybrid.solve(long_jobs, iterations=30, workers=1, milp_window=0)
    middle = int(np.median(list(free.schedule.values())))
    price = {job: 1000 + 37.3 * number for number, job in enumerate(long_jobs.interventions)}
    spent = sum(price[job] for job, start in free.schedule.items() if start <= middle)
    early = {(job, start): price[job] for job in price for start in range(1, middle + 1)}
    builder.add_constraint("budget", early, upper=0.8 * spent)
    result = hybrid.solve(builder.build(), iterations=60, workers=1)
    assert result.feasible and result.warnings == []
    assert sum(price[job] for job, start in result.schedule.items() if start <= middle) <= 0.8 * spent


@pytest.mark.parametrize("seed", range(4))
def test_against_every_schedule(seed):
    assert disagreements(seed, always="constraints")[1] == []
