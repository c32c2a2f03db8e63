"""Instances from the challenge's JSON format, or from the same structure in Python."""

import gc
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from maintenance import limits
from maintenance.challenge_json import own_key
from maintenance.challenge_json.extra_keys import ExtraKeys
from maintenance.challenge_json.interventions import add_intervention, read_durations
from maintenance.challenge_json.json_values import (
    EMPTY,
    Fields,
    UniqueKey,
    by_name,
    counting,
    decode,
    fields,
    members,
    number,
    numbers,
    offset_in,
    syntax_error,
)
from maintenance.errors import InputError, find, place, warn
from maintenance.inputs import checks
from maintenance.inputs.arguments import by_text
from maintenance.inputs.cells import CellTables
from maintenance.inputs.costs import MANDATORY
from maintenance.inputs.exclusions import Exclusions
from maintenance.inputs.periods import require_in_order
from maintenance.model import Floats, Instance, Ints
from maintenance.storage import files

REQUIRED = ("T", "Scenarios_number", "Quantile", "Alpha", "Resources", "Interventions")
OPTIONAL = ("Seasons", "Exclusions", "ComputationTime", own_key.KEY)
INTERVENTION_KEYS = ("tmax", "Delta", "workload", "risk")  # the last two are optional
BOUND_KEYS = ("min", "max")
USUAL_FILE = msgspec.defstruct(
    "File",
    [
        *(
            (key, dict[UniqueKey, dict[UniqueKey, Raw]] if key == "Interventions" else Raw)
            for key in REQUIRED
        ),
        *((key, Raw, EMPTY) for key in OPTIONAL),
    ],
    forbid_unknown_fields=True,
)


def from_dict(data: Mapping[str, Any], name: str = "instance") -> Instance:
    """Make an instance from Python data that is laid out like the challenge's JSON file.

    Parameters
    ----------
    data
        Its keys may be numbers, and its lists numpy arrays.
    name
        The instance's name.

    Returns
    -------
    Instance
        The instance.

    Raises
    ------
    InputError
        With the place and the cause, as for a file.
    """
    with place(name), reading_in_bulk():
        try:
            text = json.dumps(_plain(data))
        except TypeError as error:
            raise InputError(str(error)) from None
        return parse_json(text.encode(), str(name))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in by_text(value, "keys to values").items()}
    if isinstance(value, list | tuple | range):
        return [_plain(member) for member in value]
    require_in_order(value)
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else value


@contextmanager
def reading_in_bulk() -> Iterator[None]:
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


def parse_json(content: files.Content, name: str) -> Instance:
    document = files.in_utf8(content)
    first = re.search(rb"\S", document)
    if not first:
        raise InputError("the file is empty")
    if first[0] != b"{":
        line = bytes(document[first.start() :][:40]).splitlines()[0].decode(errors="replace")
        hint = "; are the instance and the solution swapped?" if line[0].isalnum() or line[0] == '"' else ""
        if hint and re.search("[,;\t]", line):
            hint += " CSV tables are read from their folder."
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
        interventions = {name: by_name(keys, "key") for name, keys in found.items()}
        members(_without_interventions(document, interventions))  # a struct keeps the last of a repeated key
        return top, {name: _intervention(keys) for name, keys in interventions.items()}
    # Something is absent or amiss. Go again by levels, which takes three passes, but can say what and where.
    top = fields(members(document), REQUIRED, OPTIONAL)
    interventions = {}
    with place("Interventions"):
        for name, raw in members(top["Interventions"], "intervention").items():
            with place(name):
                interventions[name] = _intervention(members(raw))
    return top, interventions


def _without_interventions(document: memoryview, interventions: dict[str, Fields]) -> bytes:
    """Small JSON with every top-level key: 0 stands for all from their first value to their last."""
    values = [raw for found in interventions.values() for raw in found.values()]
    if not values:
        return bytes(document)
    begin = offset_in(document, values[0])
    end = offset_in(document, values[-1]) + len(values[-1])
    return b"0".join([document[:begin], document[end:]])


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
        checks.require_interventions(interventions, len(scenarios))
    exclusions = _exclusions(top, list(interventions), len(scenarios))
    tables = CellTables(scenarios, resources)
    durations = {}
    narrowed = []
    for intervention, found in interventions.items():  # all first, so that their cells are counted in time
        extra_keys.notice(f"Interventions: {intervention}: ", found, INTERVENTION_KEYS)
        with place(f"Interventions: {intervention}"):
            durations[intervention], overruns = read_durations(found, len(scenarios))
        if overruns:
            narrowed.append(intervention)
    checks.require_cells(sum(int(duration.sum()) for duration in durations.values()))
    with place(own_key.KEY):
        additions = own_key.read_own_key(top[own_key.KEY], durations, resources, len(scenarios))
    deferral_cost = additions.get("deferral_cost")
    for job, (intervention, found) in enumerate(interventions.items()):
        files.release(content)
        with place(f"Interventions: {intervention}"):
            if deferral_cost is None or deferral_cost[job] == MANDATORY:
                checks.require_a_start(durations[intervention])
            add_intervention(tables, durations[intervention], found)
    extra_keys.warn(name)
    if narrowed:
        others = f" and {len(narrowed) - 5} more" if len(narrowed) > 5 else ""
        warn(
            f"{name}: tmax allows starts that overrun the horizon, and was narrowed, for "
            f"{', '.join(narrowed[:5])}{others}"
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
        **additions,
        **tables.fields(),
    )


def _scenarios(top: Fields) -> Ints:
    with place("T"):
        periods = int(counting(number(top["T"]), "the number of periods")[0])
        limits.require_at_most(periods, limits.PERIODS, "periods")
    with place("Scenarios_number"):
        scenarios = counting(numbers(top["Scenarios_number"], periods), "the number of scenarios")
        checks.require_scenarios(scenarios)
    return scenarios


def _settings(top: Fields) -> dict[str, Any]:
    with place("Quantile"):
        quantile = checks.checked_quantile(number(top["Quantile"]))
    with place("Alpha"):
        alpha = checks.checked_alpha(number(top["Alpha"]))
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
    checks.require_bounds(list(resources), lower, upper)
    return tuple(resources), lower, upper


def _seasons(raw: Raw, periods: int) -> dict[str, Ints]:
    seasons = {}
    for name, text in members(raw, "season").items():
        with place(name):
            seasons[name] = counting(numbers(text), "a period") - 1
            last = seasons[name].max(initial=0) + 1
            if last > periods:
                raise InputError(f"period {last} is past the horizon of {periods} periods")
    return seasons


def _exclusions(top: Fields, interventions: list[str], periods: int) -> dict[str, Any]:
    with place("Seasons"):
        seasons = _seasons(top["Seasons"], periods)
    exclusions = Exclusions(interventions, periods)
    with place("Exclusions"):
        for name, text in members(top["Exclusions"], "exclusion").items():
            with place(name):
                first, second, season = decode(
                    text, tuple[str | int, str | int, str | int], "two interventions and a season"
                )
                exclusions.add(first, second, seasons[find("season", str(season), seasons)])
    return exclusions.fields()
