"""The LP of the restricted form over the whole instance, solved by sifting.

Each round solves a small LP, from the last round's basis. Then it adds the rows that the solution breaks, and
the columns that its duals make cheap. The exempt scenarios are a guess, so the value is no bound.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints
from milp.models.matrix import AT_LOWER, BASIC, Basis, Matrix
from milp.relaxation.scenario_rows import BROKEN, ScenarioRows
from milp.rules.columns import Columns
from milp.rules.inequalities import inequalities
from milp.solvers.outcome import Outcome

FIRST_COLUMNS, COLUMNS_PER_ROUND = 4, 2  # for each intervention
CHEAPER = 1e-6  # a smaller advantage is the solver's tolerance
DEAR = 0.5  # in cost units: a column with a higher reduced cost leaves, to keep the LP small
VIOLATION_PRICE = 100.0  # in cost units, or deferrals: a few columns may not satisfy the rows


class Estimate(NamedTuple):
    """What one round knows, in the instance's own units."""

    value: float  # of the small LP
    doubt: float  # the most that the missing columns could lower it
    is_final: bool  # no row or column is missing
    reduced_cost: Floats  # [intervention, start] 0 at the best start; inf where not allowed
    rounded: Ints  # [intervention] the start with the largest share
    worth: dict[
        str, Floats
    ]  # by rule: of one unit more room in each row, at its upper bound and then its lower


