"""A claim follows the objective's real size, and is dropped if a schedule contradicts it."""

import math

import pyomo.environ as pyo
import pytest

import hybrid
from milp import process
from milp.solvers.outcome import Outcome
from tests.support import FILES, PLAN, ROOT, SMALL, impossible


def two_jobs():
    builder = hybrid.Builder(2)
    for name in "ab":
        builder.add_intervention(name, 1, [1, 5])
    return builder.build()


@pytest.mark.parametrize("command", [("exact",), ("solve", "--bound")])
def test_a_tiny_alpha_makes_no_false_proof(cli, command):
    instance = hybrid.read(ROOT / "instances" / "small.json").replace(alpha=1e-9, quantile=0.01)
    hybrid.write(instance, "small.json")
    better = hybrid.evaluate(instance, hybrid.read_schedule(FILES / "small_alpha_better.txt", instance))
    found = cli(*command, "small.json", "-t", 3, "--json").json
    assert better.feasible and found["bound"] <= better.objective * (1 + 1e-7)
    is_proven = "optimal" in (found.get("status"), found.get("stopped_by"))
    assert not is_proven or found["objective"] <= better.objective * (1 + 1e-7)


@pytest.mark.parametrize("alpha", [None, 1e-7, 1e-13, 1 - 1e-12])
def test_a_window_with_alpha_near_an_end(alpha):
    instance = hybrid.read(FILES / "tiny_alpha.json").replace(alpha=alpha)
    least = hybrid.solve_exact(instance, method="enumerate").objective
    window = hybrid.reoptimise(instance, {}, instance.interventions, form="exact")
    assert window.bound <= least * (1 + 1e-7)
    assert (
        window.objective == pytest.approx(least, 1e-7, 0) if window.status == "optimal" else window.warnings
    )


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
