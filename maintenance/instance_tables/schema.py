"""The tables, their columns and the settings, from schema.csv. The template and the manual read it too."""

import csv
import difflib
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from importlib import resources
from typing import NamedTuple

from maintenance.cells.headings import words
from maintenance.errors import InputError

VERSION = 3
COSTS = ("preferred_start", "early_cost", "late_cost", "deferral_cost")  # columns of the interventions
ONLY_SHOWN = ("label", "uses")  # kinds that stand for a user's own columns
SHARED_SPELLINGS = {
    "@job": "intervention|job|task|outage|name|nom|intervention name|job name",
    "@first": "first|a|intervention a|intervention 1|job a|job 1",
    "@second": "second|then|b|intervention b|intervention 2|job b|job 2",
}
# A workbook of version 1 may have a 'Daily cost' or a sheet 'Readings', so near these a name is no slip.
ADDED_LATER = {*COSTS, "working_days", "optional", "status", "fixed_start", "actual_start", "from", "to"}
ADDED_LATER |= {"start_costs", "holidays", "risk_factors", "headings", "elements", "reason"}
ADDED_LATER |= {"end", "required", "within", "grid_topology", "linear_rules", "linear_terms"}


class Field(NamedTuple):
    """A table, a column or a setting."""

    name: str
    kind: str  # what it holds; or its choices, between bars
    is_required: bool
    spellings: tuple[str, ...]
    examples: list[str]  # by row
    note: str


def _fields(row: dict[str, str]) -> Iterator[Field]:
    if row["name"] == "@when":
        first, last = zip(*(each.partition("/")[::2] for each in row["examples"].split("|")))
        yield Field(
            "period", "date", False, ("periode", "week", "day", "date", "t"), [], "One period. Empty is all."
        )
        yield Field("from", "date", False, (), list(first), "In place of a period: the first of several.")
        yield Field("to", "date", False, ("until",), list(last), "The last of them.")
        return
    spellings = re.sub(r"@\w+", lambda found: SHARED_SPELLINGS[found[0]], row["spellings"])
    listed = tuple(filter(None, spellings.split("|")))
    examples = row["examples"].split("|")
    yield Field(
        row["name"] or row["table"], row["kind"], bool(row["required"]), listed, examples, row["note"]
    )


def _load() -> tuple[dict[str, Field], dict[str, dict[str, Field]]]:
    tables: dict[str, Field] = {}
    columns: dict[str, dict[str, Field]] = {}
    text = resources.files(__package__).joinpath("schema.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(text.splitlines()):
        home = columns.setdefault(row["table"], {}) if row["name"] else tables
        home |= {field.name: field for field in _fields(row)}
    return tables, columns


TABLES, SHOWN_COLUMNS = _load()
SETTINGS = SHOWN_COLUMNS.pop("setting")
SHOWN_SETTINGS = {name: field for name, field in SETTINGS.items() if field.note}  # the rest are only stored
COLUMNS = {
    table: {name: field for name, field in fields.items() if field.kind not in ONLY_SHOWN}
    for table, fields in SHOWN_COLUMNS.items()
}


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    """Without its case, accents, plurals, punctuation and any remark in brackets."""
    digits = re.findall(r"\d+", re.sub(r"[(\[].*", "", heading, flags=re.DOTALL))
    return "".join([*(word.removesuffix("s") for word in words(heading)), *digits])


def meant(heading: str, fields: dict[str, Field]) -> str | None:
    key = key_of(heading)
    return next((name for name, each in fields.items() if key in map(key_of, (name, *each.spellings))), None)


def nearest(title: str, known: Iterable[str]) -> str | None:
    keys = {key_of(name): name for name in known}
    return next(
        (keys[near] for near in difflib.get_close_matches(key_of(title), keys, n=1, cutoff=0.75)), None
    )


def require_no_slip(kind: str, title: str, known: Iterable[str]) -> None:
    if near := nearest(title, set(known) - ADDED_LATER):
        raise InputError(
            f"unknown {kind} {title!r}; did you mean {near!r}? If not, say in 'headings' what it means"
        )
