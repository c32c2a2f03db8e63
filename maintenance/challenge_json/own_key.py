"""The one key that we add to the challenge's format. It holds further rules, costs and the calendar."""

import json
import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Raw

from maintenance.challenge_json.json_values import decode, members
from maintenance.errors import InputError, checked_number, find, place, unknown, warn
from maintenance.inputs import costs, timing
from maintenance.inputs.annotations import Annotations
from maintenance.inputs.circuits import Circuit, checked_circuits
from maintenance.inputs.constraints import Constraint, checked_constraint
from maintenance.model import Instance, Ints
from maintenance.model.identity import format_version
from maintenance.model.phrases import lack_of_room
from maintenance.time.dates import Calendar, Dated, covered
from maintenance.time.days import NO_DAYS, Clock, Days

KEY = "Hybrid"
VERSION = 3
Name = str | int


class _Calendar(msgspec.Struct, forbid_unknown_fields=True):
    first_day: str
    unit: str = "day"


class _Precedence(msgspec.Struct, forbid_unknown_fields=True):
    first: Name
    then: Name
    min_lag: float = 0
    max_lag: float | None = None
    required: bool = True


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


class _Constraint(msgspec.Struct, forbid_unknown_fields=True):
    name: Name
    coefficients: list[tuple[Name, float | str, float]]
    lower: float | None = None
    upper: float | None = None


class _Content(msgspec.Struct, forbid_unknown_fields=True):
    version: int = VERSION
    calendar: _Calendar | None = None
    precedences: list[_Precedence] = []
    together: list[tuple[Name, Name]] = []
    within: list[tuple[Name, Name]] = []
    days: Days = NO_DAYS
    grid_topology: list[Circuit] = []
    max_loading: Annotated[float, msgspec.Meta(gt=0)] | None = None
    windows: list[_Window] = []
    costs: list[_Costs] = []
    constraints: list[_Constraint] = []
    labels: dict[str, dict[str, str | int | float]] = {}
    actual_starts: dict[str, int] = {}
    reasons: list[tuple[str, str, str]] = []


def read_own_key(
    raw: Raw, durations: Mapping[str, Ints], resources: Collection[str], periods: int
) -> dict[str, Any]:
    """The instance's fields."""
    found = members(raw)
    if not found:
        return {}
    version = decode(found["version"], float, "a number") if "version" in found else VERSION
    if version not in range(1, VERSION + 1):
        raise InputError(f"this release reads versions 1 to {VERSION}, not {version:g}")
    _require_single_keys(raw)
    content = decode(raw, _Content, "timing rules, costs and a calendar")
    with place("calendar"):
        calendar = content.calendar and Calendar(content.calendar.first_day, content.calendar.unit)
    with place("days"):
        clock = _checked_clock(content.days, calendar, durations, resources, periods)
    links = []
    windows = {}
    for number, each in enumerate(content.precedences, 1):
        with place(f"precedences: entry {number}"):
            link = timing.precedence(
                each.first, each.then, each.min_lag, each.max_lag, each.required, periods
            )
            links.append(timing.checked_link(link, durations))
    for key, rule in (("together", timing.together), ("within", timing.within)):
        for number, pair in enumerate(getattr(content, key), 1):
            with place(f"{key}: entry {number}"):
                links.append(timing.checked_link(rule(*pair), durations))
    for number, each in enumerate(content.windows, 1):
        with place(f"windows: entry {number}"):
            name = find("intervention", str(each.name), durations)
            if name in windows:
                raise InputError(f"{name} has a window already")
            earliest = _periods(each.earliest_start, calendar)[0]
            latest = _periods(each.latest_end, calendar)[-1]
            windows[name] = timing.checked_window(name, earliest, latest)
            if cause := lack_of_room(windows[name], clock, durations[name]):
                warn(cause)
    in_order = (windows[name] for name in durations if name in windows)
    stated = _read_costs(content.costs, durations, periods, calendar)
    reasons: dict[tuple[str, ...], str] = {each[:2]: each[2] for each in content.reasons}
    annotations = Annotations(content.labels, content.actual_starts, reasons=reasons).of(durations)
    with place("grid_topology"):
        circuits = checked_circuits(content.grid_topology, durations)
    return {
        "constraints": _read_constraints(content.constraints, durations, periods, calendar),
        "circuits": circuits,
        "max_loading": content.max_loading,
        "calendar": calendar,
        "days": content.days,
        "annotations": annotations,
        **timing.fields(links, in_order, periods),
        **costs.fields(stated),
    }


