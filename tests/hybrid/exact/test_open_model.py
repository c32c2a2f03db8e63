"""A model that can be read, a solver's options, and an objective of one's own."""

import itertools
import shutil
import time
from dataclasses import replace
from urllib.parse import unquote

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables

import hybrid
from hybrid.exact import run
from milp import process
from milp.solvers.outcome import Outcome
from tests.support import ROOT, impossible

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")


@pytest.fixture(scope="module")
def optimum(tiny):
    return hybrid.solve_exact(tiny, method="enumerate").objective


@pytest.fixture(scope="module")
def ruled():
    builder, rng = hybrid.Builder(5, 4, alpha=0.5, quantile=0.7), np.random.default_rng(0)
    builder.add_resource("crew", 1)
    for name in "abc":
        builder.add_intervention(name, 1 + (name == "c"), rng.uniform(size=(5, 4)), {"crew": 1})
    builder.add_exclusion("a", "c")
    builder.add_precedence("a", "b", min_lag=1, max_lag=2)
    return builder.build()


def starts_in(row):
    return {each.index() for each in identify_variables(row.body) if each.parent_component().name == "start"}


def test_rows_are_indexed_by_what_they_mean(ruled):
    model = hybrid.build_model(ruled)
    assert starts_in(model.resource["crew", 2]) == {("a", 2), ("b", 2), ("c", 1), ("c", 2)}
    assert starts_in(model.exclusion["a", "c", 2]) == {("a", 2), ("c", 1), ("c", 2)}
    assert starts_in(model.timing[1, "a", "b", "min_lag", 3]) == {("b", 1), ("b", 2), ("b", 3), ("a", 1)}
    assert starts_in(model.timing[1, "a", "b", "max_lag", 2]) == {("a", 1), *(("b", t) for t in range(1, 5))}
    assert starts_in(model.row_definition["c", 1, 2]) == {("c", 1), ("c", 2)}
    assert set(model.above) <= set(model.quantile) and set(model.quantile_budget) <= set(model.excess)


def test_a_quantile_row_is_its_period_and_scenario(ruled):
    model = hybrid.build_model(ruled)
    plan = hybrid.solve_exact(ruled, model=model).schedule
    risks = np.zeros((6, 4))
    for period, row in itertools.chain(*(ruled.risks_of(*each).items() for each in plan.items())):
        risks[period] += row
    assert risks[1:].mean(axis=1) == pytest.approx(hybrid.evaluate(ruled, plan).period_mean)
    for variable in (*model.above.values(), *model.excess.values()):
        variable.set_value(0, skip_validation=True)
    for (period, scenario), row in model.quantile.items():
        assert pyo.value(row.body) == pytest.approx(
            risks[period, scenario - 1] - risks[period].mean(), abs=1e-6
        )


def test_the_risks_of_a_start_that_is_not_allowed(ruled):
    with pytest.raises(hybrid.InputError, match="later than its latest start"):
        ruled.risks_of("c", 5)


def test_nodes_and_the_roots_bound():
    instance = hybrid.generate("tiny", 4, interventions=20, periods=10, scenarios=12)
    whole = hybrid.solve_exact(instance, options={"presolve": "off"})
    assert whole.status == "optimal" and whole.nodes > 1 and whole.root_bound < whole.bound
    brief = hybrid.solve_exact(instance, options={"presolve": "off", "mip_max_nodes": 1})
    assert (brief.status, brief.stopped_by, brief.nodes) == ("feasible", "limit", 1)
    assert brief.root_bound == pytest.approx(brief.bound) and brief.bound < whole.objective


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("highs", {"objective_bound": 1.0}),
        ("highs", {"mip_feasibility_tolerance": 0.4}),
        ("appsi_highs", {"mip_rel_gap": 0.9}),
        pytest.param("cbc", {"ratioGap": 0.9}, marks=needs_cbc),
        pytest.param("cbc", {"cutoff": 1}, marks=needs_cbc),
    ],
)
def test_an_option_that_could_falsify_a_proof_gives_none(tiny, optimum, solver, options):
    result = hybrid.solve_exact(tiny, model=hybrid.build_model(tiny), solver=solver, options=options)
    assert result.status in ("feasible", "unknown") and result.bound is result.root_bound is None
    assert f"since {next(iter(options))} could falsify it" in " ".join(result.warnings)


def test_a_wide_gap_leaves_a_true_bound(tiny, optimum):
    result = hybrid.solve_exact(tiny, model=hybrid.build_model(tiny), options={"mip_rel_gap": 0.9})
    assert (result.status, result.finished) == ("feasible", True) and result.bound < optimum


