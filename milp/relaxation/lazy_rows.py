"""The families of rows of the LP. Each row reads `coefficients @ items <= limit`.

Few of them ever bind, so a row is written only once a solution breaks it. A *key* numbers a row within its
family. Risks and workloads are divided by the instance's own units, since HiGHS's tolerances are absolute.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from maintenance.model import TOLERANCE, Floats, Instance, Ints
from milp.models.subproblem import cliques
from milp.relaxation.columns import Columns, Items

BROKEN = 1e-6  # a row that is passed by less still holds
TIE_BREAK = 1e-5  # times a dual, which is at most 1
SCENARIOS_PER_ROUND = 4  # in each period: the next highest are the next to break


class Family(Protocol):
    items: Items

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        """Rows to add, given each item's share and the rows that the LP has."""

    def coefficients(self, keys: Ints) -> Any:
        """CSR [row, item]."""

    def limits(self, keys: Ints) -> Floats: ...


def _by_period(items: Items, periods: Ints, values: Callable[[int, Ints], Floats]) -> Any:
    """CSR [row, item] for rows that each lie in one period. `values(row, table rows)` fills one."""
    spans = [items.of_period(period) for period in periods.tolist()]
    data = [values(row, items.row[span]) for row, span in enumerate(spans)]
    indices = [np.arange(span.start, span.stop) for span in spans]
    edges = np.cumsum([0, *map(len, data)])
    entries = np.concatenate([np.zeros(0), *data]), np.concatenate([np.arange(0), *indices]), edges
    matrix = sparse.csr_array(entries, shape=(len(spans), len(items.row)))
    matrix.eliminate_zeros()
    return matrix


class ScenarioRows:
    """The restricted form: a period's excess is at least that of each scenario which is not exempt."""

    def __init__(self, columns: Columns, cost_unit: float) -> None:
        self.instance, self.items = columns.instance, columns.risks
        self.weight = self.instance.excess_weight / cost_unit
        self.exempt = np.zeros(self.instance.in_period.shape, dtype=bool)  # [period, scenario]

    def period(self, keys: Ints) -> Ints:
        return keys // self.instance.in_period.shape[1]

    def exempt_highest(self, shares: Floats, keys: Ints, duals: Floats) -> Ints:
        """Exempt the scenarios above the quantile; of equals, the dearest. Returns the rows that remain."""
        excesses = self._excesses(shares)
        excesses.flat[keys] -= TIE_BREAK * duals
        order = np.argsort(-excesses, axis=1, kind="stable")
        self.exempt = order.argsort(axis=1) < self.instance.tail[:, None] - 1
        return keys[~self.exempt.flat[keys]]

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        if self.instance.is_linear:
            return keys
        excesses = np.where(self.exempt, -np.inf, self._excesses(shares))
        held = np.zeros(len(excesses))
        np.maximum.at(held, self.period(keys), excesses.flat[keys])
        highest = np.argsort(-excesses, axis=1, kind="stable")[:, :SCENARIOS_PER_ROUND]
        periods, ranks = np.nonzero(np.take_along_axis(excesses, highest, 1) > held[:, None] + BROKEN)
        return periods * excesses.shape[1] + highest[periods, ranks]

    def coefficients(self, keys: Ints) -> Any:
        periods, scenarios = np.divmod(keys, self.instance.in_period.shape[1])

        def deviations(row: int, risk_rows: Ints) -> Floats:
            risks = self.instance.risks[risk_rows, scenarios[row]]
            return self.weight * (risks - self.instance.mean_risks[risk_rows])

        return _by_period(self.items, periods, deviations)

    def limits(self, keys: Ints) -> Floats:
        return np.zeros(len(keys))

    def _excesses(self, shares: Floats) -> Floats:
        risks = self.items.totals(shares, self.instance.risks)
        means = risks.sum(axis=1) / self.instance.scenarios
        return np.where(self.instance.in_period, self.weight * (risks - means[:, None]), -np.inf)


class ResourceRows:
    """The keys run over [side, period, resource]: first the upper bounds, then the lower ones, negated."""

    def __init__(self, columns: Columns, load_unit: Floats) -> None:
        instance = columns.instance
        self.items, self.loads = columns.loads, instance.loads / load_unit
        self.bounds = (np.stack([instance.upper, -instance.lower]) + TOLERANCE) / load_unit

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        usage = self.items.totals(shares, self.loads)
        return np.flatnonzero(np.stack([usage, -usage]) > self.bounds + BROKEN)

    def coefficients(self, keys: Ints) -> Any:
        _, period_count, resource_count = self.bounds.shape
        slots, resources = np.divmod(keys, max(resource_count, 1))
        sides, periods = np.divmod(slots, period_count)

        def amounts(row: int, load_rows: Ints) -> Floats:
            return (-1.0) ** sides[row] * self.loads[load_rows, resources[row]]

        return _by_period(self.items, periods, amounts)

    def limits(self, keys: Ints) -> Floats:
        return self.bounds.flat[keys]


class ExclusionRows:
    """At most one member of a clique runs in a period."""

    def __init__(self, columns: Columns) -> None:
        self.items = columns.presence
        self.members = _clique_members(columns.instance, self.items)

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        return np.flatnonzero(self.members @ shares > 1 + BROKEN)

    def coefficients(self, keys: Ints) -> Any:
        return self.members[keys]

    def limits(self, keys: Ints) -> Floats:
        return np.ones(len(keys))


class LinkRows:
    """The timing rules. Their items are the columns themselves."""

    def __init__(self, columns: Columns) -> None:
        self.rows = columns.timing
        self.items = Items.timeless(sparse.eye_array(len(columns), format="csr"))

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        """Of a run of equal rows, both ends will do."""
        levels = self.rows.levels(shares)
        is_edge = (np.diff(levels, prepend=0) != 0) | (np.diff(levels, append=0) != 0)
        return np.flatnonzero((levels > BROKEN) & is_edge)

    def coefficients(self, keys: Ints) -> Any:
        return self.rows.coefficients(keys)

    def limits(self, keys: Ints) -> Floats:
        return np.zeros(len(keys))


class MoveRow:
    """The cap on moves. Its one item is taken by every column that is a move."""

    def __init__(self, columns: Columns) -> None:
        is_move = columns.instance.is_move[columns.owner, columns.start]
        self.items = Items.timeless(sparse.csr_array(is_move[:, None].astype(float)))
        self.cap = columns.instance.max_moves

    def broken(self, shares: Floats, keys: Ints) -> Ints:
        return np.arange(int(self.cap < np.inf))  # it nearly always binds

    def coefficients(self, keys: Ints) -> Any:
        return sparse.csr_array(np.ones((len(keys), 1)))

    def limits(self, keys: Ints) -> Floats:
        return np.full(len(keys), self.cap)


def _clique_members(instance: Instance, presence: Items) -> Any:
    """CSR [clique in a period, item]."""
    item = np.full((instance.num_periods, instance.num_interventions), -1)
    item[presence.period, presence.row] = np.arange(len(presence.row))
    groups = list(cliques(instance.pairs, instance.pair_periods))
    rows = np.repeat(np.arange(len(groups)), [len(members) for _, members in groups])
    periods = np.array([period for period, _ in groups], dtype=np.int64)[rows]
    items = item[periods, np.array([member for _, members in groups for member in members], dtype=np.int64)]
    possible = items >= 0
    entries = np.ones(possible.sum()), (rows[possible], items[possible])
    return sparse.csr_array(entries, shape=(len(groups), len(presence.row)))
