"""A lower bound for instances of any size, without a solver.

The constraints are priced instead of imposed, and each period's excess is replaced by a mix of
quantile cuts. Every intervention then takes its cheapest start alone, which gives a bound for any prices and
any mix. To find good ones, the cheapest start is smoothed into odds for each start, and L-BFGS ascends.
The odds also say where the next cuts should be deep.
"""

import math
import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from maintenance.model import Floats, Instance
from milp.bounds.cut_pool import CutPool
from milp.models.cuts import Cut
from milp.models.subproblem import PeriodRisk
from milp.rules.columns import Columns
from milp.rules.inequalities import inequalities

FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 1e-5  # of the odds, in a usual spread of an intervention's costs
COOLING = 0.7  # per round: gentle, so that the last round's multipliers stay a good start
SMOOTHING_SHARE = 1.5  # they cool while they cost the bound more than this share of what new cuts promise
CLIMB_STEPS = 40  # of L-BFGS, in each round
PATIENCE, LEAST_GAIN = 12, 1e-5  # it ends after so many rounds without this relative gain
NEARLY_TIGHT = 0.3  # in largest loads; a constraint with more slack gets no price in this round
LEAST_STIFFNESS = 0.05  # of a row: how fast its gap falls as its price rises, at temperature 1
DEAREST = 1e9  # a price, in usual spreads; only an infeasible instance gets there
ROUNDING = 1e-13  # of the sums that a bound is the difference of


class Point(NamedTuple):
    """The relaxation at some prices and some mix."""

    bound: float
    smooth_bound: float
    smoothing: float  # what the odds cost more than the cheapest starts
    shares: Floats  # [column] the odds
    gaps: Floats  # [constraint] by how much they break it


