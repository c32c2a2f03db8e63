"""No claim is false, whatever the units, the solver's faults or the user's changes."""

import json
import math
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo import gdp

import hybrid
from benchmarks.tiny_instances import change_risks, scale_loads, stressed_tiny
from maintenance.model.presolve import without_impossible_starts
from milp import process
from milp.models.translation import to_matrix
from milp.process.client import _kill_idle
from milp.process.jobs import ProveMatrix
from milp.solvers import highs
from milp.solvers.outcome import Limits, Outcome
from tests.support import REAL, ROOT, needs_real_instances

HERE = Path(__file__).parent
TINY = ROOT / "instances" / "tiny.json"
OPTIMA = {
    "small_risks_1": 4.432293166666667e-07,
    "small_risks_2": 9.594e-08,
    "wide_risks": 125005091.539,
    "large_loads": 4.44675,
    "on_tolerance_1": 2.0,
    "on_tolerance_2": 1.5,
}
SOLVERS = [
    "highs",
    *(
        pytest.param(
            name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
        )
        for name, program in (("cbc", "cbc"), ("glpk", "glpsol"))
    ),
]


def near(value, share=1e-7):
    return pytest.approx(value, rel=share, abs=0)


@pytest.fixture(scope="module")
def best(tiny):
    return hybrid.solve_exact(tiny, method="enumerate")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", OPTIMA)
def test_a_model_is_solved_in_any_units(name, solver):
    instance = hybrid.read(HERE / f"{name}.json")
    result = hybrid.solve_exact(instance, model=hybrid.build_model(instance), solver=solver)
    assert (result.status, result.objective) == ("optimal", near(OPTIMA[name]))


@pytest.mark.parametrize("name", OPTIMA)
def test_every_method_agrees(name):
    instance = hybrid.read(HERE / f"{name}.json")
    for method in ("milp", "enumerate"):
        result = hybrid.solve_exact(instance, method=method)
        assert (result.status, result.objective) == ("optimal", near(OPTIMA[name]))
    assert hybrid.lower_bound(instance, 10) <= result.objective
    search = hybrid.solve(instance, 20, iterations=600, workers=1)
    assert search.feasible and search.objective == near(OPTIMA[name])


def test_loads_are_added_in_the_checkers_order():
    together = dict.fromkeys(("I0", "I1", "I2"), 1)
    verdicts = [
        hybrid.evaluate(hybrid.read(HERE / f"on_tolerance_{k}.json"), together).feasible for k in (1, 2)
    ]
    assert verdicts == [0.59 + 3.41001 + 1.0 <= 5 + 1e-5, 1.34 + 0.39 + 3.27001 <= 5 + 1e-5] == [False, True]


@pytest.mark.parametrize(("risks", "loads"), [(1e-12, 1), (1e-6, 1e9), (1e9, 1e-2)])
def test_other_units_only_scale_the_answers(best, risks, loads):
    data = json.loads(TINY.read_text())
    change_risks(data, lambda row: risks * row)
    scale_loads(data, loads)
    instance = hybrid.from_dict(data)
    exact, search = hybrid.solve_exact(instance), hybrid.solve(instance, 60, workers=1)
    assert (exact.status, search.stopped_by) == ("optimal", "optimal")
    assert [exact.objective, search.objective, hybrid.lower_bound(instance, 30)] == near(
        [risks * best.objective] * 3
    )
    assert float(exact.summary().split("objective")[1].split()[0]) == near(exact.objective, 1e-6)


@needs_real_instances
def test_a_real_instance_in_millionths():
    real = hybrid.read(REAL / "A_09.json.xz")
    instance = replace(real, risks=1e-6 * real.risks, mean_risks=1e-6 * real.mean_risks)
    result = hybrid.solve(instance, 60)
    assert (result.stopped_by, result.objective) == ("optimal", near(1507.284784e-6))
    assert 1507e-6 < hybrid.lower_bound(instance, 30) <= result.objective


def test_too_wide_a_range_gives_no_claim():
    data = json.loads(TINY.read_text())
    data["Interventions"]["Intervention_2"]["risk"]["1"]["1"][0] = 1e14
    result = hybrid.solve_exact(instance := hybrid.from_dict(data))
    assert result.status == "feasible" and "to trust its tolerances" in result.warnings[0]
    assert result.bound <= hybrid.solve_exact(instance, method="enumerate").objective


@pytest.mark.parametrize("lie", [1e6, math.inf])
@pytest.mark.parametrize(
    "command", [["solve", "-t", 3], ["solve", "-t", 6, "--bound", "--milp-window", 0], ["exact"]]
)
def test_a_contradicted_claim_is_dropped(cli, best, monkeypatch, command, lie):
    def call(job, *args, on_update=lambda update: None, **options):
        on_update(outcome := Outcome(bound=lie, finished=True))
        return outcome

    monkeypatch.setattr(process, "run", call)
    result = cli(*command, TINY, "--json").json
    assert "optimal" not in (result.get("status"), result.get("stopped_by"))
    assert result["bound"] is None or result["bound"] < 0.999 * best.objective
    assert any("was dropped, since a feasible schedule" in warning for warning in result["warnings"])


def test_bound_drops_what_the_solvers_own_schedule_contradicts(tiny, best, monkeypatch):
    values = (tiny.to_starts(best.schedule)[:, None] == range(tiny.num_periods))[
        without_impossible_starts(tiny).duration > 0
    ] * 1.0
    monkeypatch.setattr(
        process, "run", lambda *args, on_update, **options: on_update(Outcome(values, bound=1e6))
    )
    with pytest.warns(hybrid.InputWarning, match="was dropped"):
        assert hybrid.lower_bound(tiny, 5) < best.objective


