"""The one key that we add to the challenge's format. It holds timing rules, costs and the calendar."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import msgspec
from msgspec import Raw

from maintenance.arrays import costs, timing
from maintenance.arrays.annotations import Annotations
from maintenance.arrays.dates import Calendar, covered
from maintenance.errors import InputError, find, place
from maintenance.formats.instances.json_values import decode, members
from maintenance.model import Instance, Ints

KEY = "Hybrid"
FIRST_VERSION, VERSION = (
    1,
    2,
)  # the second adds costs and annotations, and is written only with them
Name = str | int


class _Calendar(msgspec.Struct, forbid_unknown_fields=True):
    first_day: str
    unit: str = "day"


class _Precedence(msgspec.Struct, forbid_unknown_fields=True):
    first: Name
    then: Name
    min_lag: float = 0
    max_lag: float | None = None


class _Window(msgspec.Struct, forbid_unknown_fields=True):
    name: Name
    earliest_start: float | str | None = None
    latest_end: float | str | None = None


class _Costs(msgspec.Struct, forbid_unknown_fields=True):
    name: Name
    start_cost: list[float] | None = None
    preferred_start: float | str | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    deferral_cost: float | None = None


class _Content(msgspec.Struct, forbid_unknown_fields=True):
    version: int = VERSION
    calendar: _Calendar | None = None
    precedences: list[_Precedence] = []
    together: list[tuple[Name, Name]] = []
    windows: list[_Window] = []
    costs: list[_Costs] = []
    labels: dict[str, dict[str, str | int | float]] = {}
    actual_starts: dict[str, int] = {}
    reasons: list[tuple[str, str, str]] = []


def read_own_key(raw: Raw, durations: Mapping[str, Ints], periods: int) -> dict[str, Any]:
    """The instance's fields."""
    if not (found := members(raw)):
        return {}
    version = decode(found["version"], float, "a number") if "version" in found else VERSION
    if version not in (FIRST_VERSION, VERSION):
        raise InputError(f"this release reads versions {FIRST_VERSION} and {VERSION}, not {version:g}")
    _require_single_keys(raw)
    content = decode(raw, _Content, "timing rules, costs and a calendar")
    with place("calendar"):
        calendar = content.calendar and Calendar(content.calendar.first_day, content.calendar.unit)
    links = []
    windows = {}
    for number, each in enumerate(content.precedences, 1):
        with place(f"precedences: entry {number}"):
            link = timing.precedence(each.first, each.then, each.min_lag, each.max_lag, periods)
            links.append(timing.checked_link(link, durations))
    for number, pair in enumerate(content.together, 1):
        with place(f"together: entry {number}"):
            links.append(timing.checked_link(timing.together(*pair), durations))
    for number, each in enumerate(content.windows, 1):
        with place(f"windows: entry {number}"):
            if (name := find("intervention", str(each.name), durations)) in windows:
                raise InputError(f"{name} has a window already")
            earliest = _periods(each.earliest_start, calendar)[0]
            latest = _periods(each.latest_end, calendar)[-1]
            windows[name] = timing.checked_window(name, earliest, latest, durations[name])
    in_order = (windows[name] for name in durations if name in windows)
    stated = _read_costs(content.costs, durations, periods, calendar)
    reasons: dict[tuple[str, ...], str] = {each[:2]: each[2] for each in content.reasons}
    annotations = Annotations(content.labels, content.actual_starts, reasons=reasons).of(durations)
    return {
        "calendar": calendar,
        "annotations": annotations,
        **timing.fields(links, in_order, periods),
        **costs.fields(stated),
    }


def _read_costs(
    entries: list[_Costs], names: Collection[str], periods: int, calendar: Calendar | None
) -> list[costs.JobCosts]:
    stated = {}
    for number, each in enumerate(entries, 1):
        with place(f"costs: entry {number}"):
            arguments = msgspec.structs.asdict(each)
            if (name := find("intervention", str(arguments.pop("name")), names)) in stated:
                raise InputError(f"{name} has costs already")
            arguments["preferred_start"] = _periods(each.preferred_start, calendar)[0]
            stated[name] = costs.job_costs(periods, calendar, **arguments)
    no_costs = costs.job_costs(periods, calendar)
    return [stated.get(name, no_costs) for name in names]


def _periods(value: float | str | None, calendar: Calendar | None) -> list[Any]:
    return covered(int(value) if isinstance(value, str) and value.isdecimal() else value, calendar)


def _require_single_keys(raw: Raw) -> None:
    """A struct keeps the last of a repeated key."""
    if (mark := bytes(memoryview(raw)[:1])) in b"{[":
        for each in members(raw).values() if mark == b"{" else decode(raw, list[Raw], "a list"):
            _require_single_keys(each)


def own_key(instance: Instance) -> dict[str, Any]:
    """Nothing, for an instance that the challenge's format can hold."""
    calendar = instance.calendar
    by_kind = instance.links_by_kind
    stated = zip(instance.interventions, map(costs.as_arguments, costs.by_job(vars(instance))))
    content = {
        "calendar": calendar and {"first_day": str(calendar.first_day), "unit": calendar.unit},
        "precedences": [dict(zip(link._fields[1:], link[1:])) for link in by_kind("precedence")],
        "together": [link[1:3] for link in by_kind("together")],
        "windows": [window._asdict() for window in instance.windows],
        "costs": [{"name": name, **arguments} for name, arguments in stated if arguments],
        "labels": json.loads(json.dumps(instance.annotations.labels, default=str)),  # dates become text
        "actual_starts": instance.annotations.actual_starts,
        "reasons": [[*pair, why] for pair, why in instance.annotations.reasons.items()],
    }
    given = {key: value for key, value in content.items() if value}
    is_new = given.keys() & {"costs", "labels", "actual_starts", "reasons"}
    return {KEY: {"version": VERSION if is_new else FIRST_VERSION, **given}} if given else {}
