"""Changes to an instance's fields. Each function takes the present ones, and gives those that differ."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from maintenance.arrays import Ints, checks
from maintenance.arrays.arguments import as_names, by_text, period_indices
from maintenance.arrays.dates import Calendar, as_periods, by_periods
from maintenance.arrays.exclusions import Exclusions
from maintenance.arrays.periods import ByPeriod, by_period
from maintenance.errors import InputError, find, place

Fields = Mapping[str, Any]
Bounds = Mapping[str, ByPeriod] | None
Exclusion = Sequence[Any]
"""Two names, and perhaps the periods; without those, all."""


def settings(
    name: str | None, alpha: float | None, quantile: float | None, calendar: Calendar | None
) -> dict[str, Any]:
    changed: dict[str, Any] = {} if name is None else {"name": str(name)}
    if calendar is not None:
        changed["calendar"] = checks.checked_calendar(calendar)
    if alpha is not None:
        with place("alpha"):
            changed["alpha"] = checks.checked_alpha(alpha)
    if quantile is not None:
        with place("quantile"):
            changed["quantile"] = checks.checked_quantile(quantile)
    return changed


def bounds(present: Fields, lower: Bounds, upper: Bounds) -> dict[str, Any]:
    resources, tables = present["resources"], {side: present[side].copy() for side in ("lower", "upper")}
    for side, changes in (("lower", lower), ("upper", upper)):
        with place(side):
            for name, values in by_text({} if changes is None else changes, "resources to bounds").items():
                column = resources.index(find("resource", name, resources))
                with place(name):
                    tables[side][:, column] = by_period(
                        by_periods(values, present["calendar"]), tables[side][:, column]
                    )
    checks.require_bounds(resources, *tables.values())
    return tables


def exclusions(present: Fields, added: Iterable[Exclusion], dropped: Iterable[Exclusion]) -> dict[str, Any]:
    count = len(present["scenarios"])
    table = Exclusions(present["interventions"], count)
    table.forbidden = dict(zip(map(tuple, present["pairs"].tolist()), present["pair_periods"].copy()))
    for argument, listed, change in (
        ("drop_exclusions", dropped, table.remove),
        ("add_exclusions", added, table.add),
    ):
        with place(argument):
            for each in listed:
                if not isinstance(each, tuple | list) or len(each) not in (2, 3):
                    raise InputError(
                        f"expected a list of (name, name) or (name, name, periods), but it holds {each!r}"
                    )
                when = [period_indices(as_periods(part, present["calendar"]), count) for part in each[2:]]
                change(each[0], each[1], when[0] if when else slice(None))
    return table.fields()


def without(present: Fields, names: str | Iterable[str]) -> dict[str, Any]:
    """The cells and rows of those dropped stay in the tables, unused."""
    known = dict.fromkeys(present["interventions"])
    with place("drop"):
        dropped = {find("intervention", name, known) for name in as_names(names)}
        kept = tuple(name for name in known if name not in dropped)
        checks.require_interventions(kept, len(present["scenarios"]))
    is_kept = np.array([name not in dropped for name in known])
    new_position: Ints = np.cumsum(is_kept, dtype=np.int32) - 1
    stays = is_kept[present["pairs"]].all(axis=1)
    return {
        "interventions": kept,
        "duration": present["duration"][is_kept],
        "first_cell": present["first_cell"][is_kept],
        "pairs": new_position[present["pairs"][stays]],
        "pair_periods": present["pair_periods"][stays],
        "links": tuple(link for link in present["links"] if dropped.isdisjoint((link.first, link.then))),
        "windows": tuple(window for window in present["windows"] if window.name not in dropped),
    }