@pytest.mark.parametrize("job", ["prove_matrix", "highs.solve"])
def test_a_partial_warm_start_lets_no_sub_mips_bound_through(medium, job):
    linear = replace(medium, alpha=1.0)
    optimum = hybrid.solve_exact(linear, 60).objective
    model = hybrid.build_model(linear)
    for key in list(hybrid.solve(medium, iterations=0, milp_window=0, workers=1).schedule.items())[:14]:
        model.start[key].value = 1
    matrix, updates = to_matrix(model, list(model.start.values()))[0], []
    if job == "highs.solve":
        updates.append(highs.solve(matrix, Limits(), highs.FOR_PROOFS, updates.append))
    else:
        process.run(ProveMatrix(matrix), Limits(), on_update=updates.append)
    assert max(update.bound for update in updates) == near(optimum)


def barred(tiny, best):
    """A model, the variable of one best start, and the optimum without that start."""
    name, model = "Intervention_2", hybrid.build_model(tiny)
    others = [{name: t} for other, t in model.start if other == name and t != best.schedule[name]]
    optima = (hybrid.solve_exact(tiny, method="enumerate", pins=pins).objective for pins in others)
    return model, model.start[name, best.schedule[name]], min(filter(None, optima))


def add_sos(model, start):
    model.other = pyo.Var(bounds=(1, 1))
    model.mine = pyo.SOSConstraint(rule=lambda _: [start, model.other], sos=1)


def add_disjunction(model, start):
    model.mine = gdp.Disjunction(expr=[[start == 0], [start == 2]])


def add_transformed_disjunction(model, start):
    add_disjunction(model, start)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "change",
    [
        lambda model, start: start.fix(0),
        lambda model, start: start.setub(0),
        lambda model, start: model.add_component("mine", pyo.Constraint(expr=1e-12 * start <= 0)),
        add_transformed_disjunction,
    ],
)
def test_a_change_is_honoured(tiny, best, change, solver):
    model, start, optimum = barred(tiny, best)
    change(model, start)
    result = hybrid.solve_exact(tiny, model=model.clone(), solver=solver)
    assert (result.status, result.objective) == ("optimal", near(optimum))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (add_sos, "model.mine is an SOS constraint"),
        (add_disjunction, "model.mine.* is a Disjunct"),
        (lambda model, start: model.objective.deactivate(), "one active objective, and has none"),
        (
            lambda model, start: model.add_component("mine", pyo.Objective(expr=start)),
            "has model.objective and model.mine",
        ),
        (
            lambda model, start: model.add_component("mine", pyo.Constraint(expr=start**2 <= 0)),
            "model.mine is not linear",
        ),
        (
            lambda model, start: next(model.resource.values()).deactivate(),
            r"model.resource\[.*is deactivated",
        ),
        (lambda model, start: model.del_component("quantile"), r"model.quantile\[\d+,\d+\] is deleted"),
        (lambda model, start: setattr(start, "domain", pyo.UnitInterval), "must stay binary"),
    ],
)
def test_a_change_is_refused_by_name(tiny, change, message):
    model = hybrid.build_model(tiny)
    change(model, next(model.start.values()))
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.solve_exact(tiny, model=model)


def test_another_instances_model_is_refused(tiny):
    with pytest.raises(hybrid.InputError, match="built for another instance"):
        hybrid.solve_exact(tiny, model=hybrid.build_model(replace(tiny, alpha=0.9)))


@pytest.mark.parametrize("solver", SOLVERS[1:2])
def test_cbc_honours_an_sos(tiny, best, solver):
    model, start, optimum = barred(tiny, best)
    add_sos(model, start)
    with pytest.raises(hybrid.InputError, match="cbc could not solve"):  # it knows variables by their rows
        hybrid.solve_exact(tiny, model=model, solver=solver)
    model.row = pyo.Constraint(expr=model.other + start <= 2)
    assert hybrid.solve_exact(tiny, model=model, solver=solver).objective == near(optimum)


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_another_solver_keeps_the_deadline_and_leaves_nothing(medium, solver, tmp_path, monkeypatch):
    import psutil

    _kill_idle()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    began = time.monotonic()
    result = hybrid.solve_exact(medium, 5, model=hybrid.build_model(medium), solver=solver)
    assert time.monotonic() - began < 60 and result.status in ("feasible", "unknown")  # a proof takes hours
    _kill_idle()
    assert list(tmp_path.iterdir()) == []
    assert not [
        each for each in psutil.process_iter(["cmdline"]) if str(tmp_path) in str(each.info["cmdline"])
    ]


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_another_solver_reads_the_written_models(cli, best, solver):
    import subprocess

    for name, flag in (("m.lp", "--lp"), ("m.mps", "--freemps")):
        assert cli("exact", TINY, "--write-model", name, "--json")[:2] == (0, "")
        command = ["cbc", name, "solve"] if solver == "cbc" else ["glpsol", flag, name, "-o", "/dev/stdout"]
        assert f"{best.objective:.6f}"[:-2] in subprocess.run(command, capture_output=True, text=True).stdout


def test_the_search_finds_an_optimum_whose_load_is_on_the_tolerance():
    instance = hybrid.read(HERE / "on_tolerance_2.json")
    assert hybrid.solve(instance, iterations=150, workers=1, milp_window=0).objective == 1.5


def test_a_rejected_schedule_on_the_tolerance_hides_no_accepted_one():
    instance = hybrid.from_dict(stressed_tiny(2048)[0])
    result = hybrid.solve(instance, iterations=150, workers=1, milp_window=0)
    assert result.objective == hybrid.solve_exact(instance, method="enumerate").objective == near(8.4)
