"""Instances from the challenge's JSON format, or from the same structure in Python."""

import codecs
import gc
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

import msgspec
import numpy as np
from msgspec import Raw

from maintenance import files, limits
from maintenance.changes import pair_tables
from maintenance.errors import InputError, find, place, warn
from maintenance.extra_keys import ExtraKeys
from maintenance.instance import Flags, Floats, Instance, Ints
from maintenance.interventions import Tables
from maintenance.json_values import (
    Fields,
    Key,
    by_name,
    counting,
    decode,
    fields,
    members,
    number,
    numbers,
    syntax_error,
)

REQUIRED = ("T", "Scenarios_number", "Quantile", "Alpha", "Resources", "Interventions")
OPTIONAL = ("Seasons", "Exclusions", "ComputationTime")
INTERVENTION_KEYS = ("tmax", "Delta", "workload", "risk")  # the last two are optional
BOUND_KEYS = ("min", "max")
USUAL_FILE = msgspec.defstruct(
    "File",
    [(key, dict[Key, dict[Key, Raw]] if key == "Interventions" else Raw) for key in REQUIRED + OPTIONAL],
    forbid_unknown_fields=True,
)

_as_read: WeakSet[Instance] = WeakSet()


def read(path: files.FilePath) -> Instance:
    """Read an instance file, plain or compressed. Raises InputError for anything unusable."""
    name = instance_name(path)
    with place(path), _reading():
        instance = _parse(files.load(path), name)
    _as_read.add(instance)
    return instance


def is_as_read(instance: Instance) -> bool:
    """Whether it is a file's instance, and not one derived from that."""
    return instance in _as_read


def instance_name(path: files.FilePath) -> str:
    name = Path(path).name
    if re.search("[\udc80-\udcff]", name):  # bytes that are not UTF-8
        name = os.fsencode(name).decode("cp1252", errors="replace")
    return re.sub(r"(\.json)?(\.gz|\.xz)?$", "", name, count=1, flags=re.IGNORECASE)


def from_dict(data: Mapping[str, Any], name: str = "instance") -> Instance:
    """Build an instance from data laid out like the file. Keys may be numbers, and lists numpy arrays."""
    with place(name), _reading():
        try:
            text = json.dumps(_plain(data))
        except TypeError as error:
            raise InputError(str(error)) from None
        return _parse(text.encode(), name)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(member) for member in value]
    return value.tolist() if hasattr(value, "tolist") else value


@contextmanager
def _reading() -> Iterator[None]:
    collecting = gc.isenabled()
    gc.disable()  # millions of short-lived containers, none in a cycle
    try:
        yield
    except RecursionError:
        raise InputError("the nesting is past the limit of about 1,000 levels") from None
    except MemoryError:
        raise InputError("there is not enough memory for an instance of this size") from None
    finally:
        if collecting:
            gc.enable()


def _parse(content: files.Content, name: str) -> Instance:
    document = memoryview(content)
    while document[:3] == codecs.BOM_UTF8:
        document = document[3:]
    if document[-1:] == b"\x1a":  # DOS's end-of-file mark
        document = document[:-1]
    first = re.search(rb"\S", document)
    if not first:
        raise InputError("the file is empty")
    if first[0] != b"{":
        line = bytes(document[first.start() :][:40]).splitlines()[0].decode(errors="replace")
        hint = "; are the instance and the solution swapped?" if line[0].isalnum() or line[0] == '"' else ""
        raise InputError(f"line 1: an instance is a JSON object, but this begins {line!r}{hint}")
    try:
        top, interventions = _outline(document)
    except msgspec.DecodeError as error:
        raise syntax_error(document, error) from None
    try:
        return _assemble(top, interventions, content, name)
    except msgspec.DecodeError as error:  # the outline skips strings without unescaping them
        raise InputError(str(error)) from None


def _outline(document: memoryview) -> tuple[Fields, dict[str, Fields]]:
    """The top-level fields and each intervention's, undecoded."""
    with suppress(InputError):
        top = msgspec.structs.asdict(decode(document, USUAL_FILE, "an instance"))
        found = by_name(top.pop("Interventions"), "intervention")
        return top, {name: _intervention(by_name(keys, "key")) for name, keys in found.items()}
    # Something is absent or amiss. Go again by levels, which takes three passes, but can say what and where.
    top = fields(members(document), REQUIRED, OPTIONAL)
    interventions = {}
    with place("Interventions"):
        for name, raw in members(top["Interventions"], "intervention").items():
            with place(name):
                interventions[name] = _intervention(members(raw))
    return top, interventions


def _intervention(found: Fields) -> Fields:
    return fields(found, INTERVENTION_KEYS[:2], INTERVENTION_KEYS[2:])


