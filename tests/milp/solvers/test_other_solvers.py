"""Solvers other than HiGHS: their options, and what their reports mean."""

import time
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import hybrid
from milp.solvers import other_solvers
from milp.solvers.outcome import Limits


class RecordedError(Exception):
    pass


def two_jobs():
    builder = hybrid.Builder(2)
    for name in "ab":
        builder.add_intervention(name, 1, [1, 5])
    return builder.build()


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