def test_options_on_the_command_line(cli):
    command = "exact", ROOT / "instances" / "tiny.json", "--option"
    result = cli(*command, "mip_detect_symmetry=false", "--option", "random_seed=3", "--json").json
    assert result["status"] == "optimal" and result["nodes"] >= 0 and result["root_bound"] <= result["bound"]
    assert "HiGHS has no option 'seeed'" in cli(*command, "seeed=1").err
    assert "HiGHS's option presolve cannot be 'never'" in cli(*command, "presolve=never").err
    assert "expected NAME=VALUE" in cli(*command, "presolve").err


def latest(model):
    model.objective.deactivate()
    model.del_component("quantile")
    model.mine = pyo.Objective(expr=sum(t * x for (_, t), x in model.start.items()), sense=pyo.maximize)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_an_objective_of_ones_own_is_solved_and_not_certified(ruled, solver):
    plans = (dict(zip("abc", starts)) for starts in itertools.product(range(1, 6), range(1, 6), range(1, 5)))
    most = max(sum(plan.values()) for plan in plans if hybrid.evaluate(ruled, plan).feasible)
    latest(model := hybrid.build_model(ruled))
    result = hybrid.solve_exact(ruled, model=model, solver=solver)
    assert (result.status, result.finished, result.bound, result.gap) == ("feasible", True, None, None)
    assert result.own_objective == sum(result.schedule.values()) == most
    assert result.objective == hybrid.evaluate(ruled, result.schedule).objective
    assert "not certified" in result.summary() and len(result.warnings) == 1


@pytest.mark.parametrize("change", [lambda o: o.set_value(o.expr + 1), lambda o: o.set_sense(pyo.maximize)])
def test_a_changed_objective_is_ones_own(tiny, change):
    model = hybrid.build_model(tiny)
    change(model.objective)
    for excess in model.excess.values():
        excess.setub(1e4)
    result = hybrid.solve_exact(tiny, model=model)
    assert (result.status, result.bound) == ("feasible", None) and result.own_objective > result.objective


def test_with_any_objective_the_rules_stay(ruled):
    none = hybrid.from_dict(impossible())
    latest(model := hybrid.build_model(none))
    assert hybrid.solve_exact(none, model=model).status == "infeasible"
    latest(model := hybrid.build_model(ruled))
    model.assignment["a"].deactivate()
    with pytest.raises(hybrid.InputError, match=r"assignment\[a\] is deactivated"):
        hybrid.solve_exact(ruled, model=model)


def test_a_restricted_window_says_whether_it_finished_and_gives_no_gap(long_jobs):
    plan = hybrid.solve(long_jobs, iterations=30, workers=1, milp_window=0).schedule
    for seconds, finished in ((60, True), (0, False)):
        result = hybrid.reoptimise(long_jobs, plan, list(plan)[: 4 if finished else None], seconds)
        assert (result.form, result.finished, result.gap) == ("restricted", finished, None)
        assert ("stopped by: time" in result.summary()) != finished


@pytest.mark.parametrize(
    ("ending", "reason"), [(Outcome, "the time ran out"), (KeyboardInterrupt, "interrupted")]
)
def test_an_unknown_status_has_its_reason(tiny, monkeypatch, ending, reason):
    def call(*args, **options):
        if ending is KeyboardInterrupt:
            raise ending
        return ending()

    monkeypatch.setattr(process, "run", call)
    monkeypatch.setattr(run.ExactRun, "_warm_start", lambda self: None)
    result = hybrid.solve_exact(tiny)
    assert result.status == "unknown" and reason in result.warnings[0]


@pytest.mark.parametrize("path", ["model.lp", "model.mps"])
def test_written_names_tell_the_job_and_the_start(path):
    builder = hybrid.Builder(2)
    for name in ("line 1", "line-1", "line_1", "линия", "x" * 200 + "a" + "x" * 200, "x" * 401):
        builder.add_intervention(name, 1, risk=[2, 1])
    hybrid.write_model(hybrid.build_model(builder.build()), path)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(path)
    names = {unquote(name) for name in solver.getLp().col_names_ if name.startswith("start")}
    assert (
        len(names) == 12
        and {"start(line 1_2)", "start(line-1_2)", "start(line_1_2)", "start(линия_1)"} < names
    )


def test_reoptimise_takes_the_instances_time_limit(tiny, monkeypatch):
    limits = []
    monkeypatch.setattr(process, "run", lambda job, given, **_: limits.append(given) or Outcome())
    plan = hybrid.solve(tiny, iterations=1, workers=1, milp_window=0).schedule
    hybrid.reoptimise(replace(tiny, time_limit=5000.0), plan, list(plan))
    assert limits[0].deadline > time.monotonic() + 4000