def _assemble(top: Fields, interventions: dict[str, Fields], content: files.Content, name: str) -> Instance:
    extra_keys = ExtraKeys()
    extra_keys.notice("", top, REQUIRED + OPTIONAL)
    scenarios = _scenarios(top)
    settings = _settings(top)
    with place("Resources"):
        resources, lower, upper = _resources(top["Resources"], len(scenarios), extra_keys)
    with place("Interventions"):
        _require_interventions(list(interventions), len(scenarios))
    exclusions = _exclusions(top, list(interventions), len(scenarios))
    tables = Tables(scenarios, resources)
    durations = {}
    for intervention, found in interventions.items():  # all first, so that their cells are counted in time
        extra_keys.notice(f"Interventions: {intervention}: ", found, INTERVENTION_KEYS)
        with place(f"Interventions: {intervention}"):
            durations[intervention] = tables.durations(intervention, found["tmax"], found["Delta"])
    cells = sum(int(duration.sum()) for duration in durations.values())
    limits.require_at_most(cells, limits.CELLS, "periods over all starts")
    for intervention, found in interventions.items():
        files.release(content)
        with place(f"Interventions: {intervention}"):
            tables.add(durations[intervention], found)
    extra_keys.warn(name)
    if tables.narrowed:
        others = f" and {len(tables.narrowed) - 5} more" if len(tables.narrowed) > 5 else ""
        warn(
            f"{name}: tmax allows starts that overrun the horizon, and was narrowed, for "
            f"{', '.join(tables.narrowed[:5])}{others}"
        )
    return Instance(
        name=name,
        interventions=tuple(interventions),
        resources=resources,
        scenarios=scenarios,
        lower=lower,
        upper=upper,
        **exclusions,
        **settings,
        **tables.arrays(),
    )


def _scenarios(top: Fields) -> Ints:
    with place("T"):
        periods = int(counting(number(top["T"]), "the number of periods")[0])
        limits.require_at_most(periods, limits.PERIODS, "periods")
    with place("Scenarios_number"):
        scenarios = counting(numbers(top["Scenarios_number"], periods), "the number of scenarios")
        limits.require_at_most(scenarios.max(), limits.SCENARIOS, "scenarios")
        limits.require_at_most(scenarios.max() * periods, limits.GRID, "scenarios times periods")
    return scenarios


def _settings(top: Fields) -> dict[str, Any]:
    with place("Quantile"):
        quantile = number(top["Quantile"])
        if not 0 < quantile <= 1:
            hint = f"; for {quantile:g}%, write {quantile / 100:g}" if 1 < quantile <= 100 else ""
            raise InputError(f"must be above 0 and at most 1, not {quantile:g}{hint}")
    with place("Alpha"):
        alpha = number(top["Alpha"])
        if not 0 <= alpha <= 1:
            raise InputError(f"must be between 0 and 1, not {alpha:g}")
    with place("ComputationTime"):
        minutes = decode(top["ComputationTime"], float | None, "a number of minutes")
        if minutes is not None and not 0 <= minutes < 1e9:
            raise InputError(f"must be a number of minutes, not {minutes:g}")
    return {"quantile": quantile, "alpha": alpha, "time_limit": 60 * minutes if minutes else None}


def _resources(raw: Raw, periods: int, extra_keys: ExtraKeys) -> tuple[tuple[str, ...], Floats, Floats]:
    resources = members(raw, "resource")
    limits.require_at_most(len(resources), limits.RESOURCES, "resources")
    lower, upper = np.zeros((2, periods, len(resources)))
    for column, (name, text) in enumerate(resources.items()):
        with place(name):
            bounds = fields(members(text), BOUND_KEYS)
            extra_keys.notice(f"Resources: {name}: ", bounds, BOUND_KEYS)
            for key, table in (("min", lower), ("max", upper)):
                with place(key):
                    table[:, column] = numbers(bounds[key], periods)
            for period in np.flatnonzero(lower[:, column] > upper[:, column]):
                low, high = lower[period, column], upper[period, column]
                raise InputError(f"period {period + 1}: min {low:g} is above max {high:g}")
    limits.require_at_most(max(lower.max(initial=0), -upper.min(initial=0)), limits.MAGNITUDE, "as a bound")
    return tuple(resources), lower, upper


def _require_interventions(names: list[str], periods: int) -> None:
    if not names:
        raise InputError("there is no intervention to plan")
    limits.require_at_most(len(names), limits.INTERVENTIONS, "interventions")
    limits.require_at_most(len(names) * periods, limits.GRID, "interventions times periods")
    for name in names:
        if not name.strip() or re.search(r"[\n\r\0\ufeff]", name):
            raise InputError(f"the name {name!r} cannot stand on a line of a schedule")


def _seasons(raw: Raw, periods: int) -> dict[str, Ints]:
    seasons = {}
    for name, text in members(raw, "season").items():
        with place(name):
            seasons[name] = counting(numbers(text), "a period") - 1
            if (last := seasons[name].max(initial=0) + 1) > periods:
                raise InputError(f"period {last} is past the horizon of {periods} periods")
    return seasons


def _exclusions(top: Fields, interventions: list[str], periods: int) -> dict[str, Any]:
    with place("Seasons"):
        seasons = _seasons(top["Seasons"], periods)
    index = {name: position for position, name in enumerate(interventions)}
    forbidden: dict[tuple[int, int], Flags] = {}
    with place("Exclusions"):
        exclusions = members(top["Exclusions"], "exclusion")
        for name, text in exclusions.items():
            with place(name):
                triple = decode(
                    text, tuple[str | int, str | int, str | int], "two interventions and a season"
                )
                first, second = (find("intervention", str(member), index) for member in triple[:2])
                season = find("season", str(triple[2]), seasons)
                if first == second:
                    raise InputError(f"{first} cannot exclude itself")
            limits.require_at_most(len(forbidden) * periods, limits.GRID, "excluded pairs times periods")
            if len(seasons[season]):
                pair = min(index[first], index[second]), max(index[first], index[second])
                forbidden.setdefault(pair, np.zeros(periods, dtype=bool))[seasons[season]] = True
    return pair_tables(forbidden, periods)
