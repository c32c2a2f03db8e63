"""Nothing that a user meant is dropped in silence."""

import copy
import pickle
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybrid
from hybrid.experiments.references import challenge_reference
from tests.support import PLAN, REAL, SMALL, needs_real_instances, small

HERE = Path(__file__).parent


@pytest.mark.parametrize("text", [(HERE / "pin_first.csv").read_text(), "Line 1,2\nb,1\n", "line 1 2\nb 1\n"])
def test_a_mistyped_first_pin_is_no_title(cli, text):
    Path("pins.csv").write_text(text)
    outcome = cli("solve", HERE / "two.json", "--pin", "pins.csv")
    assert outcome.status == 2 and "did you mean 'Line_1'?" in outcome.err


@pytest.mark.parametrize(("row", "edited"), [("Ligne_é,2,4,2", "end 4"), ("Ligne_é,2,3,1", "duration 1")])
def test_an_edited_end_or_duration_is_named(row, edited):
    instance = hybrid.from_dict(SMALL)
    hybrid.write_report(instance, PLAN, "plan.csv")
    with warnings.catch_warnings(action="error"):
        assert hybrid.read_schedule("plan.csv", instance) == PLAN
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("Ligne_é,2,3,2", row))
    with pytest.warns(hybrid.InputWarning, match=f"line 3 of the schedule gives Ligne_é the {edited}"):
        assert hybrid.read_schedule("plan.csv", instance) == PLAN


@pytest.mark.parametrize(
    ("path", "key"),
    [
        *((("Interventions", "B"), key) for key in ("tmin", "Risk", "workloads", "rsik", "earliest_start")),
        (("Resources", "crew"), "Max"),
        ((), "Exlusions"),
        ((), "Precedences"),
    ],
)
def test_a_key_that_looks_meant_is_named(path, key):
    part = data = small()
    for step in path:
        part = part[step]
    part |= {key: 2, "comment": "", "region": "north"}
    with pytest.warns(hybrid.InputWarning) as caught:
        hybrid.from_dict(data)
    assert [
        f"{': '.join([*path, ''])}the key {key!r} is ignored" in str(each.message) for each in caught
    ] == [True]


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copied_solution_is_independent(copier):
    original, fresh = (hybrid.Solution(hybrid.from_dict(SMALL)) for _ in range(2))
    original.assign([1, 2, 0])
    fresh.assign([1, -1, 0])
    cost, twin = original.cost, copier(original)
    twin.remove(1)
    assert (twin.starts.tolist(), twin.cost) == ([1, -1, 0], pytest.approx(fresh.cost))
    assert (twin.usage == fresh.usage).all()
    assert (original.starts.tolist(), original.cost) == ([1, 2, 0], cost)


@pytest.mark.parametrize("method", ["assign", "restore"])
@pytest.mark.parametrize("start", [0.9, 2**32, 2**70, 99, -2, 2, float("nan"), "0", None])
def test_a_start_that_is_none_is_an_error(method, start):
    solution = hybrid.Solution(hybrid.from_dict(SMALL))
    with pytest.raises(ValueError, match="allowed start"):
        getattr(solution, method)(np.array([start, 0, 0]))
    assert not len(solution.scheduled)


def test_a_csv_name_for_the_schedule_gets_a_warning(cli):
    outcome = cli("solve", HERE / "one.json", "--iterations", 1, "-o", "plan.csv")
    assert "plan.csv gets NAME START lines" in outcome.err
    assert cli("check", HERE / "one.json", "plan.csv").status == 0


@needs_real_instances
def test_the_challenges_value_is_for_its_own_instance():
    real = hybrid.read(path := REAL / "A_09.json.xz")
    assert (
        challenge_reference("A_09", real) == challenge_reference("A_09", path) == (1507.284784, "best known")
    )
    assert challenge_reference("A_09", real.pinned({real.interventions[0]: 1})) is None
    experiment = hybrid.bench([replace(real, alpha=0.1)], folder="runs", seeds=1, time_limit=0.2)
    assert (experiment.rows()[0].source, experiment.rows()[0].min_gap) == ("best run", 0)


def test_a_name_alone_does_not_make_the_challenges_instance():
    for name in ("A_09", "X_01"):
        shutil.copy(HERE / "one.json", f"{name}.json")
    assert challenge_reference("A_09", "A_09.json") is None
    with pytest.warns(hybrid.InputWarning, match="by its name alone"):
        assert challenge_reference("X_01", unknown := hybrid.read("X_01.json"))[1] == "best known"
    assert challenge_reference("X_01", replace(unknown, alpha=0.1)) is None
