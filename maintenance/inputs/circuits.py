"""A grid's topology, contracted to the elements that jobs take out."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from maintenance.errors import InputError, find

SLACK = "slack"


class Circuit(NamedTuple):
    """An element that a job takes out. Its ends are *zones*: buses that no outage can part."""

    job: str | None  # None if that job is gone, so that the element stays in
    element: str
    one_end: str
    other_end: str


def checked_circuits(circuits: Iterable[Circuit], names: Collection[str]) -> tuple[Circuit, ...]:
    checked = tuple(
        each._replace(job=each.job and find("intervention", each.job, names)) for each in circuits
    )
    ends: dict[str, tuple[str, ...]] = {}
    for each in checked:
        if ends.setdefault(each.element, each[2:]) != each[2:]:
            raise InputError(f"{each.element} has other ends in another row")
    if ends and not any(SLACK in pair for pair in ends.values()):
        raise InputError(f"no element ends at the zone {SLACK!r}")
    return checked


def circuits_of(circuits: Iterable[Circuit], names: Collection[str]) -> tuple[Circuit, ...]:
    """Where only these jobs are left."""
    return tuple(each if each.job in names else each._replace(job=None) for each in circuits)
