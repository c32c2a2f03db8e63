"""What the first release stored."""

import json
import shutil
from pathlib import Path

import optuna
import pytest

import hybrid
from hybrid import Params
from hybrid.experiments.digests import params_digest
from hybrid.released import FIRST_DEFAULTS, with_first_defaults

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


def test_the_campaign_runs_nothing_again(cli):
    before = {path: path.read_bytes() for path in Path("campaign").rglob("*.*") if path.suffix != ".tex"}
    command = "bench small.json --config paper.toml --seeds 2 -t 0.5 -o campaign"
    assert cli(*command.split()).status == 0
    after = {
        path: path.read_bytes()
        for path in Path("campaign").rglob("*.*")
        if path.suffix not in (".png", ".tex")
    }
    assert after == before


def test_the_study_goes_on(cli):
    command = "tune small.json --preset paper --trials 3 -t 0.2 -o tuned.toml"
    assert cli(*command.split()).status == 0
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///tuned.study.db")] == [3]


def test_a_campaign_of_the_first_default_is_found():
    assert params_digest(with_first_defaults(Params())) == "2af273303e257ba0"
    first = hybrid.bench(
        ["small.json"], {"default": Params(**FIRST_DEFAULTS)}, folder="old", time_limit=0.2, seeds=1
    )
    with pytest.warns(hybrid.InputWarning, match="1 run.* an earlier default preset"):
        assert hybrid.bench(["small.json"], folder="old", time_limit=0.2, seeds=1).runs == first.runs


def test_a_study_of_the_first_default_is_found():
    first = hybrid.tune(
        ["small.json"], base=Params(**FIRST_DEFAULTS), trials=1, time_limit=0.2, study="old.db"
    )
    with pytest.warns(hybrid.InputWarning, match="an earlier default preset"):
        assert hybrid.tune(["small.json"], trials=1, time_limit=0.2, study="old.db") == first


@pytest.mark.parametrize(
    "run", json.loads((STORED / "paper_runs.json").read_text()), ids=lambda run: run["shape"]
)
def test_the_paper_preset_gives_the_same_schedule(run):
    instance = hybrid.generate(run["shape"], 2, **run["sizes"])
    result = hybrid.solve(instance, iterations=run["iterations"], seed=run["seed"], preset="paper", workers=1)
    assert list(result.schedule.values()) == run["starts"]
