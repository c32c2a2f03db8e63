"""A guess at which scenarios a good schedule leaves above its quantile.

A search settles that early and for good: it lowers the scenarios that count, which keeps them the ones that
count. So here the quantile is blurred into a weighted mean of the scenarios near it, and the schedule into
odds for each start. The weights follow the schedule and the schedule the weights, as in the scenario
reweighting that won the challenge, while the blur narrows. The other constraints get Lagrangian prices.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from maintenance.model import Floats
from milp.relaxation.columns import Columns

WEIGHT_STEP, SHARE_STEP = 0.3, 0.2  # how far each moves towards its new value; a full step would oscillate
# In cost units. A price moves by its step times the share by which its constraint is broken.
RESOURCE_STEP, EXCLUSION_STEP, LINK_STEP, MOVE_STEP, MOST_OVERLOAD = 0.5, 0.02, 0.2, 0.05, 0.3
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.1, 0.02
FIRST_WIDTH, LAST_WIDTH = 1.0, 0.08  # of the blur, over the spread that a period's sum has by chance
NEWTON_STEPS = 4


class Blur(NamedTuple):
    """Other values lead to other scenarios."""

    widening: float = 1.0
    depth: float = 0.0  # of its middle, in ranks below the quantile


class Blurred(NamedTuple):
    shares: Floats  # [column] a fractional schedule
    prices: Floats  # [column] smoothed over the last steps


class Reweighting:
    def __init__(self, columns: Columns, cost_unit: float, load_unit: Floats, blur: Blur) -> None:
        self.columns, self.cost_unit, self.load_unit, self.blur = columns, cost_unit, load_unit, blur
        self.instance = instance = columns.instance
        risks, pairs, unit = columns.risks, instance.pairs, instance.excess_weight / cost_unit
        self.spans = [] if instance.is_linear else list(map(risks.of_period, range(instance.num_periods)))
        self.deviations = [  # what each risk item adds to the objective, in cost units
            (instance.deviations(risks.row[span], risks.period[span]) * unit).astype(np.float32)
            for span in self.spans
        ]
        self.variances = [np.square(rows).mean(axis=1) for rows in self.deviations]
        entries = np.ones(pairs.size), pairs.ravel(), 2 * np.arange(len(pairs) + 1)
        self.members = sparse.csr_array(entries, shape=(len(pairs), instance.num_interventions))
        self.is_move = instance.is_move[columns.owner, columns.start]
        self.weights = np.zeros(instance.in_period.shape, np.float32)
        self.resource_prices = np.zeros((2, *instance.upper.shape))
        self.clash_prices, self.move_price = np.zeros(instance.pair_periods.shape), 0.0
        self.link_prices = np.zeros(len(columns.timing))

    def run(self, progress: Iterable[float]) -> Blurred:
        """From even odds, a step for each value of `progress`, which goes from 0 to 1."""
        costs = self.columns.cost / self.cost_unit
        shares, smoothed = self._odds(np.zeros(len(costs))), costs.copy()
        for step, done in enumerate(progress):
            prices = costs + self._resources(shares) + self._exclusions(shares)
            if self.spans:
                prices += self._excess(shares, FIRST_WIDTH * (LAST_WIDTH / FIRST_WIDTH) ** done)
            if self.instance.links:
                prices += self._timing(shares)
            if self.instance.caps_moves:
                prices += self._moves(shares)
            smoothed += max(SHARE_STEP / 2, 1 / (step + 1)) * (prices - smoothed)
            temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** done
            shares += SHARE_STEP * (self._odds(prices / temperature) - shares)
        return Blurred(shares, smoothed * self.cost_unit)

    def _odds(self, prices: Floats) -> Floats:
        odds = np.exp(-self.columns.over_least(prices))
        return odds / np.add.reduceat(odds, self.columns.first)[self.columns.owner]

    def _excess(self, shares: Floats, width: float) -> Floats:
        risks = self.columns.risks
        all_taken = (shares @ risks.taken).astype(np.float32)
        taken = [all_taken[span] for span in self.spans]
        sums = np.array([np.einsum("i,is->s", *pair) for pair in zip(taken, self.deviations)])
        spreads = np.sqrt([np.einsum("i,i", *pair) for pair in zip(taken, self.variances)])
        bell = self._bell(sums / (self.blur.widening * width * spreads[:, None] + 1e-9))
        self.weights += (WEIGHT_STEP if self.weights.any() else 1.0) * (bell - self.weights)
        excess = [np.einsum("is,s->i", *pair) for pair in zip(self.deviations, self.weights)]
        return risks.taken @ np.concatenate(excess).astype(float)

    def _bell(self, sums: Floats) -> Floats:
        """[period, scenario] The slopes of a soft quantile, above which a logistic curve counts the tail."""
        instance = self.instance
        sums = np.where(instance.in_period, sums, -np.inf)
        level = np.sort(sums, axis=1)[np.arange(len(sums)), -instance.tail]
        count = np.minimum(instance.tail + self.blur.depth, instance.scenarios) - 0.5
        for _ in range(NEWTON_STEPS):
            is_above = special.expit(sums - level[:, None])
            slopes = is_above * (1 - is_above) + 1e-12 * instance.in_period
            level += np.clip((is_above.sum(axis=1) - count) / slopes.sum(axis=1), -1, 1)
        return slopes / slopes.sum(axis=1, keepdims=True)

    def _resources(self, shares: Floats) -> Floats:
        instance, loads = self.instance, self.columns.loads
        usage = loads.totals(shares @ loads.taken, instance.loads)
        gaps = np.stack([usage - instance.upper, instance.lower - usage])
        gaps = np.clip(
            gaps / np.maximum(np.abs(instance.upper), self.load_unit), -MOST_OVERLOAD, MOST_OVERLOAD
        )
        self.resource_prices = np.maximum(self.resource_prices + RESOURCE_STEP / self.load_unit * gaps, 0.0)
        unit_prices = self.resource_prices[0] - self.resource_prices[1]
        return loads.taken @ np.einsum("ir,ir->i", instance.loads[loads.row], unit_prices[loads.period])

    def _exclusions(self, shares: Floats) -> Floats:
        presence, running = self.columns.presence, np.zeros(self.instance.duration.shape)
        running[presence.row, presence.period] = shares @ presence.taken
        overlaps = (self.members @ running - 1) * self.instance.pair_periods
        self.clash_prices = np.maximum(self.clash_prices + EXCLUSION_STEP * overlaps, 0.0)
        return presence.taken @ (self.members.T @ self.clash_prices)[presence.row, presence.period]

    def _timing(self, shares: Floats) -> Floats:
        """A start is in many of a link's rows, so each takes its share of a step."""
        rows = self.columns.timing
        self.link_prices = np.maximum(self.link_prices + LINK_STEP / rows.shape[1] * rows.levels(shares), 0.0)
        return rows.charges(self.link_prices)

    def _moves(self, shares: Floats) -> Floats:
        cap = self.instance.max_moves
        surplus = (shares[self.is_move].sum() - cap) / max(cap, 1)
        self.move_price = max(self.move_price + MOVE_STEP * min(surplus, 1.0), 0.0)
        return self.move_price * self.is_move
