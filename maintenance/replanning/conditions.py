"""What a planner may ask of a schedule, beyond the instance's own rules."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from maintenance.errors import InputError, checked_number, place
from maintenance.inputs.arguments import as_list, by_text
from maintenance.model.instance import Instance
from maintenance.time.dates import When, as_period, checked_period, undated


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The conditions of a replan. With a calendar, a date serves wherever a period does.

    Parameters
    ----------
    pins
        From a name to the start at which that intervention is held.
    allow
        From a name to the start periods that it may take.
    initial
        The plan that is being changed, which may be partial or infeasible. A start that was typed into a
        plan which we wrote is held, as a pin is.
    max_moves
        The most interventions that may start elsewhere than in `initial`.
    move_cost
        What each of those adds to the total that is minimised; or a share of the total of `initial`, such
        as "0.1%".
    now
        The present. What `initial` started before it stays, and nothing else starts before it.
    """

    pins: Mapping[str, Any] | None = None
    allow: Mapping[str, Any] | None = None
    initial: Mapping[str, Any] | None = None
    max_moves: int | None = None
    move_cost: float | str | None = None
    now: Any = None


class Shorthand(TypedDict, total=False):
    """The fields of `Conditions`, as keyword arguments beside it."""

    pins: Mapping[str, When] | None
    allow: Mapping[str, Iterable[When]] | None
    initial: Mapping[str, When] | None
    max_moves: int | None
    move_cost: float | str | None
    now: When | None


def joined(conditions: Conditions | None, shorthand: Shorthand) -> Conditions:
    """A keyword replaces that field."""
    if not isinstance(conditions, Conditions | None):
        raise InputError(f"conditions: expected hybrid.Conditions(...), not a {type(conditions).__name__}")
    for keyword in shorthand.keys() - Shorthand.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    return replace(conditions or Conditions(), **shorthand)


def checked(conditions: Conditions, instance: Instance) -> Conditions:
    """With names as text, and with periods for dates."""
    with place("pins"):
        pins = None if conditions.pins is None else instance.in_periods(conditions.pins)
    with place("initial"):
        initial = None if conditions.initial is None else instance.in_periods(conditions.initial)
    with place("allow"):
        listed = {} if conditions.allow is None else undated(conditions.allow, instance.calendar)
        listed = by_text(listed, "names to periods (hybrid.read_allowed reads a file)")
    if conditions.max_moves is not None:
        with place("max_moves"):
            checked_number(conditions.max_moves, True, 0, 1e15)
    if conditions.move_cost is not None and share_of(conditions.move_cost) is None:
        with place("move_cost"):
            checked_number(conditions.move_cost, False, 0, 1e15)
    with place("now"):
        now = None if conditions.now is None else checked_now(conditions.now, instance)
    allow = {name: as_list(periods) for name, periods in listed.items()}
    return replace(conditions, pins=pins or None, allow=allow or None, initial=initial, now=now)


def share_of(move_cost: Any) -> float | None:
    """0.001 for "0.1%"; None for what is no share."""
    found = re.fullmatch(r"\s*(\d{1,6}(?:[.,]\d*)?|[.,]\d+)\s*%\s*", str(move_cost))
    return float(found[1].replace(",", ".")) / 100 if found else None


def checked_now(now: When, instance: Instance) -> int:
    return checked_period(as_period(now, instance.calendar), 1)
