"""Every move of one intervention, priced and checked. It is far quicker than an evaluation for each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintenance.model import TOLERANCE, Cells, Flags, Floats, Instance, Ints
from maintenance.model.evaluation import running, totals
from maintenance.model.timing import misses, misses_by_start


class Shifts(NamedTuple):
    """One intervention's allowed starts, its present one among them."""

    starts: Ints  # [option]
    change: Floats  # [option] of the total
    clashes: Flags  # [option] whether it breaks an exclusion that now holds, or another rule by more
    overloads: (
        Ints  # [k, 4] option, side (0 max, 1 min), period and resource of each bound that it would worsen
    )


def all_shifts(instance: Instance, starts: Ints) -> Iterator[Shifts]:
    risks, usage = totals(instance, starts)
    active = running(instance, starts)
    worsens_a_rule = _worsens_a_row(instance, starts)
    missed_now = misses(instance, starts)[:, None]
    for own, _, early, late in misses_by_start(instance, starts):
        np.logical_or.at(worsens_a_rule, own, early + late > missed_now)
    for intervention, present in enumerate(starts.tolist()):
        allowed = np.flatnonzero(instance.duration[intervention])
        cells = instance.cells(np.full(len(allowed), intervention), allowed)
        is_present = allowed == present
        own = is_present[cells.option]
        other_risks = risks.copy()
        other_risks[cells.period[own]] -= instance.risks[cells.risk_row[own]]
        cost = instance.start_cost[intervention, allowed] + _added_excess(instance, cells, other_risks)
        barred = _barred_periods(instance, active, intervention) & ~active[intervention]
        yield Shifts(
            starts=allowed,
            change=cost - cost[is_present],
            clashes=(np.bincount(cells.option, barred[cells.period]) > 0)
            | worsens_a_rule[intervention, allowed],
            overloads=_overloads(instance, cells, own, usage),
        )


def _worsens_a_row(instance: Instance, starts: Ints) -> Flags:
    """[intervention, start] Of the linear rules."""
    rules = instance.linear_rules
    worsens = np.zeros(instance.duration.shape, dtype=bool)
    levels = rules.levels(starts)
    for row, gap in enumerate(rules.gaps(levels)):
        table = rules.by_start(row, worsens.shape)
        after = levels[row] + (table - table[np.arange(len(starts)), starts, None])
        worsens |= rules.gaps(after, np.array([row])) > gap
    return worsens


def _excess(instance: Instance, periods: Ints, risks: Floats) -> Floats:
    ordered = np.sort(np.where(instance.in_period[periods], risks, np.inf), axis=1)
    quantile = ordered[np.arange(len(periods)), instance.rank[periods] - 1]
    return np.maximum(quantile - risks.sum(axis=1) / instance.scenarios[periods], 0.0)


def _added_excess(instance: Instance, cells: Cells, risks: Floats) -> Floats:
    """[option] Most starts share a period's row, so each is priced once."""
    keys, item = np.unique(cells.period * len(instance.risks) + cells.risk_row, return_inverse=True)
    periods, rows = np.divmod(keys, len(instance.risks))
    without = _excess(instance, np.arange(instance.num_periods), risks)
    added = _excess(instance, periods, risks[periods] + instance.risks[rows]) - without[periods]
    return instance.excess_weight * np.bincount(cells.option, added[item])


def _barred_periods(instance: Instance, active: Flags, intervention: int) -> Flags:
    pairs, sides = np.nonzero(instance.pairs == intervention)
    return np.any(active[instance.pairs[pairs, 1 - sides]] & instance.pair_periods[pairs], axis=0)


def _overloads(instance: Instance, cells: Cells, own: Flags, usage: Floats) -> Ints:
    """`own` are the present start's cells. A move changes the use in those periods, and in its new ones."""
    rows, row = np.unique(cells.load_row, return_inverse=True)
    used = np.flatnonzero(instance.loads[rows].any(axis=0))
    loads = instance.loads[rows][:, used][row]  # [cell, used resource]
    others = usage[:, used]
    others[cells.period[own]] -= loads[own]
    is_left = np.ones((cells.option[-1] + 1, np.count_nonzero(own)), dtype=bool)  # [option, present period]
    offset = cells.period - cells.period[own][0]
    stays = (offset >= 0) & (offset < is_left.shape[1])
    is_left[cells.option[stays], offset[stays]] = False
    leaving, left = np.nonzero(is_left)
    option = np.append(cells.option, leaving)
    period = np.append(cells.period, cells.period[own][left])
    after = others[period]
    after[: len(loads)] += loads
    most = np.maximum(instance.upper[:, used], usage[:, used]) + TOLERANCE
    least = np.minimum(instance.lower[:, used], usage[:, used]) - TOLERANCE
    side, change, resource = np.nonzero([after > most[period], after < least[period]])
    return np.column_stack([option[change], side, period[change], used[resource]])
