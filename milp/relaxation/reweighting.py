"""A guess at which scenarios a good schedule leaves above its quantile.

A search settles that early and for good: it lowers the scenarios that count, which keeps them the ones that
count. So here the quantile is smoothed into a weighted mean of the scenarios near it, and the schedule into
odds for each start. The weights follow the schedule and the schedule the weights, as in the scenario
reweighting that won the challenge, while the smoothing narrows. The other constraints get Lagrangian prices.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from maintenance.model import Floats
from milp.rules.columns import Columns
from milp.rules.inequalities import inequalities


class ReweightingTuning:
    """Its step sizes, and how the two smoothings narrow. Each rule has its own `price_step`."""

    weight_step = 0.3  # how far the weights move to their new values; a full step would oscillate
    share_step = 0.2  # likewise for the shares of the starts
    first_temperature = 0.1  # of the softmax over the starts, in the cost scale
    last_temperature = 0.02
    first_width = 1.0  # of the soft quantile, over the spread that a period's sum has by chance
    last_width = 0.08
    newton_steps = 4  # to find the soft quantile


class Fractional(NamedTuple):
    shares: Floats  # [column] a fractional schedule
    prices: Floats  # [column] smoothed over the last steps


class Reweighting:
    def __init__(self, columns: Columns, cost_unit: float) -> None:
        self.columns = columns
        self.cost_unit = cost_unit
        self.instance = instance = columns.instance
        risks = columns.risks
        unit = instance.excess_weight / cost_unit
        self.spans = [] if instance.is_linear else list(map(risks.of_period, range(instance.num_periods)))
        self.deviations = [  # what each risk item adds to the objective, in cost units
            (instance.deviations(risks.row[span], risks.period[span]) * unit).astype(np.float32)
            for span in self.spans
        ]
        self.variances = [np.square(rows).mean(axis=1) for rows in self.deviations]
        self.weights = np.zeros(instance.in_period.shape, np.float32)
        self.rules = inequalities(columns, "usual")
        self.row_prices = [np.zeros(len(rule)) for rule in self.rules]

    def run(self, progress: Iterable[float]) -> Fractional:
        """From even odds, a step for each value of `progress`, which goes from 0 to 1."""
        costs = self.columns.cost / self.cost_unit
        shares = self._odds(np.zeros(len(costs)))
        smoothed = costs.copy()
        for step, done in enumerate(progress):
            prices = costs + sum(self._charges(number, shares) for number in range(len(self.rules)))
            if self.spans:
                prices += self._excess(
                    shares,
                    ReweightingTuning.first_width
                    * (ReweightingTuning.last_width / ReweightingTuning.first_width) ** done,
                )
            smoothed += max(ReweightingTuning.share_step / 2, 1 / (step + 1)) * (prices - smoothed)
            temperature = (
                ReweightingTuning.first_temperature
                * (ReweightingTuning.last_temperature / ReweightingTuning.first_temperature) ** done
            )
            shares += ReweightingTuning.share_step * (self._odds(prices / temperature) - shares)
        return Fractional(shares, smoothed * self.cost_unit)

    def _odds(self, prices: Floats) -> Floats:
        odds = np.exp(-self.columns.over_least(prices))
        return odds / np.add.reduceat(odds, self.columns.first)[self.columns.owner]

    def _excess(self, shares: Floats, width: float) -> Floats:
        risks = self.columns.risks
        all_taken = (shares @ risks.taken).astype(np.float32)
        taken = [all_taken[span] for span in self.spans]
        sums = np.array([np.einsum("i,is->s", *pair) for pair in zip(taken, self.deviations)])
        spreads = np.sqrt([np.einsum("i,i", *pair) for pair in zip(taken, self.variances)])
        bell = self._bell(sums / (width * spreads[:, None] + 1e-9))
        self.weights += (ReweightingTuning.weight_step if self.weights.any() else 1.0) * (bell - self.weights)
        excess = [np.einsum("is,s->i", *pair) for pair in zip(self.deviations, self.weights)]
        return risks.taken @ np.concatenate(excess).astype(float)

    def _bell(self, sums: Floats) -> Floats:
        """[period, scenario] The slopes of a soft quantile, above which a logistic curve counts the tail."""
        instance = self.instance
        sums = np.where(instance.in_period, sums, -np.inf)
        level = np.sort(sums, axis=1)[np.arange(len(sums)), -instance.tail]
        count = instance.tail - 0.5
        for _ in range(ReweightingTuning.newton_steps):
            is_above = special.expit(sums - level[:, None])
            slopes = is_above * (1 - is_above) + 1e-12 * instance.in_period
            level += np.clip((is_above.sum(axis=1) - count) / slopes.sum(axis=1), -1, 1)
        return slopes / slopes.sum(axis=1, keepdims=True)

    def _charges(self, number: int, shares: Floats) -> Floats:
        """[column] Of one rule, after a step of its prices."""
        rule = self.rules[number]
        block = self.rules[number].block
        upper = block.upper[rule.row] / rule.unit
        size = np.maximum(np.abs(np.where(np.isfinite(upper), upper, rule.limits)), 1.0)
        gaps = np.clip((rule.levels(shares) - rule.limits) / size, -block.most_gap, block.most_gap)
        self.row_prices[number] = np.maximum(self.row_prices[number] + block.price_step * gaps, 0.0)
        return rule.charges(self.row_prices[number])
