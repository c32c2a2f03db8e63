"""A claim follows the objective's real size, and holds for the user's own rows."""

import itertools
import math
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import hybrid
from milp import process
from milp.solvers import other_solvers
from milp.solvers.outcome import Limits, Outcome
from tests.support import PLAN, ROOT, SMALL, impossible

HERE = Path(__file__).parent


def two_jobs():
    builder = hybrid.Builder(2)
    for name in "ab":
        builder.add_intervention(name, 1, [1, 5])
    return builder.build()


@pytest.mark.parametrize("command", [("exact",), ("solve", "--bound")])
def test_a_tiny_alpha_makes_no_false_proof(cli, command):
    instance = hybrid.read(ROOT / "instances" / "small.json").replace(alpha=1e-9, quantile=0.01)
    hybrid.write(instance, "small.json")
    better = hybrid.evaluate(instance, hybrid.read_schedule(HERE / "small_alpha_better.txt", instance))
    found = cli(*command, "small.json", "-t", 3, "--json").json
    assert better.feasible and found["bound"] <= better.objective * (1 + 1e-7)
    is_proven = "optimal" in (found.get("status"), found.get("stopped_by"))
    assert not is_proven or found["objective"] <= better.objective * (1 + 1e-7)


@pytest.mark.parametrize("alpha", [None, 1e-7, 1e-13, 1 - 1e-12])
def test_a_window_with_alpha_near_an_end(alpha):
    instance = hybrid.read(HERE / "tiny_alpha.json").replace(alpha=alpha)
    least = hybrid.solve_exact(instance, method="enumerate").objective
    window = hybrid.reoptimise(instance, {}, instance.interventions, form="exact")
    assert window.bound <= least * (1 + 1e-7)
    assert (
        window.objective == pytest.approx(least, 1e-7, 0) if window.status == "optimal" else window.warnings
    )


def through_a_wide_variable(model, both, size):
    model.y = pyo.Var(bounds=(0, size))
    model.mine = pyo.ConstraintList(rule=[both <= model.y, model.y <= 1])


def through_a_big_m(model, both, size):
    model.z = pyo.Var(within=pyo.Binary)
    model.mine = pyo.ConstraintList(rule=[both <= 1 + size * model.z, model.z <= 0.5])


def through_a_cancelling_term(model, both, size):
    model.y = pyo.Var(bounds=(0, 2 * size))
    model.mine = pyo.ConstraintList(rule=[both + model.y <= 1 + size, model.y >= size])


@pytest.mark.parametrize("size", [10, 1e6, 1e10, 1e12])
@pytest.mark.parametrize("limit", [through_a_wide_variable, through_a_big_m, through_a_cancelling_term])
def test_an_answer_keeps_the_users_rows(limit, size):
    model = hybrid.build_model(instance := two_jobs())
    limit(model, model.start["a", 1] + model.start["b", 1], size)
    try:
        result = hybrid.solve_exact(instance, model=model)
    except hybrid.InputError as error:
        assert size > 10 and "model.mine[1] is broken" in str(error)
    else:
        assert (result.status, result.objective) == ("optimal", 1.5)


@pytest.mark.parametrize("seed", range(12))
def test_random_rows_behind_big_ms(seed):
    """Of two random rows, one must hold."""
    rng, builder = np.random.default_rng(seed), hybrid.Builder(3, alpha=1)
    for name in "abc":
        builder.add_intervention(name, 1, rng.integers(1, 20, 3))
    model = hybrid.build_model(instance := builder.build())
    rows, sides, size = rng.integers(0, 5, (2, 3, 3)), rng.integers(2, 6, 2), 10.0 ** rng.integers(2, 13)
    model.z, model.mine = pyo.Var(within=pyo.Binary), pyo.ConstraintList()
    for row, side, is_off in zip(rows, sides.tolist(), (model.z, 1 - model.z)):
        terms = (int(row["abc".index(name), period - 1]) * x for (name, period), x in model.start.items())
        model.mine.add(sum(terms) <= side + size * is_off)
    kept = (
        each
        for each in itertools.product(range(3), repeat=3)
        if (rows[:, range(3), each].sum(1) <= sides).any()
    )
    values = {each: hybrid.evaluate(instance, instance.to_schedule(each)).objective for each in kept}
    try:
        result = hybrid.solve_exact(instance, model=model)
    except hybrid.InputError as error:
        assert size > 1e4 and "is broken" in str(error)
        return
    least = min(values.values(), default=math.inf)
    assert (result.status == "infeasible") <= (not values) and (result.bound or 0) <= least * (1 + 1e-7)
    assert result.schedule is None or tuple(instance.to_starts(result.schedule)) in values


