"""The fields of a changed instance, checked as the reader would check them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from maintenance import limits
from maintenance.arguments import ByPeriod, as_names, by_period, period_indices
from maintenance.errors import InputError, checked_number, find, place
from maintenance.instance import Flags, Floats, Instance, Ints

Exclusion = Sequence[Any]
"""Two names, and perhaps the periods; without those, all."""


def settings(alpha: float | None, quantile: float | None) -> dict[str, float]:
    changed = {}
    if alpha is not None:
        with place("alpha"):
            changed["alpha"] = checked_number(alpha, False, 0, 1)
    if quantile is not None:
        with place("quantile"):
            changed["quantile"] = checked_number(quantile, False, 0, 1)
            if quantile == 0:
                raise InputError("must be above 0")
    return changed


def bounds(
    instance: Instance, lower: Mapping[str, ByPeriod], upper: Mapping[str, ByPeriod]
) -> dict[str, Floats]:
    tables = {"lower": instance.lower.copy(), "upper": instance.upper.copy()}
    for side, changes in (("lower", lower), ("upper", upper)):
        with place(side):
            if not isinstance(changes, Mapping):
                raise InputError("expected a dict from resource names to their new bounds")
            for name, values in changes.items():
                column = instance.resources.index(find("resource", str(name), instance.resources))
                with place(name):
                    tables[side][:, column] = by_period(values, tables[side][:, column])
    low, high = tables.values()
    for period, column in np.argwhere(low > high):
        cause = f"min {low[period, column]:g} is above max {high[period, column]:g}"
        raise InputError(f"{instance.resources[column]}: period {period + 1}: {cause}")
    limits.require_at_most(max(low.max(initial=0), -high.min(initial=0)), limits.MAGNITUDE, "as a bound")
    return tables


def exclusions(
    instance: Instance, added: Iterable[Exclusion], dropped: Iterable[Exclusion]
) -> dict[str, Any]:
    forbidden = dict(zip(map(tuple, instance.pairs.tolist()), instance.pair_periods.copy()))
    with place("drop_exclusions"):
        for exclusion in dropped:
            pair, periods = _pair_and_periods(instance, exclusion)
            if pair not in forbidden:
                raise InputError(f"{exclusion[0]} and {exclusion[1]} do not exclude each other")
            forbidden[pair] &= ~periods
    with place("add_exclusions"):
        for exclusion in added:
            pair, periods = _pair_and_periods(instance, exclusion)
            forbidden[pair] = forbidden.get(pair, False) | periods
    return pair_tables(forbidden, instance.num_periods)


def pair_tables(forbidden: Mapping[Any, Flags], periods: int) -> dict[str, Any]:
    """The fields `pairs` and `pair_periods`, from each pair's forbidden periods."""
    pairs = sorted(pair for pair, when in forbidden.items() if when.any())
    return {
        "pairs": np.array(pairs, dtype=np.int32).reshape(-1, 2),
        "pair_periods": np.array([forbidden[pair] for pair in pairs], dtype=bool).reshape(-1, periods),
    }


def _pair_and_periods(instance: Instance, exclusion: Exclusion) -> tuple[tuple[int, ...], Flags]:
    if not isinstance(exclusion, tuple | list) or len(exclusion) not in (2, 3):
        raise InputError(
            f"expected a list of (name, name) or (name, name, periods), but it holds {exclusion!r}"
        )
    pair = tuple(sorted(instance.position(name) for name in exclusion[:2]))
    if pair[0] == pair[1]:
        raise InputError(f"{exclusion[0]} cannot exclude itself")
    periods = np.zeros(instance.num_periods, dtype=bool)
    periods[period_indices(exclusion[2], len(periods)) if len(exclusion) == 3 else slice(None)] = True
    return pair, periods


def without(instance: Instance, names: str | Iterable[str]) -> dict[str, Any]:
    """The cells and rows of those dropped stay in the tables, unused."""
    is_kept = np.ones(instance.num_interventions, dtype=bool)
    with place("drop"):
        is_kept[[instance.position(name) for name in as_names(names)]] = False
        if not is_kept.any():
            raise InputError("there would be no intervention to plan")
    new_position: Ints = np.cumsum(is_kept, dtype=np.int32) - 1
    stays = is_kept[instance.pairs].all(axis=1)
    return {
        "interventions": tuple(name for name, kept in zip(instance.interventions, is_kept) if kept),
        "duration": instance.duration[is_kept],
        "first_cell": instance.first_cell[is_kept],
        "pairs": new_position[instance.pairs[stays]],
        "pair_periods": instance.pair_periods[stays],
    }