class Lagrangian:
    def __init__(self, instance: Instance, deadline: float = math.inf) -> None:
        self.instance = instance
        self.columns = Columns(instance)
        self.deadline = deadline
        self.rules = inequalities(self.columns, "largest")
        self.edges = np.cumsum([len(rule) for rule in self.rules], dtype=np.int64)
        # A bound that is out of all reach is brought nearer, so that it adds no rounding.
        self.limits = np.minimum(_joined(rule.limits for rule in self.rules), instance.num_interventions + 1)
        self.prices = np.zeros(len(self.limits))
        self.pool = CutPool(self.columns)
        self.unit = _usual_spread(self.columns)
        self.temperature = FIRST_TEMPERATURE * self.unit
        self.best = -math.inf

    def rising_bounds(self) -> Iterator[float]:
        """The best bound after each round, until it has stopped rising or the time is up."""
        point = self._evaluate(self.prices, self.pool.amounts)
        level = -math.inf
        idle = 0
        yield self.best
        while idle < PATIENCE and time.monotonic() < self.deadline:
            promise = 0.0
            if not self.instance.is_linear:
                item_shares = point.shares @ self.columns.risks.taken
                promise = self.instance.excess_weight * self.pool.renew(item_shares, self.deadline)
            if point.smoothing > SMOOTHING_SHARE * promise:
                self.temperature = max(COOLING * self.temperature, LAST_TEMPERATURE * self.unit)
            point = self._ascend(point)
            has_gained = self.best - LEAST_GAIN * abs(self.best) > level
            level, idle = (self.best, 0) if has_gained else (level, idle + 1)
            yield self.best

    def cut_for(self, risk: PeriodRisk) -> Cut:
        """The mixed cut of a period of the whole instance."""
        pool = self.pool
        here = self.columns.risks.of_period(risk.period)
        mix = pool.mix(pool.amounts) * (pool.period == risk.period)
        items = np.searchsorted(self.columns.risks.row[here], risk.source)
        return Cut(risk.period, float(mix @ pool.constants), (mix @ pool.matrix)[here][items])

    def _ascend(self, point: Point) -> Point:
        """Over the mix, and the prices that matter now. Each has a unit that suits L-BFGS."""
        pool = self.pool
        risks = self.columns.risks
        weight = self.instance.excess_weight
        live = np.flatnonzero((self.prices > 0) | (point.gaps > -NEARLY_TIGHT))
        cut_stiffness = (
            weight**2 * pool.stiffness(point.shares @ risks.taken) + (1e-3 * self.temperature) ** 2
        )
        stiffness = _joined(rule.variances(point.shares) for rule in self.rules) + LEAST_STIFFNESS
        units = self.temperature / np.sqrt(np.append(stiffness[live], cut_stiffness))

        def unpacked(variables: Floats) -> list[Floats]:
            prices = np.zeros(len(self.prices))
            prices[live], amounts = np.split(variables.clip(0) * units, [len(live)])
            return [prices, amounts]

        def descent(variables: Floats) -> tuple[float, Floats]:
            prices, amounts = unpacked(variables)
            there = self._evaluate(prices, amounts)
            values = weight * pool.values(there.shares @ risks.taken)
            by_amount = (values - pool.sum_in_period(pool.mix(amounts) * values)) / pool.sum_in_period(
                amounts
            ).clip(1e-9)
            slope = np.append(there.gaps[live], by_amount) * units
            return (point.smooth_bound - there.smooth_bound) / self.temperature, -slope / self.temperature

        def stop_if_late(_variables: Floats) -> None:
            if time.monotonic() > self.deadline:
                raise StopIteration

        first = np.append(self.prices[live], pool.amounts) / units
        most = np.append(np.full(len(live), DEAREST * self.unit), np.full(len(pool.amounts), 10.0)) / units
        options = {"maxiter": CLIMB_STEPS, "maxfun": 2 * CLIMB_STEPS, "maxcor": 8}
        bounds = optimize.Bounds(0, most)
        found = optimize.minimize(
            descent, first, jac=True, bounds=bounds, callback=stop_if_late, options=options
        )
        self.prices, pool.amounts = unpacked(found.x)
        pool.amounts[: self.instance.num_periods] += np.bincount(pool.period, pool.amounts) == 0
        return self._evaluate(self.prices, pool.amounts)

    def _evaluate(self, prices: Floats, amounts: Floats) -> Point:
        columns = self.columns
        pool = self.pool
        weight = self.instance.excess_weight
        mix = weight * pool.mix(amounts)
        costs = columns.cost.copy()
        for rule, own_prices in zip(self.rules, np.split(prices, self.edges)):
            costs += rule.charges(own_prices)
        if not self.instance.is_linear:
            costs += columns.risks.taken @ (mix @ pool.matrix)
        least = np.minimum.reduceat(costs, columns.first)
        above = costs - least[columns.owner]
        odds = np.exp(-above / self.temperature)
        totals = np.add.reduceat(odds, columns.first)
        shares = odds / totals[columns.owner]
        bound = float(least.sum() + mix @ pool.constants - prices @ self.limits)
        rounding = ROUNDING * (len(least) * prices.sum() + mix @ np.abs(pool.constants))
        self.best = max(self.best, float(bound - rounding))
        smooth_bound = bound - self.temperature * float(np.log(totals).sum())
        gaps = _joined(rule.levels(shares) for rule in self.rules) - self.limits
        return Point(bound, smooth_bound, float(shares @ above), shares, gaps)


def _joined(parts: Iterable[Floats]) -> Floats:
    return np.concatenate([np.zeros(0), *parts])


def _usual_spread(columns: Columns) -> float:
    """Of one intervention's costs, over its starts."""
    instance = columns.instance
    first = columns.first
    spreads = np.maximum.reduceat(columns.cost, first) - np.minimum.reduceat(columns.cost, first)
    excess = 0.0 if instance.is_linear else instance.excess_weight * np.abs(instance.mean_risks).mean()
    return float(spreads.mean() / 4 + excess) or float(np.abs(columns.cost).mean()) or 1.0