class Sifting:
    def __init__(self, instance: Instance, cost_unit: float) -> None:
        self.columns = Columns(instance)
        self.cost_unit = cost_unit
        self.scenarios = ScenarioRows(self.columns, cost_unit)
        self.rules = inequalities(self.columns, "usual", may_merge=True)
        self.violation_price = VIOLATION_PRICE * max(instance.dearest_deferral / cost_unit, 1.0)
        self.keys = [np.arange(0)] * (1 + len(self.rules))  # the rows that the LP has: first the scenarios'
        self.active = np.arange(0)  # and its columns
        self.schedule = np.arange(0)  # columns that always stay
        self.prices = self.columns.cost / cost_unit  # [column] its cost, less what the duals pay for it
        self.statuses: dict[tuple[str, int, int], int] = {}  # the last basis, by column and row

    def centre_on(self, shares: Floats, starts: Ints) -> None:
        """Exempt the scenarios above a fractional schedule's quantile, before the first round.

        The columns of the schedule `starts` stay in the LP. If it is feasible, no dual goes wild.
        """
        used = np.flatnonzero(shares > 1e-6)
        self._exempt(used, shares[used], np.zeros(len(self.keys[0])))
        self._add_rows(used, shares[used])
        self.schedule = self.columns.of_schedule(starts)
        likeliest = self._best_of_each(used, -shares, FIRST_COLUMNS)
        self.active = np.union1d(self.schedule, likeliest)

    def round(self, solve: Callable[[Matrix, Basis | None], Outcome], exempts: bool) -> Estimate | None:
        """None if the solver did not finish. With `exempts`, the exempt scenarios follow the solution."""
        scenario_rows = self.scenarios.coefficients(self.keys[0])
        column_names, row_names = self._names()
        outcome = solve(self._matrix(scenario_rows), self._basis(column_names, row_names))
        if not outcome.finished or outcome.values is None or outcome.duals is None or not outcome.basis:
            return None
        self.statuses = dict(zip(column_names + row_names, np.concatenate(outcome.basis).tolist()))

        columns = self.columns
        edges = np.cumsum([len(columns.first), *map(len, self.keys)])
        assignment_duals, *duals = np.split(outcome.duals, edges[:-1])
        self.prices = columns.cost / self.cost_unit - columns.risks.taken @ (duals[0] @ scenario_rows)
        worth = {}
        for rule, keys, dual in zip(self.rules, self.keys[1:], duals[1:]):
            row_prices = np.bincount(keys, -dual, len(rule))
            self.prices += rule.charges(row_prices)
            worth[rule.block.name] = row_prices * self.cost_unit / rule.unit
        least = np.minimum.reduceat(self.prices, columns.first)
        reduced_cost = self.prices - least[columns.owner]

        values = outcome.values[: len(self.active)]
        shares = columns.by_start(np.bincount(self.active, values, len(columns)), -1.0)
        added = self._exempt(self.active, values, duals[0]) if exempts else 0
        added += self._add_rows(self.active, values)
        is_basic = outcome.basis.columns[: len(self.active)] == BASIC
        is_useful = is_basic | (reduced_cost[self.active] < DEAR)
        self.active = np.union1d(self.active[is_useful], self.schedule)
        added += self._add_columns()
        return Estimate(
            value=outcome.objective * self.cost_unit,
            doubt=float(np.maximum(assignment_duals - least, 0.0).sum()) * self.cost_unit,
            is_final=added == 0,
            reduced_cost=columns.by_start(reduced_cost * self.cost_unit, np.inf),
            rounded=shares.argmax(axis=1).astype(np.int32),
            worth=worth,
        )

    def _exempt(self, columns: Ints, values: Floats, duals: Floats) -> int:
        """Returns how many rows have gone. A scenario that is no longer exempt gets a row at once."""
        scenarios = self.scenarios
        keys = self.keys[0]
        was_exempt = scenarios.exempt
        kept = scenarios.exempt_highest(values @ scenarios.items.taken[columns], keys, duals)
        self.keys[0] = np.union1d(kept, np.flatnonzero(was_exempt & ~scenarios.exempt))
        return len(keys) - len(kept)

    def _add_rows(self, columns: Ints, values: Floats) -> int:
        before = sum(map(len, self.keys))
        shares = np.bincount(columns, values, len(self.columns))
        broken = [self.scenarios.broken(values @ self.scenarios.items.taken[columns], self.keys[0])]
        broken += [rule.broken(shares, BROKEN) for rule in self.rules]
        self.keys = list(map(np.union1d, self.keys, broken))
        return sum(map(len, self.keys)) - before

    def _add_columns(self) -> int:
        columns = self.columns
        to_beat = np.full(len(columns.first), np.inf)
        np.minimum.at(to_beat, columns.owner[self.active], self.prices[self.active] - CHEAPER)
        cheap = np.flatnonzero(self.prices < to_beat[columns.owner])
        self.active = np.union1d(self.active, self._best_of_each(cheap, self.prices, COLUMNS_PER_ROUND))
        return len(cheap)

    def _best_of_each(self, among: Ints, costs: Floats, count: int) -> Ints:
        """Each intervention's `count` cheapest columns."""
        ranked = among[np.lexsort((costs[among], self.columns.owner[among]))]
        owners = self.columns.owner[ranked]
        return ranked[np.arange(len(ranked)) - np.searchsorted(owners, owners) < count]

    def _matrix(self, scenario_rows: Any) -> Matrix:
        """The columns are the active starts, each period's excess, and a violation for each other row."""
        count, periods = self.columns.instance.duration.shape
        size = len(self.active)
        lazy = list(zip(self.rules, self.keys[1:]))
        assignment = sparse.csr_array((np.ones(size), (self.columns.owner[self.active], np.arange(size))))
        parts = [scenario_rows @ self.columns.risks.taken[self.active].T]
        parts += [rule.coefficients(keys, self.active) for rule, keys in lazy]
        starts = sparse.vstack([assignment, *parts])
        elastic_rows = starts.shape[0] - count - len(self.keys[0])
        relief = np.append(self.scenarios.period(self.keys[0]), periods + np.arange(elastic_rows))
        reliefs = sparse.csr_array(
            (-np.ones(len(relief)), (count + np.arange(len(relief)), relief)),
            shape=(starts.shape[0], periods + elastic_rows),
        )
        costs = self.columns.cost[self.active] / self.cost_unit
        cost = np.concatenate([costs, np.ones(periods), np.full(elastic_rows, self.violation_price)])
        limits = [np.zeros(len(self.keys[0])), *(rule.limits[keys] for rule, keys in lazy)]
        return Matrix(
            cost=cost,
            constant=0.0,
            rows=sparse.hstack([starts, reliefs], "csr"),
            row_lower=np.append(np.ones(count), np.full(len(relief), -np.inf)),
            row_upper=np.concatenate([np.ones(count), *limits]),
            lower=np.zeros(len(cost)),
            upper=np.full(len(cost), np.inf),
            integer=np.zeros(len(cost), dtype=bool),
            warm_start=np.full(len(cost), np.nan),
        )

    def _names(self) -> tuple[list[tuple[str, int, int]], list[tuple[str, int, int]]]:
        """A name for each column and row of `_matrix`, which stays the same from round to round."""
        count, periods = self.columns.instance.duration.shape
        lazy = [(number, key) for number, keys in enumerate(self.keys) for key in keys.tolist()]
        columns = [("start", 0, column) for column in self.active.tolist()]
        columns += [("excess", 0, period) for period in range(periods)]
        columns += [("violation", *row) for row in lazy[len(self.keys[0]) :]]
        rows = [("assignment", 0, intervention) for intervention in range(count)]
        return columns, rows + [("lazy", *row) for row in lazy]

    def _basis(self, column_names: list[Any], row_names: list[Any]) -> Basis | None:
        if not self.statuses:
            return None
        return Basis(
            np.array([self.statuses.get(name, AT_LOWER) for name in column_names]),
            np.array([self.statuses.get(name, BASIC) for name in row_names]),
        )
