"""A guess at which scenarios a good schedule leaves above its quantile.

A search settles that early and for good: it lowers the scenarios that count, which keeps them the ones that
count. So here the quantile is blurred into a weighted mean of the scenarios near it, and the schedule into
odds for each start. The weights follow the schedule and the schedule the weights, as in the scenario
reweighting that won the challenge. Resources are priced, and exclusions ignored.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintenance.instance import Floats
from milp.relaxation.columns import Columns

STEPS = 30  # temperatures; a count and not a time, so that a run by iterations repeats
WEIGHT_STEP, SHARE_STEP = 0.5, 0.3  # how far each moves towards its new value; a full step would oscillate
PRICE_STEP, MOST_OVERLOAD = 0.5, 0.3  # a price moves by this many units times the relative overload
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.1, 0.05  # in cost units


class Blur(NamedTuple):
    """The weights form a bell over the scenarios' ranks. Both fields are in square roots of the tail."""

    width: float = 0.45
    offset: float = 0.15  # of its top, below the quantile


def reweighted_shares(
    columns: Columns, blur: Blur, cost_unit: float, load_unit: float, cancelled: Callable[[], bool]
) -> Floats:
    """[column] A fractional schedule."""
    instance, risks, loads = columns.instance, columns.risks, columns.loads
    spans = [risks.of_period(period) for period in range(instance.num_periods)]
    deviations = [
        instance.deviations(risks.row[span], risks.period[span]).astype(np.float32) for span in spans
    ]
    shares = 1 / np.bincount(columns.owner)[columns.owner]
    weights, unit_prices = np.zeros(instance.in_period.shape), np.zeros(instance.upper.shape)
    for step, temperature in enumerate(np.geomspace(FIRST_TEMPERATURE, LAST_TEMPERATURE, STEPS)):
        if cancelled():
            break
        taken = (shares @ risks.taken).astype(np.float32)
        sums = np.array([np.einsum("i,is->s", taken[span], rows) for span, rows in zip(spans, deviations)])
        weights += (WEIGHT_STEP if step else 1.0) * (_bell(columns, sums, blur) - weights)
        excess = [
            np.einsum("is,s->i", rows, each) for rows, each in zip(deviations, weights.astype(np.float32))
        ]

        usage = loads.totals(shares @ loads.taken, instance.loads)
        overload = (usage - instance.upper) / np.maximum(np.abs(instance.upper), load_unit)
        change = PRICE_STEP * cost_unit / load_unit * np.clip(overload, -MOST_OVERLOAD, MOST_OVERLOAD)
        unit_prices = np.maximum(unit_prices + change, 0.0)
        load_prices = np.einsum("ir,ir->i", instance.loads[loads.row], unit_prices[loads.period])

        prices = columns.cost + loads.taken @ load_prices
        prices += instance.excess_weight * (risks.taken @ np.concatenate(excess).astype(float))
        shares += SHARE_STEP * (_odds(columns, prices / (temperature * cost_unit)) - shares)
    return shares


def _bell(columns: Columns, sums: Floats, blur: Blur) -> Floats:
    """[period, scenario] Weights that add up to 1 in each period."""
    instance = columns.instance
    ranks = np.argsort(np.where(instance.in_period, -sums, np.inf), axis=1).argsort(axis=1)
    tail = instance.tail[:, None]
    distance = (ranks - (tail - 1)) / np.sqrt(tail) - blur.offset
    bell = np.exp(-0.5 * (distance / blur.width) ** 2) * instance.in_period
    return bell / bell.sum(axis=1, keepdims=True)


def _odds(columns: Columns, prices: Floats) -> Floats:
    odds = np.exp(np.minimum.reduceat(prices, columns.first)[columns.owner] - prices)
    return odds / np.add.reduceat(odds, columns.first)[columns.owner]