def test_a_proof_says_which_problem_it_is_for():
    instance = two_jobs()

    def conditions(model):
        return hybrid.solve_exact(instance, model=model).conditions

    model = hybrid.build_model(instance)
    assert conditions(model) is None
    for asked in ({"allow": {"a": [2]}}, {"pins": {"a": 2}}):
        assert (
            conditions(hybrid.build_model(instance, **asked))
            == hybrid.solve_exact(instance, **asked).conditions
        )
    assert conditions(hybrid.build_model(instance.pinned({"a": 2}))) == "fewer starts than the instance has"
    model.start["a", 1].fix(0)
    model.mine = pyo.Constraint(expr=model.start["b", 1] == 0)
    assert conditions(model) == "1 constraint(s) of your own, 1 variable(s) fixed or bounded"


@pytest.mark.parametrize(
    "without_it",
    [
        lambda each: each.replace(drop="odd"),
        lambda each: each.pinned({"odd": 2}),
        lambda each: each.restricted({"odd": [2]}),
    ],
)
def test_a_risk_that_is_gone_prevents_no_proof(without_it):
    builder = hybrid.Builder(2, 3, quantile=1)
    builder.add_intervention("odd", 1, [[1e6, 0, 0], [1, 1, 2]])
    for name in "ab":
        builder.add_intervention(name, 1, [[1, 2, 4], [5, 3, 1]])
    result = hybrid.solve_exact(without_it(builder.build()))
    assert (result.status, result.warnings) == ("optimal", ())


@pytest.mark.parametrize("false_bound", [math.inf, 50.0])
@pytest.mark.parametrize("more", [{}, {"max_moves": 1}])
def test_an_initial_plan_guards_the_bound(monkeypatch, false_bound, more):
    def lying(job, limits, on_update):
        on_update(outcome := Outcome(bound=false_bound, finished=True))
        return outcome

    monkeypatch.setattr(process, "run", lying)
    monkeypatch.setattr("hybrid.proofs.bounds.Lagrangian.rising_bounds", lambda self: iter(()))
    monkeypatch.setattr("hybrid.proofs.bounds.Lagrangian.cut_for", lambda self, risk: None)
    instance = hybrid.from_dict(SMALL)
    with pytest.warns(hybrid.InputWarning):
        assert (
            hybrid.lower_bound(instance, 2, initial=PLAN, **more) <= hybrid.evaluate(instance, PLAN).objective
        )


def test_every_proof_of_infeasibility_has_its_conflicts():
    instance = hybrid.from_dict(impossible())
    for asked in ({}, {"method": "enumerate"}, {"model": hybrid.build_model(instance)}):
        result = hybrid.solve_exact(instance, **asked)
        assert (result.status, {each.kind for each in result.conflicts}) == ("infeasible", {"resource_max"})
    model = hybrid.build_model(instance := two_jobs())
    model.mine = pyo.Constraint(expr=model.start["a", 1] + model.start["b", 1] >= 3)
    assert [(each.names, each.amount) for each in hybrid.solve_exact(instance, model=model).conflicts] == [
        (("mine",), 1)
    ]


class RecordedError(Exception):
    pass


@pytest.mark.parametrize(
    ("name", "option", "sign"),
    [("gurobi", "TimeLimit", 1), ("cplex_direct", "timelimit", 1), ("xpress", "maxtime", -1)],
)
def test_each_solver_gets_its_own_time_option(monkeypatch, name, option, sign):
    def solve(model, options, **_):
        raise RecordedError(options)

    monkeypatch.setattr(other_solvers, "find_solver", lambda name: SimpleNamespace(solve=solve))
    with pytest.raises(RecordedError) as caught:
        other_solvers.solve_model(name, None, [], Limits(time.monotonic() + 100))
    assert 0 < sign * caught.value.args[0][option] < 100


@pytest.mark.parametrize("family", ["gurobi", "cplex", "xpress"])
def test_a_persistent_solver_is_refused_at_once(family):
    with pytest.raises(hybrid.InputError, match=f"name '{family}_direct' instead"):
        hybrid.solve_exact(two_jobs(), solver=f"{family}_persistent")


def solved_as(monkeypatch, name, model, **report):
    """HiGHS solves, under another's name and with this in its report."""

    def solve(model, **_):
        results = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False)
        for key, value in report.items():
            setattr(results.solver, key, value)
        return results

    monkeypatch.setattr(other_solvers, "find_solver", lambda name: SimpleNamespace(solve=solve))
    return other_solvers.solve_model(name, model, list(model.component_data_objects(pyo.Var)), Limits())


@pytest.mark.parametrize(
    ("message", "is_proof"), [("gap limit reached", True), ("memory limit reached", False)]
)
def test_scips_gap_limit_is_a_proof(monkeypatch, message, is_proof):
    model, condition = hybrid.build_model(two_jobs()), pyo.TerminationCondition.other
    outcome = solved_as(monkeypatch, "scip", model, termination_condition=condition, message=message)
    assert (outcome.finished and outcome.bound == pytest.approx(0.5)) == is_proof


@pytest.mark.parametrize(("bounds", "value"), [((None, None), 0), ((2, None), 2), ((None, -1), -1)])
def test_an_unused_variable(monkeypatch, bounds, value):
    model = hybrid.build_model(two_jobs())
    model.unused = pyo.Var(bounds=bounds)
    assert solved_as(monkeypatch, "cbc", model).values[-1] == value
