from pathlib import Path

import optuna
import pytest

import hybrid

pytestmark = pytest.mark.usefixtures("small_files")


def test_tune_resumes_and_solve_takes_the_result(cli):
    Path("base.toml").write_text("milp_window = 0")
    command = ["tune", "small.json", "small.json", "-t", 0.05, "--config", "base.toml", "-o", "tuned.toml"]
    assert "2 of 2 trials" in cli(*command, "--trials", 2).err
    resumed = cli(*command, "--trials", 5).err
    assert "3 of 5 trials" in resumed and "2 of 5 trials" not in resumed
    (study,) = optuna.get_all_study_summaries("sqlite:///tuned.study.db")
    assert study.n_trials == 5
    assert cli("solve", "small.json", "--config", "tuned.toml", "--iterations", 9).status == 0


def test_tuning_improves_on_a_poor_base(medium):
    poor = hybrid.Params.preset("paper", construction="LN2", repair=["LN2"], local_search=[])
    assert hybrid.tune([medium], trials=4, time_limit=0.3, base=poor).local_search != ()
