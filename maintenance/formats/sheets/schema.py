"""The tables, their columns, and the other words that people have for them."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from maintenance.errors import InputError, warn
from maintenance.formats.tables.headings import ASIDES, IDS, words

FIRST_VERSION, VERSION = 1, 2  # the second adds costs, and is written only with them
COSTS = ("preferred_start", "early_cost", "late_cost", "deferral_cost")  # columns of the interventions
JOB = "intervention, job, task, outage, name, nom, intervention name, job name"
PERIOD = "period, periode, week, day, date, t"
FIRST = "first, a, intervention a, intervention 1, job a, job 1"
SECOND = "second, then, b, intervention b, intervention 2, job b, job 2"


class Schema(NamedTuple):
    names: str
    required: dict[str, str]  # a column, with the headings that mean it
    optional: dict[str, str]

    @property
    def columns(self) -> dict[str, str]:
        return self.required | self.optional


SETTINGS = {
    "version": "version",
    "periods": "periods, horizon, t",
    "scenarios": "scenarios",
    "alpha": "alpha, α",
    "quantile": "quantile, tau, τ",
    "first_day": "first day, start date",
    "unit": "unit, period unit, period length",
    "time_limit": "time limit",
}
TABLES = {
    "settings": Schema(
        "settings, parameters", {"setting": "setting, key, name, parameter", "value": "value"}, {}
    ),
    "interventions": Schema(
        "interventions, jobs, tasks, outages",
        {"name": JOB, "duration": "duration, duree, length"},
        {
            "risk": "risk, risque",
            "earliest_start": "earliest start, earliest, not before, release date",
            "latest_start": "latest start, tmax",
            "latest_end": "latest end, latest finish, deadline, due, due date",
            "preferred_start": "preferred start",
            "early_cost": "early cost",
            "late_cost": "late cost",
            "deferral_cost": "deferral cost",
        },
    ),
    "resources": Schema(
        "resources",
        {"name": "name, resource, resource name", "max": "max, maximum, upper, capacity"},
        {"min": "min, minimum, lower", "period": PERIOD},
    ),
    "workloads": Schema(
        "workloads",
        {"intervention": JOB, "resource": "resource", "amount": "amount, workload, load, value"},
        {"period": PERIOD, "start": "start"},
    ),
    "risks": Schema(
        "risks",
        {"intervention": JOB},
        {"risk": "risk, risque, value", "period": PERIOD, "scenario": "scenario", "start": "start"},
    ),
    "exclusions": Schema(
        "exclusions",
        {"first": FIRST, "second": SECOND},
        {"from": "from", "to": "to, until", "period": PERIOD},
    ),
    "precedences": Schema(
        "precedences",
        {"first": f"{FIRST}, predecessor", "then": f"{SECOND}, successor"},
        {"min_lag": "min lag, minimum lag", "max_lag": "max lag, maximum lag"},
    ),
    "together": Schema("together", {"first": FIRST, "second": SECOND}, {}),
    "durations": Schema("durations", {"intervention": JOB, "start": "start", "duration": "duration"}, {}),
    "scenarios": Schema("scenarios", {"period": PERIOD, "scenarios": "scenarios, count"}, {}),
    "start_costs": Schema("start costs", {"intervention": JOB, "start": "start", "cost": "cost"}, {}),
}
REMARKS = (ASIDES - {"risk", "predecessor", "successor", "weight"}) | IDS | {"readme", "about", "unnamed"}


def key_of(heading: str) -> str:
    """Without its case, accents, plurals, punctuation and any remark in brackets."""
    digits = re.findall(r"\d+", re.sub(r"[(\[].*", "", heading))
    return "".join([*(word.removesuffix("s") for word in words(heading)), *digits])


def meant(heading: str, spellings: Mapping[str, str]) -> str | None:
    key = key_of(heading)
    return next((name for name, each in spellings.items() if key in map(key_of, each.split(", "))), None)


def table_named(title: str) -> str | None:
    return meant(title, {name: schema.names for name, schema in TABLES.items()})


def require_no_slip(kind: str, title: str, known: Iterable[str]) -> None:
    keys = {key_of(name): name for name in known}
    for near in difflib.get_close_matches(key_of(title), keys, n=1, cutoff=0.75):
        raise InputError(f"unknown {kind} {title!r}; did you mean {keys[near]!r}? If not, rename it")


def pass_over(kind: str, title: str, known: Collection[str], where: str) -> None:
    """What we do not read may be a remark, a slip of the pen, or a rule that we do not have."""
    if not (words(title) and REMARKS.issuperset(words(title))):
        require_no_slip(
            kind, title, set(known) - {*COSTS, "start_costs"}
        )  # version 1 could have 'daily cost'
        warn(f"{where}: the {kind} {title!r} is ignored; known are {', '.join(known)}")
