"""What the first release stored."""

import json
import shutil
from pathlib import Path

import optuna
import pytest

import hybrid
from hybrid import Params

FIRST_DEFAULTS = {
    "destroy": ("RND", "TIME", "EXCLUSION", "RESOURCE", "EXCESS", "VIOLATION"),
    "repair": ("RND", "RND/noisy", "REGRET", "HRD"),
    "local_search": (),
    "two_shift_limit": 6,
    "candidates": 0,
    "lp_core": False,
    "reward_per_work": True,
    "milp_share": 0.04,
}
STORED = Path(__file__).parent / "version_1"


@pytest.fixture(autouse=True)
def stored_files(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


def test_the_result_opens():
    result = hybrid.Result.load("result.json")
    assert hybrid.evaluate(hybrid.read("small.json"), result.schedule).objective == result.objective
    assert result.history and result.operators and "MILP" in result.summary()


def test_configurations_mean_what_they_did():
    assert Params.load("paper.toml") == Params.load("tuned.toml") == Params.preset("paper")
    assert Params.load("default.toml") == Params(**FIRST_DEFAULTS)


def test_the_study_goes_on(cli):
    command = "tune small.json --preset paper --trials 3 -t 0.2 -o tuned.toml"
    assert cli(*command.split()).status == 0
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///tuned.study.db")] == [3]


@pytest.mark.parametrize(
    "run", json.loads((STORED / "paper_runs.json").read_text()), ids=lambda run: run["shape"]
)
def test_the_paper_preset_gives_the_same_schedule(run):
    instance = hybrid.generate(run["shape"], 2, **run["sizes"])
    result = hybrid.solve(instance, iterations=run["iterations"], seed=run["seed"], preset="paper", workers=1)
    assert list(result.schedule.values()) == run["starts"]
