"""The columns that the schema lacks. Each is a resource's, or a label; one like a rule gets a warning."""

import datetime as dt
import difflib
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from maintenance.arrays import Floats
from maintenance.cells import parsing, units
from maintenance.cells.headings import IDS, words
from maintenance.cells.markup import Unreadable
from maintenance.cells.names import Names, fold
from maintenance.errors import InputError, place, unknown
from maintenance.instance_tables import schema
from maintenance.instance_tables.book import LABEL, NOTE
from maintenance.instance_tables.sheet import Sheet, folded
from maintenance.time.dates import DATE

SEPARATOR = re.compile(r"\s*(?:[,;+/&\n]|\band\b)\s*")
RULE_WORDS = re.compile(
    r"\b(crews?|teams?|equipes?|resources?|ressources?|gangs?|not|never|only|must|avoid\w*|before|after|with|exclu\w+"
    r"|conflicts?|depends?|predecessors?|successors?|windows?|seasons?|months?|fixed|cancell?ed|blackout|start)\b"
)
STATES = re.compile(
    r"cancell?ed|annul\w+|withdrawn|done|completed?|started|in progress|fixed|deferred|postponed", re.I
)


def resource_columns(sheet: Sheet, resources: Collection[str]) -> Iterator[tuple[str, Floats, bool]]:
    """Of a sheet of jobs: a resource, its amounts by row, and whether a column of names gave them."""
    known = Names(name.casefold() for name in resources)
    by_case = {name.casefold(): name for name in resources}

    def resource(text: str) -> str | None:
        return text if text in resources else by_case.get(known.find(text.casefold()) or "")

    said = {heading: sheet.mapped.get(folded(heading)) for heading in sheet.others}
    amounts = {}
    for heading, means in said.items():
        if means is None or folded(means) not in (*LABEL, "resource"):
            name = resource(means or heading) or resource(units.BRACKETS.sub("", means or heading).strip())
            if name and (means or not _holds_names(sheet, heading, resource)):
                amounts[heading] = name
                sheet.claim(heading, f"the workload of {name}")
            elif means:
                with sheet.at(None, heading):
                    raise unknown(
                        "meaning", means, [*schema.COLUMNS[sheet.table], *resources, "resource", "label"]
                    )
    for heading, name in amounts.items():
        yield name, sheet.amounts(heading, may_be_empty=True, quantity=("resource", name)), False
    for heading in list(sheet.others):
        means = folded(said[heading] or "")
        if means == "resource" or (not means and _holds_names(sheet, heading, resource)):
            named = sheet.read(heading, lambda cell: _resources_in(cell, resource, resources))
            sheet.claim(heading, "names of resources, with one unit of each; and a label")
            sheet.labels.append(heading)
            for name in dict.fromkeys(name for names in named for name in names):
                yield name, np.array([name in names for names in named], dtype=float), True


def _parts(cell: Any, resource: Any) -> list[str]:
    if parsing.is_nothing(cell) or isinstance(cell, Unreadable):
        return []
    text = str(parsing.plain(cell))
    return [text] if resource(text) else list(filter(None, SEPARATOR.split(text)))


def _holds_names(sheet: Sheet, heading: str, resource: Any) -> bool:
    """At least half of its texts do. A resource may be called 1, but numbers do not count as names."""
    distinct, codes = sheet.columns[heading].coded
    verdicts = [
        any(map(resource, parts))
        if (parts := _parts(cell, resource)) and not parsing.is_number(cell)
        else None
        for cell in distinct
    ]
    by_row = [verdicts[code] for code in codes.tolist()]
    return by_row.count(True) >= max(by_row.count(False), 1) and not NOTE.fullmatch(schema.key_of(heading))


def _resources_in(cell: Any, resource: Any, resources: Collection[str]) -> list[str]:
    parts = _parts(cell, resource)
    for part in parts:
        if not resource(part):
            error = unknown("resource", part, resources)
            raise InputError(
                f"{error} (if this column names no resources, say in 'headings' that it means label)"
            )
    return list(map(resource, parts))


def carry_the_rest(sheet: Sheet, jobs: Collection[str], resources: Collection[str]) -> None:
    """Only a sheet of jobs has labels to hand on. Elsewhere they are notes."""
    has_labels = sheet.table == "interventions"
    for heading in list(sheet.others):
        means = sheet.mapped.get(folded(heading))
        is_plain = NOTE.fullmatch(schema.key_of(heading)) or folded(means or "") in LABEL
        if not is_plain:
            with place(sheet.title):
                known = set(schema.COLUMNS[sheet.table])
                schema.require_no_slip(
                    "column", heading, [*known - {"start"}, *resources] if has_labels else known
                )
        values = [cell for cell in sheet.columns[heading].coded[0] if not parsing.is_nothing(cell)]
        doubt = (
            _doubt(heading, values, len(sheet), jobs, resources)
            if has_labels
            else "it may be meant as a rule"
        )
        if values and doubt and not is_plain:
            sheet.warn(
                f"the column {heading!r} has no effect, though {doubt}; "
                "in a table 'headings', say what it means, or that it means label"
            )
        sheet.claim(heading, "a label" if has_labels else "a note, without effect")
        if has_labels:
            sheet.labels.append(heading)


def _doubt(
    heading: str, values: list[Any], rows: int, jobs: Collection[str], resources: Collection[str]
) -> str | None:
    """Why a label may be meant as more."""
    texts = [
        fold(part) for cell in values if isinstance(cell, str) for part in (cell, *SEPARATOR.split(cell))
    ]
    is_an_id = bool(IDS.intersection(words(heading))) and len(values) == rows
    if any(isinstance(cell, Unreadable) for cell in values):
        return "some of its formulas have no result"
    if any(isinstance(cell, dt.date) for cell in values) or any(map(DATE.search, texts)):
        return "it holds dates"
    if all(map(_is_a_flag, values)):
        return "it holds yes and no"
    if 2 * sum(map(parsing.is_number, values)) > len(values) and not is_an_id:
        return "it holds numbers"
    if not is_an_id and set(texts) & set(jobs):
        return "it names jobs"
    if any(difflib.get_close_matches(text, resources, 1, 0.85) for text in texts[:1000]):
        return "it seems to name resources"
    if any(map(STATES.fullmatch, texts)):
        return "it says that jobs are cancelled, fixed or begun"
    if RULE_WORDS.search(" ".join(words(heading))):
        return "its heading is that of a rule or a resource"
    near = schema.nearest(heading, schema.COLUMNS["interventions"])
    return near and f"it is nearly {near!r}"


def _is_a_flag(cell: Any) -> bool:
    with suppress(InputError):
        return parsing.as_flag(cell) is not None and not parsing.is_number(cell)
    return False
