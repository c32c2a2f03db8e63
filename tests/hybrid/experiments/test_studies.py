"""Optuna, as it really behaves."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import optuna
import pytest

from hybrid.experiments.studies import is_behind, open_storage, open_study
from tests.support import FILES

ONE = FILES / "one.json"
TUNE = "tune", ONE, "--trials", 1, "-t", 0.1, "--preset", "paper"


@pytest.mark.parametrize("folder", ["my%20study", "why?"])
def test_a_study_in_any_folder(cli, folder):
    Path(folder).mkdir()
    assert [cli(*TUNE, "-o", f"{folder}/t.toml").status for _ in range(2)] == [0, 0]
    assert sorted(map(str, Path().rglob("*"))) == [folder, f"{folder}/t.study.db", f"{folder}/t.toml"]


@pytest.mark.parametrize("size", [10, 5000, 50_000])
def test_a_cut_study(cli, size):
    cli(*TUNE)
    os.truncate("tuned.study.db", size)
    outcome = cli(*TUNE)
    assert outcome.status == 2 and outcome.err.startswith("error: tuned.study.db: this is not a study, or")
    assert os.path.getsize("tuned.study.db") == size


def test_the_sampler_models_the_parameters_together_after_a_trial_without_any():
    study = open_study(optuna, open_storage(optuna, None), "test", 0)
    study.tell(study.ask(), 0.0)
    study.optimize(lambda trial: trial.suggest_float("x", 0, 1) * trial.suggest_float("y", 0, 1), n_trials=12)
    assert set(study.ask().relative_params) == {"x", "y"}


def test_pruning_judges_the_last_step():
    study = open_study(optuna, open_storage(optuna, None), "test", 0)
    for gap in range(5):
        assert is_behind(study, 1, 1000.0) == (gap == 4)
        study.add_trial(optuna.trial.create_trial(value=gap, intermediate_values={0: -9.0, 1: gap}))
    assert [is_behind(study, 1, gap) for gap in (1.9, 2.1)] == [False, True]


@pytest.mark.parametrize("table", ["crews (name)", "studies (title)", "version_info (number)"])
def test_another_database_is_left_as_it_was(cli, table):
    with closing(sqlite3.connect("tuned.study.db")) as database:
        database.execute(f"CREATE TABLE {table}")
    before, outcome = Path("tuned.study.db").read_bytes(), cli(*TUNE)
    assert outcome.status == 2 and "some other database" in outcome.err
    assert Path("tuned.study.db").read_bytes() == before
