"""What the third release stored, with the first tables, and a program written against its manual."""

import shutil
import subprocess
import sys
from pathlib import Path

import optuna
import pytest

import hybrid
from hybrid import Params


@pytest.fixture(autouse=True)
def stored_files(tmp_path):
    shutil.copytree(Path(__file__).parent / "tables_version_1", tmp_path, dirs_exist_ok=True)


def test_the_program_runs():
    ended = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True, timeout=240)
    assert ended.returncode == 0, ended.stderr


@pytest.mark.parametrize(
    ("instance", "stored"), [("small.json", "result.json"), ("region", "region_result.json")]
)
def test_the_results_open(instance, stored):
    result = hybrid.Result.load(stored)
    scored = hybrid.evaluate(hybrid.read(instance), result.schedule)
    assert scored.objective == pytest.approx(result.objective)
    assert result.history and result.operators and "MILP" in result.summary()


def test_configurations_mean_what_they_did():
    assert Params.load("paper.toml") == Params.preset("paper")
    assert Params.load("default.toml") == Params()
    tuned = Params.load("tuned.toml")
    assert tuned.construction == "MU" and tuned.two_shift_limit == 4 and not tuned.anneal


def test_the_campaign_runs_nothing_again(cli):
    before = {path: path.read_bytes() for path in Path("campaign/runs").iterdir()}
    command = "bench small.json --config paper.toml --seeds 2 -t 0.5 -o campaign"
    assert cli(*command.split()).status == 0
    assert {path: path.read_bytes() for path in Path("campaign/runs").iterdir()} == before


def test_the_study_goes_on(cli):
    command = "tune small.json --preset paper --trials 3 -t 0.2 -o tuned.toml"
    assert cli(*command.split()).status == 0
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///tuned.study.db")] == [3]
