"""The log of the windows, and windows of one's own."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
import pytest

import hybrid
from hybrid.plotting import plot_windows

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")


@pytest.fixture(scope="module")
def roomy():
    return hybrid.generate("single", 2, interventions=40, periods=20, slack=2.0)


def weak(**fields):
    """The search leaves the windows much to gain."""
    usual = {
        "milp_window": 8,
        "window_every": 5,
        "local_search": [],
        "construction": "LN2",
        "repair": ["LN2"],
    }
    return hybrid.Params.preset("paper", **usual | fields)


def solve(instance, iterations=30, **fields):
    params = weak(**fields)
    initial = hybrid.solve(instance, iterations=2, preset="paper", workers=1).schedule
    return hybrid.solve(instance, iterations=iterations, workers=1, params=params, initial=initial)


@pytest.fixture(scope="module")
def logged(roomy):
    return solve(roomy, iterations=60, milp_window=20)


def test_the_log_adds_up_to_the_summary(logged, long_jobs):
    for result in (logged, hybrid.solve(long_jobs, iterations=150, workers=1)):
        frame = pd.DataFrame(result.windows)
        assert len(frame) == result.milp["calls"] > 0
        assert (frame.gain > 0).sum() == result.milp["improvements"]
        assert [frame.gain.sum(), frame.seconds.sum()] == pytest.approx(
            [result.milp["gain"], result.milp["seconds"]]
        )
        assert (frame.build_seconds + frame.solve_seconds <= frame.seconds).all()
        assert frame.began.is_monotonic_increasing and frame[["rows", "columns", "nonzeros"]].min().min() > 0
    assert logged.milp["improvements"] > 0


def test_a_record_says_what_was_solved(roomy, logged):
    for window in logged.windows:
        assert len(window.members) == 20 and window.status == "finished" and window.nodes >= 0
        assert all(window.schedule[name] in starts for name, starts in window.members.items())
        assert window.bound == pytest.approx(window.cost - window.gain)
        if (evaluation := hybrid.evaluate(roomy, window.schedule)).feasible:
            assert window.cost == evaluation.objective


def test_the_log_is_saved_compactly_and_drawn(logged):
    logged.save("result.json")
    assert hybrid.Result.load("result.json").windows == logged.windows
    stored = json.loads(Path("result.json").read_text())["result"]["windows"]
    assert len(stored[0]["schedule"]) == 40 > len(stored[-1]["schedule"])
    assert sum(len(marks.get_offsets()) for marks in plot_windows(logged).collections) == len(logged.windows)


def test_a_logged_window_is_solved_again(roomy, logged):
    feasible = [window for window in logged.windows if hybrid.evaluate(roomy, window.schedule).feasible]
    assert any(window.gain for window in feasible)
    for window in feasible:
        again = hybrid.reoptimise(roomy, window.schedule, window.members, params=logged.params)
        assert again.objective == pytest.approx(window.cost - window.gain)
        assert (again.finished, again.status, again.bound) == (True, "feasible", None)


def test_reoptimise_builds_the_model_that_solve_does(roomy):
    models = []
    first = solve(roomy, window_model=models.append).windows[0]
    hybrid.reoptimise(roomy, first.schedule, list(first.members), params=weak(window_model=models.append))
    assert list(models[-1].start) == list(models[0].start)
    assert str(models[-1].objective.expr) == str(models[0].objective.expr)


def test_the_starts_on_offer(roomy):
    def one_later(solution, member, rng):
        return [min(solution.starts[member] + 1, solution.instance.num_periods - 1)]

    for window in solve(roomy, window_starts=one_later).windows:
        steps = {start - window.schedule[name] for name, starts in window.members.items() for start in starts}
        assert steps == {0, 1}
    assert {len(each) for each in solve(roomy, window_starts=1).windows[0].members.values()} <= {1, 2}
    with pytest.raises(hybrid.SearchError, match="window_starts must return indices of starts, from 0 to 19"):
        solve(roomy, window_starts=lambda solution, member, rng: [20])


def test_the_form_and_the_limit_on_nodes(long_jobs):
    models = []
    fields = {"milp_window": 25, "window_starts": 9, "window_model": models.append, "window_nodes": 1}
    plan = hybrid.solve(long_jobs, iterations=30, workers=1, milp_window=0).schedule
    for form in ("restricted", "exact"):
        result = hybrid.reoptimise(long_jobs, plan, list(plan)[:12], params=weak(window_form=form, **fields))
        assert result.form == form and (len(models[-1].above) > 0) == (form == "exact")
    assert (result.finished, result.stopped_by, result.nodes) == (False, "limit", 1)


def test_the_limit_on_time(roomy, monkeypatch):
    from hybrid.method.calls import SolverCalls

    given, limits = [], SolverCalls.limits
    monkeypatch.setattr(SolverCalls, "limits", lambda *args: given.append(args[1:]) or limits(*args))
    solve(roomy, window_seconds=7.5, window_nodes=3)
    assert set(given) == {(7.5, 3)}


def test_a_row_of_ones_own_binds_the_windows(roomy):
    def nobody_moves(model):
        model.stay = pyo.Constraint(expr=sum(1 - each for each in model.start.values() if each.value) <= 0)

    result = solve(roomy, iterations=60, milp_window=20, window_model=nobody_moves)
    assert result.milp["calls"] > 0 == result.milp["improvements"]


def test_a_gain_counts_only_if_the_evaluator_confirms_it(roomy):
    def misled(model):
        model.resource.deactivate()
        model.objective.set_sense(pyo.maximize)

    result = solve(roomy, window_model=misled)
    assert result.milp["calls"] > 0 == result.milp["gain"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.clone(), "it returned another model"),
        (
            lambda model: model.add_component(
                "mine", pyo.Constraint(expr=next(model.start.values()) ** 2 <= 1)
            ),
            "model.mine is not linear",
        ),
    ],
)
def test_a_change_that_would_be_lost_is_refused(roomy, change, message):
    with pytest.raises(hybrid.SearchError, match=f"window_model: {message}"):
        solve(roomy, window_model=change)


@pytest.mark.parametrize("solver", ["appsi_highs", pytest.param("cbc", marks=needs_cbc)])
def test_another_solver(roomy, logged, solver):
    window = max(logged.windows, key=lambda each: each.gain * hybrid.evaluate(roomy, each.schedule).feasible)
    again = hybrid.reoptimise(roomy, window.schedule, window.members, params=weak(window_solver=solver))
    assert again.objective == pytest.approx(window.cost - window.gain) and window.gain > 0
    result = solve(roomy, window_solver=solver)
    assert {each.status for each in result.windows} == {"finished"} and result.warnings == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"window_solver": "nonesuch"}, "window_solver: Pyomo cannot find the solver 'nonesuch'"),
        ({"window_form": "exakt"}, "window_form: unknown form 'exakt'; did you mean 'exact'"),
        ({"window_model": "cut"}, "window_model: must be a Python function of"),
        ({"window_starts": lambda solution: []}, r"must take \(solution, member, rng\)"),
        ({"window_nodes": 0}, "window_nodes: must be between 1 and"),
    ],
)
def test_a_bad_setting(tiny, fields, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.solve(tiny, params=weak(**fields))


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({"window_members": "TIME"}, "window_members"),
        ({"window_nodes": 5, "milp_share": 0.5}, "window_nodes, milp_share"),
        ({"window_model": print, "milp_window": 5, "milp_share": 0}, "window_model"),
    ],
)
def test_a_setting_without_windows_gets_a_warning(tiny, fields, names):
    result = hybrid.solve(tiny, iterations=1, workers=1, params=hybrid.Params.preset("paper", **fields))
    assert [text.partition(": no effect")[0] for text in result.warnings] == [names]


def test_the_settings_are_saved():
    params = weak(
        window_starts=5, window_nodes=9, window_seconds=0.5, window_form="exact", window_solver="cbc"
    )
    params.save("mine.toml")
    assert hybrid.Params.load("mine.toml") == params
