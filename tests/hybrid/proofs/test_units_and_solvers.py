"""No claim is false, whatever the units, the solver's faults or the user's changes."""

import json
import math
import shutil
from dataclasses import replace

import pytest

import hybrid
from benchmarks.tiny_instances import change_risks, scale_loads
from maintenance.model.presolve import without_impossible_starts
from milp import process
from milp.models.translation import to_matrix
from milp.process.jobs import ProveMatrix
from milp.solvers import highs
from milp.solvers.outcome import Limits, Outcome
from tests.support import FILES, REAL, ROOT, needs_real_instances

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
    instance = hybrid.read(FILES / f"{name}.json")
    result = hybrid.solve_exact(instance, model=hybrid.build_model(instance), solver=solver)
    assert (result.status, result.objective) == ("optimal", near(OPTIMA[name]))


@pytest.mark.parametrize("name", OPTIMA)
def test_every_method_agrees(name):
    instance = hybrid.read(FILES / f"{name}.json")
    for method in ("milp", "enumerate"):
        result = hybrid.solve_exact(instance, method=method)
        assert (result.status, result.objective) == ("optimal", near(OPTIMA[name]))
    assert hybrid.lower_bound(instance, 10) <= result.objective
    search = hybrid.solve(instance, 20, iterations=150, workers=1)
    assert search.feasible and search.objective == near(OPTIMA[name])


def test_loads_are_added_in_the_checkers_order():
    together = dict.fromkeys(("I0", "I1", "I2"), 1)
    verdicts = [
        hybrid.evaluate(hybrid.read(FILES / f"on_tolerance_{k}.json"), together).feasible for k in (1, 2)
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
