"""A change to the Pyomo model is honoured, or refused by name."""

import shutil
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo import gdp

import hybrid
from milp.process.client import _kill_idle
from tests.support import ROOT

TINY = ROOT / "instances" / "tiny.json"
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
    result = hybrid.solve_exact(medium, 5, model=hybrid.build_model(medium), solver=solver)
    assert result.status in ("feasible", "unknown") and not result.finished  # a proof takes hours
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
