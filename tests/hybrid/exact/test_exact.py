import json
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest

import hybrid
from milp.models import subproblem
from tests.support import REAL, ROOT, impossible, needs_real_instances

TINY = ROOT / "instances" / "tiny.json"
MOVABLE = "Intervention_2"


@pytest.fixture(scope="module")
def optimum(tiny):
    return hybrid.solve_exact(tiny, method="enumerate")


@pytest.mark.parametrize("flags", [[], ["--method", "enumerate"], ["--solver", "appsi_highs"]])
def test_exact_command(cli, tiny, optimum, flags):
    outcome = cli("exact", TINY, "-o", "best.txt", "--json", *flags)
    assert (outcome.status, outcome.json["status"]) == (0, "optimal")
    assert outcome.json["gap"] <= 1e-7
    assert outcome.json["bound"] == pytest.approx(optimum.objective)
    assert hybrid.evaluate(tiny, hybrid.read_schedule("best.txt", tiny)).objective == pytest.approx(
        optimum.objective
    )


def test_infeasible_names_the_conflict(cli):
    Path("none.json").write_text(json.dumps(impossible()))
    outcome = cli("exact", "none.json", "--json")
    assert [each.partition(",")[0] for each in outcome.json["warnings"]] == ["C fits at none of its starts"]
    assert (outcome.status, outcome.json["status"], outcome.json["objective"]) == (1, "infeasible", None)
    assert {(each["kind"], *each["names"]) for each in outcome.json["conflicts"]} == {
        ("resource_max", "crew")
    }
    assert cli("bound", "none.json", "--json").json["infeasible"]


def test_out_of_time_gives_schedule_and_bound(medium):
    result = hybrid.solve_exact(medium, 3)
    assert result.status == "feasible"
    assert result.bound < result.objective


def test_refusals(cli, medium_file, monkeypatch):
    assert "too many to enumerate" in cli("exact", medium_file, "--method", "enumerate").err
    assert "cannot find the solver 'nonesuch'" in cli("exact", TINY, "--solver", "nonesuch").err
    monkeypatch.setattr(subproblem, "MAX_NONZEROS", 1000)
    outcome = cli("exact", medium_file)
    assert outcome.status == 2
    assert "40 interventions" in outcome.err and "use `solve`" in outcome.err


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_a_constraint_of_ones_own(tiny, optimum, solver):
    name, start = MOVABLE, optimum.schedule[MOVABLE]
    model = hybrid.build_model(tiny)
    model.elsewhere = pyo.Constraint(expr=model.start[name, start] == 0)
    others = [t for other, t in model.start if other == name and t != start]
    pinned = [hybrid.solve_exact(tiny, method="enumerate", pins={name: t}).objective for t in others]
    result = hybrid.solve_exact(tiny, model=model, solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(filter(None, pinned)))
    assert pyo.value(model.objective) == pytest.approx(result.objective)


@pytest.mark.parametrize("path", ["model.lp", "model.mps"])
def test_written_model_has_the_same_optimum(cli, optimum, path):
    assert cli("exact", TINY, "--write-model", path).status == 0
    highs = highspy.Highs()
    highs.readModel(path)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum.objective, rel=1e-4)


def test_pins_hold_in_every_command(cli, tiny, optimum):
    name = MOVABLE
    options = [
        {name: t} for t in range(1, 8) if t != optimum.schedule[name] and not tiny.start_fault(name, t)
    ]
    pins, truth = next(
        (each, r)
        for each in options
        if (r := hybrid.solve_exact(tiny, method="enumerate", pins=each)).schedule
    )
    hybrid.write_schedule("pins.txt", pins)
    assert truth.objective > optimum.objective + 1e-3
    for command, key in (
        (["exact"], "objective"),
        (["bound"], "bound"),
        (["solve", "--iterations", 100], "objective"),
    ):
        assert cli(*command, TINY, "--pin", "pins.txt", "--json").json[key] == pytest.approx(
            truth.objective, rel=1e-6
        )


def test_solve_reports_a_certified_gap(cli, medium_file):
    result = cli("solve", medium_file, "-t", 4, "--bound", "--json").json
    assert 0 < result["bound"] < result["objective"]
    assert result["gap"] == pytest.approx(1 - result["bound"] / result["objective"])


@needs_real_instances
@pytest.mark.parametrize(("name", "value"), [("A_07", 2272.782274), ("A_09", 1507.284784)])
def test_real_optima(name, value):
    result = hybrid.solve_exact(hybrid.read(REAL / f"{name}.json.xz"), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-5))
