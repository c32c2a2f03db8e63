"""What is left to decide when some interventions are free and the rest are fixed.

A Subproblem holds only arrays, and only of its own options, so it is cheap to send to another process.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.model import TOLERANCE, UNSCHEDULED, Cells, Flags, Floats, Instance, Ints
from maintenance.model.evaluation import Penalties, clashes, totals
from maintenance.model.presolve import blocked
from maintenance.model.timing import miss_costs, misses
from milp.models.timing_rows import TimingRows

MAX_NONZEROS = 5_000_000  # the most that Pyomo is ever handed


class NoStartError(ValueError):
    """Beside the fixed interventions, a free one fits nowhere."""


class Rows(NamedTuple):
    """lower <= matrix @ x <= upper, with a price per unit on each side where the model is elastic."""

    matrix: Any  # CSR [row, option]
    lower: Floats
    upper: Floats
    labels: list[tuple[Any, ...]]
    under_price: Floats | None = None
    over_price: Floats | None = None


class PeriodRisk(NamedTuple):
    """One period's risk, less its mean: base + deviations[row[k]] for each chosen options[k]."""

    period: int
    tail: int  # scenarios at or above the quantile
    base: Floats  # [scenario] of the fixed interventions
    deviations: Floats  # [row, scenario] distinct rows, grouped by intervention
    source: Ints  # [row] which of the instance's risk rows it is
    owner: Ints  # [row]
    options: Ints
    row: Ints

    def shares(self, values: Floats) -> Floats:
        """[row] How much of each row a choice of options takes."""
        return np.bincount(self.row, values[self.options], len(self.deviations))


@dataclass(frozen=True, eq=False)
class Subproblem:
    """An option is one start of one free intervention. They are sorted by intervention."""

    names: tuple[str, ...]  # of all the instance's interventions
    owner: Ints  # [option]
    start: Ints  # [option]
    cost: Floats  # [option] mean risk, a move's cost, and the rules that it breaks with fixed interventions
    constant: float
    resources: Rows
    exclusions: Rows
    timing: Rows
    moves: Rows
    risks: list[PeriodRisk]
    excess_weight: float
    starts: Ints  # [intervention] the incumbent, perhaps UNSCHEDULED for the free ones

    @property
    def incumbent(self) -> Floats:
        """[option] 1 where it is the incumbent's."""
        return (self.starts[self.owner] == self.start).astype(float)

    def starts_by_name(self, is_wanted: Flags) -> dict[str, list[int]]:
        """Of these options, as periods from 1."""
        starts: dict[str, list[int]] = {self.names[owner]: [] for owner in np.unique(self.owner)}
        for owner, start in zip(self.owner[is_wanted].tolist(), self.start[is_wanted].tolist()):
            starts[self.names[owner]].append(start + 1)
        return starts

    def starts_from(self, values: Floats) -> Ints:
        """The schedule for a model's solution, whose first columns are the options."""
        starts, taken = self.starts.copy(), values[: len(self.owner)] > 0.5
        starts[self.owner[taken]] = self.start[taken]
        return starts


def all_starts(instance: Instance) -> dict[int, Ints]:
    return {intervention: np.flatnonzero(allowed) for intervention, allowed in enumerate(instance.duration)}


def whole(instance: Instance, starts: Ints | None = None, penalties: Penalties | None = None) -> Subproblem:
    """The window with nothing fixed."""
    free = all_starts(instance)
    return window(instance, np.full(len(free), UNSCHEDULED) if starts is None else starts, free, penalties)


