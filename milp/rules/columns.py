"""Starts as columns, in a form that is cheap to price.

The starts of an intervention share most of their rows. So a column does not list coefficients, but the
*items* that it takes: a risk row in a period, a workload row in a period, and its own presence in a period.
A constraint gives each item a coefficient, and a price on the items prices all columns in one product.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import totals
from milp.rules.options import Options


class Items(NamedTuple):
    """One kind of item, sorted by period."""

    row: Ints  # [item] its risk row, workload row or intervention
    period: Ints  # [item]
    first: Ints  # [period + 1] where each period's items begin
    taken: Any  # CSR [column, item], 1 where the column takes the item

    def of_period(self, period: int) -> slice:
        return slice(self.first[period], self.first[period + 1])

    def totals(self, shares: Floats, table: Floats) -> Floats:
        """[period, k] The sum of `table`'s rows, each as much as its item's share."""
        by_period = sparse.csr_array((shares, self.row, self.first), shape=(len(self.first) - 1, len(table)))
        by_period = by_period.copy()
        by_period.eliminate_zeros()
        return by_period @ table


class Columns:
    """They are sorted by intervention, and then by start. By default nothing is fixed, and all are there."""

    def __init__(self, instance: Instance, options: Options | None = None) -> None:
        self.instance = instance
        self.owner, self.start, self.fixed = options or Options.of(instance)
        self.first = np.searchsorted(self.owner, np.arange(instance.num_interventions))  # [intervention]
        self.cost = instance.start_cost[self.owner, self.start]
        self.fixed_risks, self.fixed_usage = totals(instance, self.fixed)
        cells = instance.cells(self.owner, self.start)
        edges = np.append(0, np.cumsum(instance.duration[self.owner, self.start])).astype(np.int32)
        ones = np.ones(len(cells.period))

        def items(rows: Ints, count: int) -> Items:
            keys, item = _distinct(cells.period * count + rows, instance.num_periods * count)
            period, row = np.divmod(keys, count)
            first = np.searchsorted(period, np.arange(instance.num_periods + 1))
            taken = sparse.csr_array((ones, item, edges), shape=(len(self.owner), len(keys)))
            return Items(row, period, first, taken)

        self.risks = items(cells.risk_row, len(instance.risks))
        self.loads = items(cells.load_row, len(instance.loads))
        self.presence = items(self.owner[cells.option], instance.num_interventions)

    def __len__(self) -> int:
        return len(self.owner)

    def of_schedule(self, starts: Ints) -> Ints:
        return np.flatnonzero(starts[self.owner] == self.start)

    def over_least(self, prices: Floats) -> Floats:
        """[column] Each price, less the least of its intervention's."""
        return prices - np.minimum.reduceat(prices, self.first)[self.owner]

    def by_start(self, values: Floats, elsewhere: float) -> Floats:
        """[intervention, start] A value per column, with `elsewhere` at the starts that are not allowed."""
        table = np.full(self.instance.duration.shape, elsewhere)
        table[self.owner, self.start] = values
        return table


def _distinct(keys: Ints, span: int) -> tuple[Ints, Ints]:
    """As np.unique with the inverse, but without a sort where a table of all keys is affordable."""
    if span > 20 * len(keys):
        distinct, inverse = np.unique(keys, return_inverse=True)
        return distinct, inverse.astype(np.int32)
    is_used = np.zeros(span, dtype=bool)
    is_used[keys] = True
    distinct = np.flatnonzero(is_used)
    position = np.empty(span, np.int32)
    position[distinct] = np.arange(len(distinct))
    return distinct, position[keys]
