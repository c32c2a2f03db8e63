"""Instances into the challenge's JSON format, a period of one intervention at a time."""

import gzip
import json
import lzma
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.challenge_json.own_key import own_key
from maintenance.errors import InputError
from maintenance.model import Cells, Instance, Ints
from maintenance.storage import files

# Higher levels take several times as long, and gain little on rows that repeat.
PACKERS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=3, fileobj=file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=1),
}

Text = Iterable[str]


def write_json(instance: Instance, path: files.FilePath) -> None:
    with files.replacing(path) as file:
        with PACKERS.get(Path(path).suffix.lower(), nullcontext)(file.buffer) as packed:
            size = sum(packed.write(piece.encode()) for piece in _object(_members(instance)))
        if not files.is_stream(path) and size > limits.most_unpacked(file.buffer.tell()):
            raise InputError("it packs so tightly that `read` would refuse it; write it as .gz")


def _object(members: Iterable[tuple[Any, Text]]) -> Iterator[str]:
    yield "{"
    for position, (key, value) in enumerate(members):
        yield f"{',' if position else ''}{json.dumps(str(key))}:"
        yield from value
    yield "}"


def _plain(values: dict[str, Any]) -> list[tuple[str, Text]]:
    return [(key, [json.dumps(value, separators=(",", ":"))]) for key, value in values.items()]


def _members(instance: Instance) -> Iterator[tuple[str, Text]]:
    bounds = zip(instance.resources, instance.lower.T.tolist(), instance.upper.T.tolist())
    yield from _plain(
        {
            "T": instance.num_periods,
            "Scenarios_number": instance.scenarios.tolist(),
            "Quantile": instance.quantile,
            "Alpha": instance.alpha,
            **({"ComputationTime": instance.time_limit / 60} if instance.time_limit else {}),
            "Resources": {name: {"min": lower, "max": upper} for name, lower, upper in bounds},
            **_exclusions(instance),
            **own_key(instance),
        }
    )
    entries = ((name, _object(_intervention(instance, at))) for at, name in enumerate(instance.interventions))
    yield "Interventions", _object(entries)


def _exclusions(instance: Instance) -> dict[str, Any]:
    """An instance does not keep its seasons' names, so each distinct set of periods gets a new one."""
    seasons: dict[tuple[int, ...], str] = {}
    exclusions = {}
    for number, (pair, when) in enumerate(zip(instance.pairs.tolist(), instance.pair_periods), 1):
        season = seasons.setdefault(tuple((np.flatnonzero(when) + 1).tolist()), f"season_{len(seasons) + 1}")
        exclusions[f"E{number}"] = [*(instance.interventions[member] for member in pair), season]
    return {"Seasons": {name: periods for periods, name in seasons.items()}, "Exclusions": exclusions}


def _intervention(instance: Instance, intervention: int) -> Iterator[tuple[str, Text]]:
    durations = instance.duration[intervention]
    starts = np.flatnonzero(durations)
    # The format cannot bar an early start, but by a duration that overruns the horizon.
    delta = np.where(durations > 0, durations, instance.num_periods + 1)
    yield from _plain({"tmax": int(starts.max(initial=0)) + 1, "Delta": delta.tolist()})
    cells = instance.cells(np.full(len(starts), intervention), starts)

    @cache
    def risk(row: int, period: int) -> str:
        return json.dumps(instance.risks[row, : instance.scenarios[period]].tolist(), separators=(",", ":"))

    def workload(resource: int) -> Text:
        return _table(cells, starts, cells.load_row, lambda row, _: repr(instance.loads.item(row, resource)))

    used = np.flatnonzero(instance.loads[np.unique(cells.load_row)].any(axis=0)).tolist()
    yield "workload", _object((instance.resources[resource], workload(resource)) for resource in used)
    yield "risk", _table(cells, starts, cells.risk_row, risk)


def _table(cells: Cells, starts: Ints, rows: Ints, text: Callable[[int, int], str]) -> Text:
    """period → start → `text(row, period)`. Zeros are written too, since the official checker needs them."""

    def by_start(period: int) -> Text:
        here = cells.period == period
        entries = zip(starts[cells.option[here]].tolist(), rows[here].tolist())
        return ["{" + ",".join(f'"{start + 1}":{text(row, period)}' for start, row in entries) + "}"]

    return _object((period + 1, by_start(period)) for period in np.unique(cells.period).tolist())
