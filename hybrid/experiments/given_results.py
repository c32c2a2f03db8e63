"""Figures that a user brings to a campaign: references, and another solver's objectives."""

import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hybrid.experiments.records import Run
from hybrid.experiments.references import Reference
from maintenance.cells.parsing import as_number, decimal_mark
from maintenance.cells.records import read_records
from maintenance.errors import InputError, place, warn
from maintenance.model.phrases import some_of
from maintenance.storage import files

References = Mapping[str, float] | files.FilePath
Others = Mapping[str, Mapping[str, float | Sequence[float]]] | files.FilePath

NO_SCHEDULE = ("inf", "infeasible")


def given_references(references: References, instances: Collection[str]) -> dict[str, Reference]:
    values: dict[str, float] = {}
    if isinstance(references, str | os.PathLike):
        for where, (name,), value in _read(references, "instance"):
            if values.setdefault(name, value) != value:
                raise InputError(f"{where}: {name} has another objective further up")
    else:
        with place("references"):
            values = {name: _objectives(name, [value])[0] for name, value in _mapping(references).items()}
    _warn_of_missing("the references have", values, instances)
    return {name: (value, "given") for name, value in values.items() if value < math.inf}


def other_runs(others: Others, instances: Collection[str], configurations: Collection[str]) -> list[Run]:
    """Their seeds are numbered in the order of the objectives."""
    objectives: dict[str, dict[str, list[float]]] = {}
    if isinstance(others, str | os.PathLike):
        for _, (solver, name), value in _read(others, "solver", "instance"):
            objectives.setdefault(solver, {}).setdefault(name, []).append(value)
    else:
        with place("others"):
            for solver, found in _mapping(others).items():
                with place(solver):
                    objectives[solver] = {
                        name: _objectives(name, runs) for name, runs in _mapping(found).items()
                    }
    for solver, by_instance in objectives.items():
        if solver in configurations:
            raise InputError(f"others: {solver} is also the name of a configuration")
        _warn_of_missing(f"{solver} has", by_instance, instances)
    return [
        Run(name, solver, seed, value, value < math.inf)
        for name in instances
        for solver, by_instance in objectives.items()
        for seed, value in enumerate(by_instance.get(name, ()), 1)
    ]


def _warn_of_missing(who_has: str, known: Collection[str], instances: Collection[str]) -> None:
    if missing := [name for name in instances if name not in known]:
        warn(f"{who_has} no objective for {some_of(missing)}")


def _mapping(given: Any) -> dict[str, Any]:
    if not hasattr(given, "items"):  # a pandas Series serves too
        raise InputError(f"expected a mapping by name, not a {type(given).__name__}")
    return {str(name): value for name, value in given.items()}


def _objectives(name: str, runs: Any) -> list[float]:
    with place(name):
        listed = runs if np.iterable(runs) and not isinstance(runs, str) else [runs]
        return [_objective(each, ".") for each in listed]


def _objective(cell: Any, mark: str | None) -> float:
    return math.inf if str(cell).strip().lower() in NO_SCHEDULE else as_number(cell, mark)


def _read(path: files.FilePath, *keys: str) -> Iterator[tuple[str, list[str], float]]:
    """Of each row of a CSV file: its place, its cells under `keys`, and its objective."""
    wanted = [*keys, "objective"]
    with place(path):
        records = list(read_records(path, wanted))
        mark = decimal_mark(cells["objective"] for _, cells in records)
        for line, cells in records:
            with place(f"line {line}"):
                if empty := [heading for heading in wanted if not cells[heading]]:
                    raise InputError(f"its {empty[0]} is empty")
                value = _objective(cells["objective"], mark)
            yield f"{path}: line {line}", [cells[key] for key in keys], value
