"""Optuna's studies: their file, their sampler and their pruner."""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

from maintenance.errors import InputError
from maintenance.storage import files

TRIALS_BEFORE_PRUNING = 4
OPTUNAS_STAMP = {"version_info_id", "schema_version", "library_version"}  # columns of one of its tables


def open_storage(optuna: Any, path: files.FilePath | None) -> Any:
    if not path:
        return optuna.storages.InMemoryStorage()

    def connect() -> sqlite3.Connection:
        return sqlite3.connect(Path(path).absolute(), check_same_thread=False)

    try:
        with closing(connect()) as database:
            (verdict,) = database.execute("PRAGMA quick_check").fetchone()
            (tables,) = database.execute("SELECT count(*) FROM sqlite_master").fetchone()
            stamp = {column[1] for column in database.execute("PRAGMA table_info(version_info)")}
    except sqlite3.Error as error:
        verdict = str(error)
    if verdict != "ok":
        raise InputError(f"{path}: this is not a study, or it is damaged ({' '.join(verdict.split())[:80]})")
    if tables and not stamp >= OPTUNAS_STAMP:
        raise InputError(f"{path}: this is some other database, and not a study; choose another path")
    # The path stays out of the URL, where a "%" or a "?" would mean something.
    return optuna.storages.RDBStorage("sqlite:///study", engine_kwargs={"creator": connect})


def open_study(optuna: Any, storage: Any, name: str, seed: int) -> Any:
    study = optuna.create_study(storage=storage, study_name=name, load_if_exists=True)
    # A resumed study must not draw its first trials again. The base's trial has no parameters, and without
    # groups the sampler would model only those that all trials share: none.
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        study.sampler = optuna.samplers.TPESampler(
            seed=(seed + len(study.trials)) % 2**32, multivariate=True, group=True
        )
    return study


def is_behind(study: Any, step: int, mean_gap: float) -> bool:
    """Whether a trial is now worse than the median. Optuna's MedianPruner would judge its best step."""
    finished = (trial for trial in study.get_trials(deepcopy=False) if trial.state.name == "COMPLETE")
    others = [trial.intermediate_values[step] for trial in finished if step in trial.intermediate_values]
    return len(others) >= TRIALS_BEFORE_PRUNING and mean_gap > median(others)