def window(
    instance: Instance, starts: Ints, free: Mapping[int, Ints], penalties: Penalties | None = None
) -> Subproblem:
    """Each intervention in `free` may take any of its listed starts. The others keep theirs.

    With `penalties`, all constraints are elastic, and the objective is the augmented one.
    """
    members = sorted(free)
    owner = np.repeat(members, [len(free[member]) for member in members])
    start = np.concatenate([free[member] for member in members])
    fixed = starts.copy()
    fixed[members] = UNSCHEDULED
    risks, usage = totals(instance, fixed)
    cells = instance.cells(owner, start)
    clash_price = np.ones(len(instance.pairs)) if penalties is None else penalties.exclusion
    clash_cost: Floats = np.bincount(
        cells.option, blocked(instance, fixed, clash_price)[owner[cells.option], cells.period]
    )
    miss_price = np.ones(len(instance.links)) * (1.0 if penalties is None else penalties.timing)
    clash_cost += miss_costs(instance, fixed, miss_price)[owner, start]
    if penalties is None and clash_cost.any():
        owner, start = owner[clash_cost == 0], start[clash_cost == 0]
        if stranded := set(members) - set(owner.tolist()):
            raise NoStartError(f"every start of {instance.interventions[min(stranded)]} breaks a rule")
        cells, clash_cost = instance.cells(owner, start), np.zeros(len(owner))
    means = risks.sum(axis=1) / instance.scenarios
    fixed_clashes, fixed_moves = (
        clash_price @ clashes(instance, fixed).sum(axis=1) + miss_price @ misses(instance, fixed),
        instance.count_moves(fixed),
    )
    return Subproblem(
        names=instance.interventions,
        owner=owner,
        start=start,
        cost=instance.start_cost[owner, start] + clash_cost,
        constant=float(instance.alpha * means.mean() + fixed_clashes + instance.move_cost * fixed_moves),
        resources=_resource_rows(instance, owner, cells, usage, penalties),
        exclusions=_exclusion_rows(instance, owner, cells, penalties),
        timing=_timing_rows(instance, owner, start, None if penalties is None else miss_price),
        moves=_cap_row(instance.is_move[owner, start], instance.max_moves - int(fixed_moves), penalties),
        risks=[]
        if instance.is_linear
        else list(_period_risks(instance, owner, cells, risks - means[:, None])),
        excess_weight=instance.excess_weight,
        starts=starts.copy(),
    )


def nonzeros(instance: Instance, quantile: bool = True) -> int:
    """About how many coefficients the whole model has, without building it."""
    cells = instance.duration.sum(axis=1)
    per_cell = np.count_nonzero(instance.loads, axis=1)[instance.cell_load].mean()
    exclusions = cells[instance.pairs].sum(axis=1) @ instance.pair_periods.mean(axis=1)
    links = instance.link_arrays
    timing = (1 + (links.most < instance.num_periods)).sum() * instance.num_periods**2
    risk = 0.0
    if quantile and not instance.is_linear:  # a row equal in all scenarios adds none, so this errs high
        rows = min(cells.sum(), max(len(instance.risks), np.count_nonzero(instance.duration)))
        risk = rows * instance.scenarios.mean() + cells.sum()
    return int(np.count_nonzero(instance.duration) + per_cell * cells.sum() + exclusions + timing + risk)


