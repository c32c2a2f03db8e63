"""What is left to decide when some interventions are free and the rest are fixed.

A Subproblem holds only arrays, and only of its own options, so it is cheap to send to another process.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from maintenance.model import UNSCHEDULED, Cells, Flags, Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from milp.rules import RULES
from milp.rules.block import Label, RowBlock
from milp.rules.columns import Columns
from milp.rules.options import Options

MAX_NONZEROS = 5_000_000  # the most that a model may have


class NoStartError(ValueError):
    """Beside the fixed interventions, a free one fits nowhere."""


class Rows(NamedTuple):
    """lower <= matrix @ x <= upper, with a price per unit on each side where the model is elastic."""

    matrix: Any  # CSR [row, option]
    lower: Floats
    upper: Floats
    labels: list[Label]
    under_price: Floats | None = None
    over_price: Floats | None = None
    slack_labels: list[Label] | None = None  # rows with the same one share a slack, which is priced once


class PeriodRisk(NamedTuple):
    """One period's risk, less its mean: base + deviations[row[k]] for each chosen options[k]."""

    period: int
    tail: int  # scenarios at or above the quantile
    base: Floats  # [scenario] of the fixed interventions
    deviations: Floats  # [row, scenario] distinct rows, grouped by intervention
    source: Ints  # [row] which of the instance's risk rows it is
    owner: Ints  # [row]
    first: Ints  # [group] the row at which each intervention's begin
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
    cost: Floats  # [option] its `start_cost`, and the rules that it breaks with fixed interventions
    constant: float
    rules: dict[str, Rows]
    risks: list[PeriodRisk]
    excess_weight: float
    starts: Ints  # [intervention] the incumbent, perhaps UNSCHEDULED for the free ones
    horizon: int  # a start there is a deferral

    @property
    def incumbent(self) -> Floats:
        """[option] 1 where it is the incumbent's."""
        return (self.starts[self.owner] == self.start).astype(float)

    def starts_by_name(self, is_wanted: Flags) -> dict[str, list[int]]:
        """Of these options, as periods from 1. Deferrals are left out."""
        is_wanted = is_wanted & (self.start < self.horizon)
        starts: dict[str, list[int]] = {self.names[owner]: [] for owner in np.unique(self.owner)}
        for owner, start in zip(self.owner[is_wanted].tolist(), self.start[is_wanted].tolist()):
            starts[self.names[owner]].append(start + 1)
        return starts

    def starts_from(self, values: Floats) -> Ints:
        """The schedule for a model's solution, whose first columns are the options."""
        starts = self.starts.copy()
        taken = values[: len(self.owner)] > 0.5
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
    rules = [rule for rule in RULES if rule.applies(instance)]
    broken = [rule.broken_beside(instance, fixed, penalties or Penalties.ones(instance)) for rule in rules]
    beside_the_fixed = np.zeros(instance.duration.shape)
    for by_start, _ in broken:
        beside_the_fixed += by_start
    if penalties is None:
        fits = beside_the_fixed[owner, start] == 0
        owner = owner[fits]
        start = start[fits]
        if stranded := set(members) - set(owner.tolist()):
            raise NoStartError(f"every start of {instance.interventions[min(stranded)]} breaks a rule")
    columns = Columns(instance, Options(owner, start, fixed))
    means = columns.fixed_risks.sum(axis=1) / instance.scenarios
    constant = instance.alpha * means[: instance.horizon].mean() + sum(instance.costs_of(fixed).values())
    base = columns.fixed_risks - means[:, None]
    return Subproblem(
        names=instance.interventions,
        owner=owner,
        start=start,
        cost=columns.cost + beside_the_fixed[owner, start],
        constant=float(constant + sum(among_the_fixed for _, among_the_fixed in broken)),
        rules={rule.name: _rows(rule(columns, may_merge=penalties is None), penalties) for rule in rules},
        risks=[]
        if instance.is_linear
        else list(_period_risks(instance, owner, instance.cells(owner, start), base)),
        excess_weight=instance.excess_weight,
        starts=starts.copy(),
        horizon=instance.horizon,
    )


def nonzeros(instance: Instance, quantile: bool = True) -> int:
    """About how many coefficients the whole model has, without building it."""
    cells = instance.duration.sum(axis=1)
    per_cell = np.count_nonzero(instance.loads, axis=1)[instance.cell_load].mean()
    exclusions = cells[instance.pairs].sum(axis=1) @ instance.pair_periods.mean(axis=1)
    links = instance.link_arrays
    timing = (1 + (links.most < instance.clock.last)).sum() * instance.num_periods**2
    risk = 0.0
    if quantile and not instance.is_linear:  # a row equal in all scenarios adds none, so this errs high
        rows = min(cells.sum(), max(len(instance.risks), np.count_nonzero(instance.duration)))
        risk = rows * instance.scenarios.mean() + cells.sum()
    by_start = np.count_nonzero(instance.duration) + sum(len(each.terms) for each in instance.constraints)
    return int(by_start + per_cell * cells.sum() + exclusions + timing + risk)


def _rows(block: RowBlock, penalties: Penalties | None) -> Rows:
    """Those of a block's rows, and of their sides, that some choice of options could break."""
    rows = block.candidates
    matrix = block.coefficients(rows).tocsr()
    matrix.sort_indices()
    lower, upper, margin = (
        np.broadcast_to(each, len(block))[rows] for each in (block.lower, block.upper, block.margin)
    )
    least, most = _reach(matrix, block.columns.owner)
    can_fall_short = least < lower - margin
    can_exceed = most > upper + margin
    kept = np.flatnonzero(can_fall_short | can_exceed)
    if penalties is not None:  # a violation is priced from the bound itself
        margin = np.zeros_like(margin)
    under, over = (None, None) if penalties is None else block.penalties(penalties)
    return Rows(
        matrix[kept],
        np.where(can_fall_short, lower - margin, -np.inf)[kept],
        np.where(can_exceed, upper + margin, np.inf)[kept],
        block.labels(rows[kept]),
        None if under is None else under[rows[kept]],
        None if over is None else over[rows[kept]],
    )


def _reach(matrix: Any, owner: Ints) -> list[Floats]:
    """[row] The least and the most that it can be, if each intervention takes at most one option."""
    row = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    first = np.flatnonzero(np.diff(row, prepend=-1) | np.diff(owner[matrix.indices], prepend=-1))
    extremes = (pick(pick.reduceat(matrix.data, first), 0.0) for pick in (np.minimum, np.maximum))
    return [np.bincount(row[first], each, matrix.shape[0]) for each in extremes]


def _period_risks(instance: Instance, owner: Ints, cells: Cells, base: Floats) -> Iterator[PeriodRisk]:
    order = np.argsort(cells.period, kind="stable")
    edges = np.searchsorted(cells.period[order], np.arange(instance.num_periods + 1))
    for period, count in enumerate(instance.scenarios[: instance.horizon].tolist()):
        here = order[edges[period] : edges[period + 1]]
        rows, first, row = np.unique(cells.risk_row[here], return_index=True, return_inverse=True)
        deviations = instance.risks[rows, :count] - instance.mean_risks[rows, None]
        varies = np.ptp(deviations, axis=1) > 0
        owners = owner[cells.option[here[first[varies]]]]
        yield PeriodRisk(
            period=period,
            tail=int(instance.tail[period]),
            base=base[period, :count],
            deviations=deviations[varies],
            source=rows[varies],
            owner=owners,
            first=np.flatnonzero(owners != np.append(-1, owners[:-1])),
            options=cells.option[here[varies[row]]],
            row=(np.cumsum(varies) - 1)[row[varies[row]]],
        )
