"""A guess at which scenarios a good schedule leaves above its quantile.

A search settles that early and for good: it lowers the scenarios that count, which keeps them the ones that
count. So here the quantile is blurred into a weighted mean of the scenarios near it, and the schedule into
odds for each start. The weights follow the schedule and the schedule the weights, as in the scenario
reweighting that won the challenge, while the blur narrows. The other constraints get Lagrangian prices.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from maintenance.model import Floats
from milp.rules.columns import Columns
from milp.rules.inequalities import inequalities

WEIGHT_STEP, SHARE_STEP = 0.3, 0.2  # how far each moves towards its new value; a full step would oscillate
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
    def __init__(self, columns: Columns, cost_unit: float, blur: Blur) -> None:
        self.columns, self.cost_unit, self.blur = columns, cost_unit, blur
        self.instance = instance = columns.instance
        risks, unit = columns.risks, instance.excess_weight / cost_unit
        self.spans = [] if instance.is_linear else list(map(risks.of_period, range(instance.num_periods)))
        self.deviations = [  # what each risk item adds to the objective, in cost units
            (instance.deviations(risks.row[span], risks.period[span]) * unit).astype(np.float32)
            for span in self.spans
        ]
        self.variances = [np.square(rows).mean(axis=1) for rows in self.deviations]
        self.weights = np.zeros(instance.in_period.shape, np.float32)
        self.rules = inequalities(columns, "usual")
        self.row_prices = [np.zeros(len(rule)) for rule in self.rules]

    def run(self, progress: Iterable[float]) -> Blurred:
        """From even odds, a step for each value of `progress`, which goes from 0 to 1."""
        costs = self.columns.cost / self.cost_unit
        shares, smoothed = self._odds(np.zeros(len(costs))), costs.copy()
        for step, done in enumerate(progress):
            prices = costs + sum(self._charges(number, shares) for number in range(len(self.rules)))
            if self.spans:
                prices += self._excess(shares, FIRST_WIDTH * (LAST_WIDTH / FIRST_WIDTH) ** done)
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

    def _charges(self, number: int, shares: Floats) -> Floats:
        """[column] Of one rule, after a step of its prices."""
        rule, block = self.rules[number], self.rules[number].block
        size = np.maximum(np.abs(block.upper[rule.row]) / rule.unit, 1.0)
        gaps = np.clip((rule.levels(shares) - rule.limits) / size, -block.most_gap, block.most_gap)
        self.row_prices[number] = np.maximum(self.row_prices[number] + block.price_step * gaps, 0.0)
        return rule.charges(self.row_prices[number])
