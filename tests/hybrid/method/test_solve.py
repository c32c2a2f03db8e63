import json
import threading
from pathlib import Path

import pytest

import hybrid
from tests.support import PLAN, ROOT, SMALL, job, small


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_same_seed_same_schedule_with_windows(medium, preset):
    def run(seed):
        result = hybrid.solve(medium, iterations=60, seed=seed, workers=1, milp_window=6, preset=preset)
        assert result.milp["calls"] > 0
        return result.schedule, [(row.calls, row.gain) for row in result.operators]

    assert run(4) == run(4) != run(5)


def test_window_zero_turns_the_milp_off(medium, monkeypatch):
    monkeypatch.setattr("milp.process.client._acquire", None)
    result = hybrid.solve(medium, iterations=20, milp_window=0)
    assert (result.milp["calls"], result.warnings) == (0, [])


def test_a_proof_ends_the_run():
    asked_to_stop = []

    def as_a_last_resort(status):
        asked_to_stop.append(status.seconds > 100)
        return asked_to_stop[-1]

    result = hybrid.solve(ROOT / "instances" / "tiny.json", 600, stop=as_a_last_resort)
    assert (result.stopped_by, result.gap) == ("optimal", pytest.approx(0, abs=1e-7))
    assert asked_to_stop and not any(asked_to_stop)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_never_worse_than_the_initial_schedule(medium, preset):
    good = hybrid.solve(medium, iterations=300, milp_window=0, workers=1)
    again = hybrid.solve(medium, iterations=1, initial=good.schedule, preset=preset, milp_window=0)
    assert again.feasible and again.objective <= good.objective
    assert again.moved == sum(again.schedule[name] != start for name, start in good.schedule.items())


@pytest.mark.parametrize("initial", [{"B": 1}, dict.fromkeys(PLAN, 1)])
def test_partial_or_infeasible_initial_schedule(initial):
    assert hybrid.solve(hybrid.from_dict(SMALL), iterations=20, initial=initial, milp_window=0).feasible


def test_a_late_initial_start_is_planned_anew_but_a_late_pin_is_refused():
    with pytest.warns(hybrid.InputWarning, match="planned anew"):
        assert (
            hybrid.solve(hybrid.from_dict(SMALL), iterations=20, initial={"B": 9}, milp_window=0).moved == 1
        )
    with pytest.raises(hybrid.InputError, match="later than its latest start"):
        hybrid.solve(hybrid.from_dict(SMALL), pins={"B": 9})


def test_an_interrupt_returns_the_result_so_far(medium):
    def interrupt_once_feasible(progress):
        if progress.feasible:
            raise KeyboardInterrupt

    result = hybrid.solve(medium, 200, on_progress=interrupt_once_feasible)
    assert (result.stopped_by, result.feasible) == ("interrupt", True)


def test_a_dead_worker_costs_nothing(medium):
    first = threading.Lock()

    def dies_once(solution, rng):
        if first.acquire(blocking=False):
            raise MemoryError("gone")

    result = hybrid.solve(
        medium, iterations=200, workers=2, params=hybrid.Params(local_search=[dies_once], milp_window=0)
    )
    assert result.feasible
    assert result.warnings == ["a worker failed: MemoryError: gone"]


def test_when_all_workers_die_the_error_holds_the_best():
    with pytest.raises(hybrid.SearchError) as caught:
        params = hybrid.Params(local_search=[lambda solution, rng: 1 / 0], milp_window=0)
        hybrid.solve(hybrid.from_dict(SMALL), 60, initial=PLAN, params=params)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert caught.value.result.feasible


def test_result_round_trip(medium):
    result = hybrid.solve(
        medium, iterations=1, milp_window=0, initial=dict.fromkeys(medium.interventions, 1), preset="paper"
    )
    result.save("result.json")
    loaded = hybrid.Result.load("result.json")
    for field in ("schedule", "history", "operators", "params", "seed", "versions", "objective"):
        assert getattr(loaded, field) == getattr(result, field)
    assert loaded.evaluation.violations == result.evaluation.violations
    assert (loaded.evaluation.usage == result.evaluation.usage).all()
    assert loaded._repr_html_() == result._repr_html_()
    Path("newer.json").write_text(json.dumps({"format": "hybrid-result", "version": 4}))
    with pytest.raises(hybrid.InputError, match="reads versions 1 to 3, not 4"):
        hybrid.Result.load("newer.json")


def test_files_of_version_1_open():
    stored = ROOT / "tests" / "hybrid" / "version_1"
    result = hybrid.Result.load(stored / "result.json")
    assert (
        result.objective
        == hybrid.evaluate(hybrid.read(ROOT / "instances" / "tiny.json"), result.schedule).objective
    )
    assert hybrid.Params.load(stored / "params.toml").to_dict().items() >= result.params.items()


def test_the_least_violating_schedule_may_be_an_initial_one_that_presolve_forbids():
    jobs = {name: job([[1, 3], [2, 2, 8], [5, 5]]) for name in "abc"}
    crew = {"min": [0, 0, 0], "max": [0.9, 1, 1]}
    instance = hybrid.from_dict(small(Resources={"crew": crew}, Exclusions={}, Interventions=jobs))
    initial = {"a": 1, "b": 2, "c": 3}
    result = hybrid.solve(instance, iterations=200, workers=1, initial=initial)
    assert (result.schedule, result.feasible) == (initial, False)
    assert "0.1 crew-periods short" in result.warnings[0]
