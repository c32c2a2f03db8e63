"""A bound by period, for instances where few interventions can meet in one.

A *pattern* says which options occupy one period, so its excess is known exactly. Column generation
finds prices under which the periods' patterns and the interventions' starts agree. Then a MILP over
the patterns that are nearly cheapest at those prices closes what is left.
"""

import math
import time

import numpy as np
from scipy import sparse

from maintenance.model import Cells, Floats, Instance, Ints
from milp.models.matrix import Matrix
from milp.models.quantile import kth_largest
from milp.rules import RULES
from milp.rules.columns import Columns
from milp.solvers import highs
from milp.solvers.outcome import Limits, Outcome, Report

PATTERN_LIMIT = 40_000_000  # over all periods; each takes 9 bytes
BATCH = 2000  # patterns priced at once; each needs a row of all scenarios in memory


def is_decomposable(instance: Instance) -> bool:
    options = np.nonzero(instance.duration[:, : instance.horizon])
    cells = instance.cells(*options)
    ways = np.ones(instance.duration.shape)
    np.add.at(ways, (options[0][cells.option], cells.period), 1)
    patterns = np.exp(np.minimum(np.log(ways).sum(axis=0), 50))
    halves = np.sqrt(patterns) @ instance.scenarios
    return not instance.is_linear and patterns.sum() <= PATTERN_LIMIT and halves <= PATTERN_LIMIT


class _PeriodCosts:
    """Every pattern of one period, as a table [first half's pattern, second half's pattern]."""

    def __init__(
        self, instance: Instance, period: int, links: Ints, owner: Ints, risk: Ints, load: Ints
    ) -> None:
        self.links = links
        self.tail = int(instance.tail[period])
        self.weight = instance.excess_weight
        self.halves = [np.zeros((1, len(links))), np.zeros((1, len(links)))]  # [pattern, link] 0 or 1
        for intervention in np.unique(owner):
            choices = np.vstack([np.zeros(len(links)), np.eye(len(links))[owner == intervention]])
            half = int(len(self.halves[1]) < len(self.halves[0]))
            self.halves[half] = np.vstack([self.halves[half] + choice for choice in choices])
        deviations = instance.risks[risk, : instance.scenarios[period]] - instance.mean_risks[risk, None]
        self.sums = [half @ deviations for half in self.halves]
        # Among fewer scenarios the quantile is no higher. Most patterns never need more than this bound.
        likely = np.argsort(-np.maximum(deviations, 0).sum(axis=0))[: 3 * self.tail + 8]
        first, second = (np.ascontiguousarray(sums[:, likely]) for sums in self.sums)
        self.cost = np.array([self._excess(row + second) for row in first])
        self.is_exact = np.full(self.cost.shape, len(likely) == deviations.shape[1])
        for resource, amounts in enumerate(instance.loads[load].T):
            usage = self.spread(amounts)
            tolerance = instance.safe_tolerance[resource]
            self.cost[usage < instance.lower[period, resource] - tolerance] = np.inf
            self.cost[usage > instance.upper[period, resource] + tolerance] = np.inf
        for pair in instance.pairs[instance.pair_periods[:, period]]:
            self.cost[self.spread(np.isin(owner, pair).astype(float)) > 1.5] = np.inf

    def _excess(self, sums: Floats) -> Floats:
        return self.weight * np.maximum(kth_largest(sums, self.tail), 0.0)

    def spread(self, link_values: Floats) -> Floats:
        """Each pattern's sum of a value per link."""
        return np.add.outer(self.halves[0] @ link_values, self.halves[1] @ link_values)

    def members(self, patterns: Ints) -> Floats:
        first, second = np.divmod(patterns, self.cost.shape[1])
        return self.halves[0][first] + self.halves[1][second]

    def refine(self, patterns: Ints) -> None:
        patterns = patterns[~self.is_exact.flat[patterns] & np.isfinite(self.cost.flat[patterns])]
        for at in range(0, len(patterns), BATCH):
            first, second = np.divmod(patterns[at : at + BATCH], self.cost.shape[1])
            self.cost[first, second] = self._excess(self.sums[0][first] + self.sums[1][second])
        self.is_exact.flat[patterns] = True

    def priced(self, prices: Floats) -> Floats:
        table = self.spread(prices[self.links])
        table += self.cost
        return table

    def cheapest(self, prices: Floats, count: int) -> tuple[float, Ints]:
        """The least priced cost of any pattern, and some good patterns, the cheapest among them."""
        table = self.priced(prices)
        while True:
            best_in_row = table.argmin(axis=1) + table.shape[1] * np.arange(len(table))
            ranked = best_in_row[np.argsort(table.flat[best_in_row])]
            ranked = ranked[np.isfinite(table.flat[ranked])]
            if not len(ranked):
                return math.inf, ranked
            if self.is_exact.flat[ranked[0]]:
                return float(table.flat[ranked[0]]), ranked[self.is_exact.flat[ranked]][:count]
            doubtful = np.flatnonzero(table <= table.flat[ranked[min(len(ranked) - 1, 50)]])
            table.flat[doubtful] -= self.cost.flat[doubtful]
            self.refine(doubtful)
            table.flat[doubtful] += self.cost.flat[doubtful]


