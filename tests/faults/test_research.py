"""Optuna and Dask, as they really behave."""

import json
import os
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import optuna
import pytest

import hybrid
from hybrid.tuning.studies import is_behind, open_storage, open_study

ONE = Path(__file__).parent / "one.json"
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


@contextmanager
def dask(role, *args, has_package=True):
    hiding = "" if has_package else "sys.modules['hybrid'] = None; "
    code = f"import sys; {hiding}from distributed.cli.dask_{role} import main; main()"
    options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-c", code, "--scheduler-file", "scheduler.json", *options, *args]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def bench(**options):
    for _ in range(600):
        if Path("scheduler.json").exists() and (text := Path("scheduler.json").read_text()).endswith("}"):
            return hybrid.bench(
                [ONE], folder="runs", time_limit=0.1, scheduler=json.loads(text)["address"], **options
            )
        time.sleep(0.1)
    raise AssertionError("the scheduler did not start")


def test_a_scheduler_without_the_package():
    with (
        dask("scheduler", "--port", "0", has_package=False),
        pytest.raises(hybrid.InputError, match="the scheduler needs this package"),
    ):
        bench(wait=60)


def test_no_worker_and_then_one_without_the_package():
    with dask("scheduler", "--port", "0"):
        with pytest.raises(hybrid.InputError, match="no worker came in 1 s"):
            bench(wait=1)
        with (
            dask("worker", "--no-nanny", has_package=False),
            pytest.raises(hybrid.InputError, match=r"the worker .* needs this package"),
        ):
            bench(wait=60)


def test_the_scheduler_goes_away():
    with dask("scheduler", "--port", "0") as scheduler, dask("worker", "--no-nanny", "--nthreads", "1"):

        def kill_after_the_first_run():
            while not list(Path("runs").rglob("*seed*.json")) and scheduler.poll() is None:
                time.sleep(0.05)
            scheduler.kill()

        threading.Thread(target=kill_after_the_first_run).start()
        with pytest.raises(hybrid.InputError, match="the scheduler is gone"):
            bench(wait=60, seeds=200)
    saved = list(Path("runs").rglob("*seed*.json"))
    assert saved and all(hybrid.Result.load(path).feasible for path in saved)


@pytest.mark.parametrize("table", ["crews (name)", "studies (title)", "version_info (number)"])
def test_another_database_is_left_as_it_was(cli, table):
    with closing(sqlite3.connect("tuned.study.db")) as database:
        database.execute(f"CREATE TABLE {table}")
    before, outcome = Path("tuned.study.db").read_bytes(), cli(*TUNE)
    assert outcome.status == 2 and "some other database" in outcome.err
    assert Path("tuned.study.db").read_bytes() == before
