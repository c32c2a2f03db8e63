"""What the releases after the first stored, and a program written against the manual of the newest."""

import shutil
import subprocess
import sys
from pathlib import Path

import optuna
import pytest

import hybrid
from hybrid import Params


@pytest.fixture(autouse=True, params=["version_2", "tables_version_1", "tables_version_2"])
def release(request, tmp_path):
    shutil.copytree(Path(__file__).parent / request.param, tmp_path, dirs_exist_ok=True)
    return request.param


@pytest.mark.parametrize("release", ["tables_version_2"], indirect=True)
def test_the_program_runs(release):
    ended = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True, timeout=240)
    assert ended.returncode == 0, ended.stderr


def test_the_results_open(release):
    stored = {"small.json": "result.json"}
    if release == "tables_version_1":
        stored["region"] = "region_result.json"
    if release == "tables_version_2":
        stored["daily"] = "daily_result.json"
    for instance, path in stored.items():
        result = hybrid.Result.load(path)
        scored = hybrid.evaluate(hybrid.read(instance), result.schedule)
        assert scored.objective == pytest.approx(result.objective)
        assert result.history and result.operators and "MILP" in result.summary()


def test_configurations_mean_what_they_did(release):
    assert Params.load("paper.toml") == Params.preset("paper")
    assert Params.load("default.toml") == Params(
        destroy=(*Params().destroy, "TIME", "EXCLUSION", "RESOURCE", "EXCESS", "VIOLATION"),
        repair=(*Params().repair, "RND/noisy", "REGRET"),
        reward_per_work=True,
        milp_share=0.04,
    )
    tuned = Params.load("tuned.toml")
    if release == "version_2":
        assert tuned == Params.preset("paper")
    else:
        assert tuned.construction == "MU" and tuned.two_shift_limit == 4 and not tuned.anneal


@pytest.mark.parametrize("release", ["tables_version_2"], indirect=True)
@pytest.mark.filterwarnings("ignore:.*of CPU")
def test_the_campaign_runs_again_and_keeps_its_old_runs(cli):
    before = {path: path.read_bytes() for path in Path("campaign/runs").iterdir()}
    command = "bench small.json --config paper.toml --seeds 2 -t 0.5 -o campaign"
    assert cli(*command.split()).status == 0
    after = {path: path.read_bytes() for path in Path("campaign/runs").iterdir()}
    assert after.items() > before.items() and len(after) == 4


def test_a_saved_configuration_that_lacks_a_key_takes_the_presets_value():
    lines = Path("default.toml").read_text().splitlines(keepends=True)
    Path("default.toml").write_text("".join(line for line in lines if not line.startswith("lp_core")))
    assert Params.load("default.toml").lp_core


def test_a_saved_configuration_with_an_idle_decay_opens():
    Path("tuned.toml").write_text(Path("tuned.toml").read_text() + 'select = "random"\n')
    assert Params.load("tuned.toml").select == "random"


def test_the_study_goes_on(cli):
    command = "tune small.json --preset paper --trials 3 -t 0.2 -o tuned.toml"
    assert cli(*command.split()).status == 0
    assert [study.n_trials for study in optuna.get_all_study_summaries("sqlite:///tuned.study.db")] == [3]
