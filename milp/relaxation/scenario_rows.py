"""The LP's rows under the excess. Each reads `coefficients @ items <= excess`.

Few of them ever bind, so a row is written only once a solution breaks it. A *key* numbers a row by its period
and its scenario. Risks are divided by the instance's own unit, since HiGHS's tolerances are absolute.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Ints
from milp.rules.columns import Columns, Items

BROKEN = 1e-6  # a row that is passed by less still holds
TIE_BREAK = 1e-5  # times a dual, which is at most 1
SCENARIOS_PER_ROUND = 4  # in each period: the next highest are the next to break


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
        self.instance = columns.instance
        self.items = columns.risks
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

    def _excesses(self, shares: Floats) -> Floats:
        risks = self.items.totals(shares, self.instance.risks)
        means = risks.sum(axis=1) / self.instance.scenarios
        return np.where(self.instance.in_period, self.weight * (risks - means[:, None]), -np.inf)