def _resource_rows(
    instance: Instance, owner: Ints, cells: Cells, usage: Floats, penalties: Penalties | None
) -> Rows:
    loads = instance.loads[cells.load_row]
    group = cells.period * instance.num_interventions + owner[cells.option]
    order = np.argsort(group, kind="stable")
    groups, first = np.unique(group[order], return_index=True)
    least, most = np.zeros((2, *usage.shape))
    for reach, pick in ((least, np.minimum), (most, np.maximum)):
        np.add.at(reach, groups // instance.num_interventions, pick(pick.reduceat(loads[order], first), 0.0))
    can_fall_short = usage + least < instance.lower - TOLERANCE
    can_exceed = usage + most > instance.upper + TOLERANCE
    margin = (
        instance.safe_tolerance if penalties is None else 0.0
    )  # a violation is priced from the bound itself
    kept = can_fall_short | can_exceed
    cell, resource = np.nonzero(loads * kept[cells.period])
    row = (np.cumsum(kept) - 1).reshape(kept.shape)[cells.period[cell], resource]
    return Rows(
        sparse.csr_array((loads[cell, resource], (row, cells.option[cell])), shape=(kept.sum(), len(owner))),
        np.where(can_fall_short, instance.lower - margin - usage, -np.inf)[kept],
        np.where(can_exceed, instance.upper + margin - usage, np.inf)[kept],
        [(instance.resources[resource], period + 1) for period, resource in np.argwhere(kept).tolist()],
        *(() if penalties is None else (penalties.under[kept], penalties.over[kept])),
    )


def _exclusion_rows(instance: Instance, owner: Ints, cells: Cells, penalties: Penalties | None) -> Rows:
    """At most one member of a clique runs in a period. An elastic model prices each pair on its own."""
    periods = instance.num_periods
    slot = owner[cells.option] * periods + cells.period
    present = np.zeros((instance.num_interventions, periods), dtype=bool)
    present.flat[slot] = True
    live = instance.pair_periods & present[instance.pairs[:, 0]] & present[instance.pairs[:, 1]]
    if penalties is None:
        groups = list(cliques(instance.pairs, live))
    else:
        groups = [(period, instance.pairs[pair].tolist()) for pair, period in np.argwhere(live).tolist()]
    rows = np.repeat(np.arange(len(groups)), [len(members) for _, members in groups])
    slots = np.array([member * periods + period for period, members in groups for member in members], int)
    membership = sparse.csr_array((np.ones(len(rows)), (rows, slots)), shape=(len(groups), present.size))
    occupancy = sparse.csr_array((np.ones(len(slot)), (slot, cells.option)), shape=(present.size, len(owner)))
    return Rows(
        membership @ occupancy,
        np.full(len(groups), -np.inf),
        np.ones(len(groups)),
        [(*(instance.interventions[at] for at in sorted(members)), period + 1) for period, members in groups],
        over_price=None if penalties is None else penalties.exclusion[np.nonzero(live)[0]],
    )


def _timing_rows(instance: Instance, owner: Ints, start: Ints, price: Floats | None) -> Rows:
    timing = TimingRows(instance, owner, start)
    rows = timing.breakable
    links = timing.link_of(rows)
    return Rows(
        timing.coefficients(rows),
        np.full(len(rows), -np.inf),
        np.zeros(len(rows)),
        [
            (link + 1, instance.links[link].first, instance.links[link].then, limit, period + 1)
            for link, (limit, period) in zip(links.tolist(), timing.meanings(rows))
        ],
        over_price=None if price is None else price[links],
    )


def _cap_row(is_move: Flags, moves_left: float, penalties: Penalties | None) -> Rows:
    """One row, or none without a cap."""
    count = int(moves_left < np.inf)
    return Rows(
        sparse.csr_array(is_move[None][:count].astype(float)),
        np.full(count, -np.inf),
        np.full(count, float(moves_left)),
        [("max_moves",)] * count,
        over_price=None if penalties is None else penalties.surplus[:count],
    )


def cliques(pairs: Ints, live: Flags) -> Iterator[tuple[int, list[int]]]:
    """Each period's groups of interventions that all exclude each other."""
    if not live.any():
        return
    import networkx as nx  # here, since it takes as long to import as ten windows take to solve

    known: dict[bytes, list[list[int]]] = {}
    for period in np.flatnonzero(live.any(axis=0)).tolist():
        if (key := live[:, period].tobytes()) not in known:
            edges = pairs[live[:, period]].tolist()
            found = list(islice(nx.find_cliques(nx.Graph(edges)), len(edges) + 1))
            known[key] = found if len(found) <= len(edges) else edges  # there can be exponentially many
        yield from ((period, clique) for clique in known[key])


def _period_risks(instance: Instance, owner: Ints, cells: Cells, base: Floats) -> Iterator[PeriodRisk]:
    order = np.argsort(cells.period, kind="stable")
    edges = np.searchsorted(cells.period[order], np.arange(instance.num_periods + 1))
    for period, count in enumerate(instance.scenarios.tolist()):
        here = order[edges[period] : edges[period + 1]]
        rows, first, row = np.unique(cells.risk_row[here], return_index=True, return_inverse=True)
        deviations = instance.risks[rows, :count] - instance.mean_risks[rows, None]
        varies = np.ptp(deviations, axis=1) > 0
        yield PeriodRisk(
            period=period,
            tail=int(instance.tail[period]),
            base=base[period, :count],
            deviations=deviations[varies],
            source=rows[varies],
            owner=owner[cells.option[here[first[varies]]]],
            options=cells.option[here[varies[row]]],
            row=(np.cumsum(varies) - 1)[row[varies[row]]],
        )
