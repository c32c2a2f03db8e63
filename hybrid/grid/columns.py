"""Which element each column of a profile is for."""

import difflib
import re
from typing import Any

from hybrid.grid.elements import index_in
from hybrid.grid.matpower import IS_A_CASE
from hybrid.grid.network import name_of
from maintenance.errors import InputError

NUMBERED = re.compile(r"(?:(bus|load|sgen|gen|storage)[\s_#]*)?(\d+)(?:\.0*)?", re.IGNORECASE)
OTHER_UNITS = re.compile(r"(?<![a-z])([kgt]wh?|p\.?u|%)(?![a-z])", re.IGNORECASE)


def is_a_total(net: Any, table: str, headings: list[Any]) -> bool:
    """One column of loads that names no load, nor nearly."""
    if table != "load" or len(headings) != 1 or not isinstance(heading := headings[0], str):
        return False
    names = net.load["name"].dropna().astype(str)
    return not (NUMBERED.fullmatch(heading.strip()) or difflib.get_close_matches(heading, names, 1, 0.85))


def require_megawatts(headings: list[Any]) -> None:
    for heading in map(str, headings):
        if found := OTHER_UNITS.search(heading):
            raise InputError(f"column {heading!r}: it must be in MW, and not in {found[0]}")


def indices_of(net: Any, table: str, headings: list[Any]) -> list[int]:
    """In a file, a bare number could count the case's elements or its buses. All of a file count alike."""
    bare = [
        int(float(each))
        for each in headings
        if isinstance(each, str) and re.fullmatch(r"\d+(\.0*)?", each.strip())
    ]
    if not (bare and net.get(IS_A_CASE)):
        return [_index(net, table, each) for each in headings]
    buses = net[table].bus
    are_indices = set(bare) <= set(buses.index)
    are_buses = set(bare) <= set(buses)
    if table == "gen" or (are_indices and are_buses and buses[bare].tolist() != bare):
        raise InputError(
            f"the heading {str(bare[0])!r} is ambiguous; write 'bus {bare[0]}' for the {table} at that bus"
            + (f", or 'gen {bare[0]}' for that row of mpc.gen" if table == "gen" else "")
        )
    prefix = "bus " if are_buses or not (are_indices or 0 in bare) else ""
    return [
        _index(net, table, f"{prefix}{each}" if str(each).strip()[0].isdecimal() else each)
        for each in headings
    ]


def _index(net: Any, table: str, heading: Any) -> int:
    found = NUMBERED.fullmatch(heading.strip()) if isinstance(heading, str) else None
    if not (found and found[1]) or (net[table]["name"] == heading).any():
        return index_in(net, table, heading)
    if found[1].lower() == table:
        return index_in(net, table, found[2])
    wanted = f"{found[1].lower()} {int(found[2])}"
    there = [index for index, bus in net[table].bus.items() if name_of(net, "bus", bus).lower() == wanted]
    if len(there) != 1:
        raise InputError(f"column {heading!r}: the grid has {len(there)} {table}s at {wanted}, and not one")
    return int(there[0])
