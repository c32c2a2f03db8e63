"""Changes to an instance's fields. Each function takes the present ones, and gives those that differ."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from maintenance.arrays import Ints
from maintenance.errors import InputError, find, place
from maintenance.inputs import checks
from maintenance.inputs.arguments import as_names, by_text, period_indices
from maintenance.inputs.circuits import circuits_of
from maintenance.inputs.costs import MANDATORY, by_job, job_costs
from maintenance.inputs.costs import fields as cost_fields
from maintenance.inputs.exclusions import Exclusions
from maintenance.inputs.periods import ByPeriod, by_period
from maintenance.time.dates import Calendar, as_periods, by_periods
from maintenance.time.days import NO_DAYS, Clock

Fields = Mapping[str, Any]
Bounds = Mapping[str, ByPeriod] | None
Exclusion = Sequence[Any]
"""Two names, and perhaps the periods; without those, all."""


def settings(name: str | None, alpha: float | None, quantile: float | None) -> dict[str, Any]:
    changed: dict[str, Any] = {} if name is None else {"name": str(name)}
    if alpha is not None:
        with place("alpha"):
            changed["alpha"] = checks.checked_alpha(alpha)
    if quantile is not None:
        with place("quantile"):
            changed["quantile"] = checks.checked_quantile(quantile)
    return changed


def calendar(present: Fields, new: Calendar | None) -> dict[str, Any]:
    """The periods stay, so what was said of their old days goes."""
    if checks.checked_calendar(new) in (None, present["calendar"]):
        return {}
    if present["days"].bounds:
        raise InputError("calendar: some bounds change in mid-week, so change the tables' first_day instead")
    windows = tuple(each.undated() for each in present["windows"])
    return {"calendar": new, "days": NO_DAYS, "windows": windows, "loading_rule": None}


def bounds(present: Fields, lower: Bounds, upper: Bounds) -> dict[str, Any]:
    resources = present["resources"]
    periods = len(present["scenarios"])
    clock = Clock(present["calendar"], periods, present["days"])
    tables = clock.bounds_by_tick(resources, present["lower"], present["upper"])
    for table, side, changes in zip(tables, ("lower", "upper"), (lower, upper)):
        with place(side):
            for name, values in by_text({} if changes is None else changes, "resources to bounds").items():
                column = resources.index(find("resource", name, resources))
                with place(name):
                    given = by_periods(values, present["calendar"])
                    new = by_period(given, np.zeros(periods))
                    is_named = new == by_period(given, np.ones(periods))
                    table[is_named, :, column] = new[is_named, None]
    checks.require_bounds(resources, *tables)
    return clock.bound_fields(resources, tables)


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


def costs(present: Fields, start_cost: Any, deferral_cost: Any) -> dict[str, Any]:
    stated = dict(zip(present["interventions"], by_job(present)))
    if deferral_cost is not None and not hasattr(deferral_cost, "items"):
        deferral_cost = dict.fromkeys(stated, deferral_cost)
    for key, field, given in (
        ("start_cost", "by_start", start_cost),
        ("deferral_cost", "deferral", deferral_cost),
    ):
        for name, value in by_text({} if given is None else given, f"names to a {key}").items():
            with place(key):
                name = find("intervention", name, stated)
            with place(name):
                new = job_costs(len(present["scenarios"]), present["calendar"], **{key: value})
            stated[name] = stated[name]._replace(**{field: getattr(new, field)})
    for (name, own), duration in zip(stated.items(), present["duration"]):
        if own.deferral == MANDATORY:
            with place(name):
                checks.require_a_start(duration)
    return cost_fields(list(stated.values()))


def spare_period(present: Fields) -> dict[str, Any]:
    """A last period, in which an optional intervention has no risk, no workload and no exclusion."""

    def with_last(name: str, value: Any, axis: int) -> Any:
        table = present[name]
        return None if table is None else np.insert(table, table.shape[axis], value, axis)

    ample = present["upper"].max(axis=0).clip(0) + np.abs(present["loads"]).max(axis=0)
    return {
        "has_spare_period": True,
        "scenarios": with_last("scenarios", 1, 0),
        "lower": with_last("lower", 0.0, 0),
        "upper": with_last("upper", ample, 0),
        "duration": with_last("duration", np.isfinite(present["deferral_cost"]), 1),
        "first_cell": with_last("first_cell", len(present["cell_risk"]), 1),
        "cell_risk": with_last("cell_risk", 0, 0),
        "cell_load": with_last("cell_load", 0, 0),
        "pair_periods": with_last("pair_periods", False, 1),
        "given_start_cost": with_last("given_start_cost", 0.0, 1),
    }


def without(present: Fields, names: str | Iterable[str]) -> dict[str, Any]:
    """The cells and rows of those dropped stay in the tables, unused."""
    known = dict.fromkeys(present["interventions"])
    with place("drop"):
        dropped = {find("intervention", name, known) for name in as_names(names)}
        kept = tuple(name for name in known if name not in dropped)
        checks.require_interventions(kept, len(present["scenarios"]))
    is_kept = np.array([name not in dropped for name in known])
    names_kept = set(kept)
    new_position: Ints = np.cumsum(is_kept, dtype=np.int32) - 1
    stays = is_kept[present["pairs"]].all(axis=1)
    return {
        "interventions": kept,
        "annotations": present["annotations"].of(names_kept),
        "days": present["days"].of(names_kept),
        "circuits": circuits_of(present["circuits"], names_kept),
        "duration": present["duration"][is_kept],
        "first_cell": present["first_cell"][is_kept],
        "pairs": new_position[present["pairs"][stays]],
        "pair_periods": present["pair_periods"][stays],
        "links": tuple(link for link in present["links"] if dropped.isdisjoint((link.first, link.then))),
        "windows": tuple(window for window in present["windows"] if window.name not in dropped),
        "constraints": tuple(each.of(names_kept) for each in present["constraints"]),
        **cost_fields(list(compress(by_job(present), is_kept))),
    }
