"""The elements that an outage takes out, as its user names them."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

from hybrid.grid.matpower import IS_A_CASE
from hybrid.grid.network import CAN_BE_OUT, Element, Network, name_of
from maintenance.errors import InputError, place, unknown, warn
from maintenance.inputs.arguments import by_text
from maintenance.model import Instance

COLUMN = "elements"  # of a workbook's jobs; an instance keeps it as a label
TABLE_WORDS = {"transformer": "trafo"}

Outages = dict[str, list[int]]
"""Each outage's branches."""


def index_in(net: Any, table: str, key: Any) -> int:
    """Of an element that is given by its index, or else by its name."""
    frame = net[table]
    text = f"{key:.15g}" if isinstance(key, Real) else str(key).strip()
    if re.fullmatch(r"\d+(\.0*)?", text) and int(float(text)) in frame.index:
        return int(float(text))
    named = frame.index[frame["name"].astype(str) == text] if not isinstance(key, Real) else []
    if len(named) > 1:
        raise InputError(f"several of the {table}s are called {text!r}; give the index")
    if len(named):
        return int(named[0])
    if text.isdecimal() or not len(frame):
        span = f"; the indices run from {frame.index.min()} to {frame.index.max()}" if len(frame) else ""
        raise InputError(f"the grid has no {table} {text}{span}")
    raise unknown(table, text, frame["name"].dropna().astype(str))


def elements_of(net: Any, given: Any) -> list[Element]:
    """From pairs such as ("line", 7), or from a text such as "line 7; trafo 2"."""
    if isinstance(given, str):
        parts = [given] if _named(net, given) else filter(None, map(str.strip, re.split(r"[;,+\n]", given)))
        return [_from_text(net, part) for part in parts]
    if not isinstance(given, list | tuple | set):
        raise InputError(f"expected elements such as 'line 7; trafo 2' or [('line', 7)], not {given!r}")
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str) and given[0] in net:
        given = [given]
    for each in given:
        if not (isinstance(each, str) or (isinstance(each, tuple | list) and len(each) == 2)):
            raise InputError(f"expected an element such as ('line', 7), not {each!r}")
    return [_from_text(net, each) if isinstance(each, str) else _element(net, *each) for each in given]


def _named(net: Any, text: str) -> list[Element]:
    return [
        (table, int(index)) for table in CAN_BE_OUT for index in net[table].index[net[table]["name"] == text]
    ]


def _from_text(net: Any, text: str) -> Element:
    """Many nets call their line 6 "Line 7", so a text that could be both a name and an index is refused."""
    table, _, key = re.sub(r"^(\w+?)[\s:_]*(\d+)$", r"\1 \2", text).partition(" ")
    readings = set(_named(net, text))
    if not readings or (
        table.lower() in CAN_BE_OUT and key.isdecimal() and int(key) in net[table.lower()].index
    ):
        readings.add(_element(net, table.lower(), key))
    if len(readings) > 1:
        options = " or ".join(f"'{table} #{index}'" for table, index in sorted(readings))
        raise InputError(f"{text!r} is the name or the index of several elements; write {options}")
    return readings.pop()


def _element(net: Any, table: str, key: Any) -> Element:
    table = TABLE_WORDS.get(table, table)
    key = key.removeprefix("#") if isinstance(key, str) else key
    if net.get(IS_A_CASE):
        if table != "branch" or not (str(key).isdecimal() and int(key) in net.trafo.index):
            given = f"{table} {key}".strip()
            raise InputError(
                f"the MATPOWER case has 'branch 1' to 'branch {len(net.trafo)}', and no {given!r}"
            )
        return "trafo", int(key)
    if table == "branch" and "_from_ppc_lookups" in net:
        rows = net._from_ppc_lookups["branch"]
        if not (str(key).isdecimal() and 1 <= int(key) <= len(rows)):
            raise InputError(f"the MATPOWER case has the branches 1 to {len(rows)}, and no branch {key}")
        return rows.element_type.iloc[int(key) - 1], int(rows.element.iloc[int(key) - 1])
    if table in CAN_BE_OUT:
        return table, index_in(net, table, key)
    if table in net:
        raise InputError(f"we do not model the outage of a {table}; only of a {', a '.join(CAN_BE_OUT)}")
    raise InputError(f"the grid has no element {f'{table} {key}'.strip()!r}; write a name, or as in 'line 7'")


def branches_of(network: Network, outages: Mapping[str, Any]) -> Outages:
    branches = {}
    for name, given in by_text(outages, "outages' names to their elements").items():
        with place(name):
            elements = list(dict.fromkeys(elements_of(network.net, given)))
        for table, index in (each for each in elements if each not in network.position):
            element = name_of(network.net, table, index)
            warn(f"{name}: {element} is out of service or open already, so its outage adds nothing")
        branches[name] = [network.position[each] for each in elements if each in network.position]
    return branches


def outages_in(instance: Instance) -> Mapping[str, Any]:
    for heading, values in instance.annotations.labels.items():
        if heading.casefold() == COLUMN:
            return values
    raise InputError(
        f"{instance.name}: no job has elements; add a column {COLUMN!r}, as in 'line 7; trafo 2'"
    )