def _checked_clock(
    days: Days,
    calendar: Calendar | None,
    durations: Mapping[str, Ints],
    resources: Collection[str],
    periods: int,
) -> Clock:
    """The days only refine the rest of the file, so they must agree with it."""
    if days == NO_DAYS:
        return Clock(calendar, periods)
    if calendar is None or not any(days.weekdays):
        raise InputError("it needs a calendar, and some working day of the week")
    for name in (*days.working_days, *days.runs, *(name for each in days.dates.values() for name in each)):
        if name not in durations:
            raise unknown("intervention", name, durations)
    for name, by_day in days.bounds.items():
        if name not in resources or not by_day:
            raise unknown("resource", name, resources)
    ends = [day for by_day in days.bounds.values() for day in by_day] + [days.last_day or calendar.first_day]
    if not all(1 <= calendar.period_of(day) <= periods for day in ends):
        raise InputError("a bound's day, or the last day, lies outside the horizon")
    clock = Clock(calendar, periods, days)
    for name in (*days.working_days, *days.runs):
        expected = np.array(durations[name])
        if name in days.working_days:
            expected = clock.durations(checked_number(days.working_days[name], True, 1, 1e6))
        if name in days.runs and (run := clock.periods_of(days.runs[name])):
            expected[run.start] = len(run)
        if (name in days.runs and not run) or (durations[name] * (durations[name] != expected)).any():
            raise InputError(f"the days of {name} do not give its Delta")
    return clock


def _read_costs(
    entries: list[_Costs], names: Collection[str], periods: int, calendar: Calendar | None
) -> list[costs.JobCosts]:
    stated = {}
    for number, each in enumerate(entries, 1):
        with place(f"costs: entry {number}"):
            arguments = msgspec.structs.asdict(each)
            name = find("intervention", str(arguments.pop("name")), names)
            if name in stated:
                raise InputError(f"{name} has costs already")
            arguments["preferred_start"] = _periods(each.preferred_start, calendar)[0]
            stated[name] = costs.job_costs(periods, calendar, **arguments)
    no_costs = costs.job_costs(periods, calendar)
    return [stated.get(name, no_costs) for name in names]


def _read_constraints(
    entries: list[_Constraint], names: Collection[str], periods: int, calendar: Calendar | None
) -> tuple[Constraint, ...]:
    constraints = {}
    for number, each in enumerate(entries, 1):
        with place(f"constraints: entry {number}"):
            name = str(each.name)
            if name in constraints:
                raise InputError(f"there is a constraint {name} already")
            terms = [
                (find("intervention", str(job), names), period, coefficient)
                for job, start, coefficient in each.coefficients
                for period in _periods(start, calendar)
            ]
            constraints[name] = checked_constraint(name, terms, each.lower, each.upper, periods, calendar)
    return tuple(constraints.values())


def _periods(value: float | str | None, calendar: Calendar | None) -> list[Any]:
    return covered(int(value) if isinstance(value, str) and value.isdecimal() else value, calendar)


def _require_single_keys(raw: Raw) -> None:
    """A struct keeps the last of a repeated key."""
    mark = bytes(memoryview(raw)[:1])
    if mark in b"{[":
        for each in members(raw).values() if mark == b"{" else decode(raw, list[Raw], "a list"):
            _require_single_keys(each)


def own_key(instance: Instance) -> dict[str, Any]:
    """Nothing, for an instance that the challenge's format can hold."""
    calendar = instance.calendar
    by_kind = instance.links_by_kind
    stated = zip(instance.interventions, map(costs.as_arguments, costs.by_job(vars(instance))))
    content = {
        "calendar": calendar and {"first_day": str(calendar.first_day), "unit": calendar.unit},
        "precedences": list(map(_precedence, by_kind("precedence"))),
        "together": [link[1:3] for link in by_kind("together")],
        "within": [[link.then, link.first] for link in by_kind("within")],
        "grid_topology": instance.circuits,
        "max_loading": instance.max_loading,
        "days": msgspec.to_builtins(instance.days),
        "windows": [dict(zip(each._fields, map(_as_given, each))) for each in instance.windows],
        "costs": [{"name": name, **arguments} for name, arguments in stated if arguments],
        "constraints": list(map(_constraint, instance.constraints)),
        "labels": json.loads(json.dumps(instance.annotations.labels, default=str)),  # dates become text
        "actual_starts": instance.annotations.actual_starts,
        "reasons": [[*pair, why] for pair, why in instance.annotations.reasons.items()],
    }
    given = {key: value for key, value in content.items() if value}
    return {KEY: {"version": format_version(instance), **given}} if given else {}


def _precedence(link: timing.Link) -> dict[str, Any]:
    entry = {key: getattr(link, key) for key in ("first", "then", "min_lag", "max_lag")}
    return entry if link.required else entry | {"required": False}


def _constraint(constraint: Constraint) -> dict[str, Any]:
    bounds = {"lower": constraint.lower, "upper": constraint.upper}
    given = {side: bound for side, bound in bounds.items() if math.isfinite(bound)}
    return {"name": constraint.name, **given, "coefficients": constraint.terms}


def _as_given(value: Any) -> Any:
    return str(value.day) if isinstance(value, Dated) else value
