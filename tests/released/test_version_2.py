"""What the second release stored, and a program written against its manual."""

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
    shutil.copytree(Path(__file__).parent / "version_2", tmp_path, dirs_exist_ok=True)


def test_the_program_runs():
    ended = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True, timeout=240)
    assert ended.returncode == 0, ended.stderr


def test_the_result_opens():
    result = hybrid.Result.load("result.json")
    assert hybrid.evaluate(hybrid.read("small.json"), result.schedule).objective == pytest.approx(
        result.objective
    )
    assert result.history and result.operators and "MILP" in result.summary()


def test_configurations_mean_what_they_did():
    assert Params.load("paper.toml") == Params.load("tuned.toml") == Params.preset("paper")
    assert Params.load("default.toml") == Params()


def test_the_campaign_runs_nothing_again(cli):
    before = {path: path.read_bytes() for path in Path("campaign/runs").iterdir()}
    command = "bench small.json --config paper.toml --seeds 2 -t 0.5 -o campaign"
    assert cli(*command.split()).status == 0
    assert {path: path.read_bytes() for path in Path("campaign/runs").iterdir()} == before


def test_the_study_goes_on(cli):
    command = "tune small.json --preset paper --trials 3 -t 0.2 -o tuned.toml"
    assert cli(*command.split()).status == 0
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///tuned.study.db")] == [3]