class _Master:
    """A *link* is one cell of one option: the option is taken exactly if its period's pattern holds it."""

    def __init__(self, instance: Instance) -> None:
        columns = Columns(instance)
        self.owner = columns.owner
        self.cost = columns.cost
        cells = instance.cells(self.owner, columns.start)
        cells = Cells(*(each[cells.period < instance.horizon] for each in cells))
        self.option = cells.option
        others = (rule for rule in RULES if rule.applies(instance) and not rule.is_within_a_period)
        self.other_rules = [rule(columns, may_merge=True) for rule in others]
        # A usual start's cost, in place of any absolute size.
        self.unit = (
            float(np.abs(self.cost).mean() + instance.excess_weight * np.abs(instance.risks).mean()) or 1.0
        )
        self.periods = []
        for period in range(instance.horizon):
            links = np.flatnonzero(cells.period == period)
            owner = self.owner[cells.option[links]]
            self.periods.append(
                _PeriodCosts(instance, period, links, owner, cells.risk_row[links], cells.load_row[links])
            )

    def price(self, prices: Floats) -> tuple[float, list[float], list[Ints]]:
        """The Lagrangian bound, each period's part of it, and each period's good patterns."""
        least, patterns = zip(*(period.cheapest(prices, 12) for period in self.periods))
        reduced = self.cost - np.bincount(self.option, prices, len(self.cost))
        first = np.flatnonzero(np.diff(self.owner, prepend=-1))
        return float(np.minimum.reduceat(reduced, first).sum() + sum(least)), list(least), list(patterns)

    def matrix(self, patterns: list[Ints], box: tuple[Floats, Floats] | None) -> Matrix:
        """With a box, the LP whose link prices stay inside it. Without, the MILP, with all the rules."""
        links = len(self.option)
        options = len(self.owner)
        rows = links + len(self.periods) + self.owner[-1] + 1
        entries = np.append(np.arange(links), links + len(self.periods) + self.owner)
        blocks = [
            sparse.csc_array((np.ones(len(entries)), (entries, np.append(self.option, np.arange(options)))))
        ]
        costs = [self.cost]
        for number, (period, chosen) in enumerate(zip(self.periods, patterns)):
            column, link = np.nonzero(period.members(chosen))
            values = np.append(-np.ones(len(link)), np.ones(len(chosen)))
            row = np.append(period.links[link], np.full(len(chosen), links + number))
            where = row, np.append(column, np.arange(len(chosen)))
            blocks.append(sparse.csc_array((values, where), shape=(rows, len(chosen))))
            costs.append(period.cost.flat[chosen])
        if box:
            blocks += [-sparse.eye_array(rows, links), sparse.eye_array(rows, links)]
            costs += [-box[0], box[1]]
        cost = np.concatenate(costs)
        sides = (np.arange(rows) >= links).astype(float)
        integer = np.arange(len(cost)) < (0 if box else options)
        bounds = np.zeros(len(cost)), np.where(integer, 1.0, np.inf)
        parts = [sparse.hstack(blocks, "csr")]
        lower = sides
        upper = sides
        for rule in () if box else self.other_rules:
            kept = rule.candidates
            parts.append(rule.coefficients(kept))
            parts[-1].resize(len(kept), len(cost))
            lower = np.append(lower, np.broadcast_to(rule.lower - rule.margin, len(rule))[kept])
            upper = np.append(upper, (rule.upper + rule.margin)[kept])
        return Matrix(cost, 0.0, sparse.vstack(parts, "csr"), lower, upper, *bounds, integer, cost * np.nan)


def decompose(instance: Instance, limits: Limits, report: Report) -> Outcome:
    master = _Master(instance)
    prices, bound = _generate_columns(master, limits, report)
    if bound == math.inf:
        return Outcome(bound=bound, finished=True)
    # A schedule within `reach` of the bound uses only patterns within `reach` of their period's cheapest.
    least = master.price(prices)[1]
    reach = 1e-5 * max(abs(bound), 1e-3 * master.unit)
    while time.monotonic() < limits.deadline:
        patterns: list[Ints] = []
        for period, floor in zip(master.periods, least):
            period.refine(np.flatnonzero(period.priced(prices) <= floor + reach))
            patterns.append(np.flatnonzero(period.priced(prices) <= floor + reach))
        complete = sum(map(len, patterns)) == sum(np.isfinite(period.cost).sum() for period in master.periods)
        outcome = highs.solve(master.matrix(patterns, None), limits, highs.FOR_PROOFS)
        if complete or outcome.bound <= bound + reach:
            values = None if outcome.values is None else outcome.values[: len(master.owner)]
            return Outcome(values, outcome.objective, outcome.bound, outcome.finished)
        report(Outcome(bound=bound + reach))
        reach *= 2
    return Outcome()


def _generate_columns(master: _Master, limits: Limits, report: Report) -> tuple[Floats, float]:
    """The best prices found, and their bound. A box around them keeps the LP's prices from swinging."""
    centre: Floats = np.zeros(len(master.option))
    bound, _, patterns = master.price(centre)
    width = 0.01 * max(np.abs(master.cost).mean(), abs(bound) / max(len(centre), 1), 1e-3 * master.unit)
    stop = time.monotonic() + 0.7 * (limits.deadline - time.monotonic())
    while bound < math.inf and width < 1e6 * master.unit and time.monotonic() < stop:
        outcome = highs.solve(master.matrix(patterns, (centre - width, centre + width)), limits, {})
        if outcome.duals is None or outcome.objective - bound <= 1e-7 * max(abs(bound), 1e-3 * master.unit):
            break
        prices = outcome.duals[: len(centre)]
        new_bound, _, found = master.price(prices)
        known = sum(map(len, patterns))
        patterns = [np.union1d(old, new) for old, new in zip(patterns, found)]
        if new_bound <= bound and sum(map(len, patterns)) == known:  # the next round would be the same
            break
        if new_bound > bound:
            width *= 2 if new_bound - bound > 0.9 * (outcome.objective - bound) else 1
            centre = prices
            bound = new_bound
            report(Outcome(bound=bound))
    return centre, bound
