"""The constraints that the Lagrangian bound prices, as products with vectors: no matrix is ever built."""

import math

import numpy as np

from maintenance.model import Floats, Ints
from milp.relaxation.columns import Columns

PAIR_STIFFNESS, LEAST_STIFFNESS = 0.2, 0.05  # rough; they only set the units of the ascent


class PricedRows:
    """Resource bounds, excluded pairs and links, each in one period, as `rows @ shares <= limits`."""

    def __init__(self, columns: Columns) -> None:
        instance = self.instance = columns.instance
        self.columns = columns
        largest = np.abs(instance.loads).max(axis=0)
        unit = np.where(largest > 0, largest, 1.0)
        self.loads = instance.loads / unit
        self.item_loads = self.loads[columns.loads.row]
        # A bound that is out of all reach is brought nearer, so that it adds no rounding.
        room = (np.stack([instance.upper, -instance.lower]) + instance.safe_tolerance) / unit
        self.pair, self.period = np.nonzero(instance.pair_periods)
        room = np.minimum(room, instance.num_interventions + 1).ravel()
        self.limits = np.concatenate([room, np.ones(len(self.pair)), np.zeros(len(columns.timing))])
        slots = instance.pairs[self.pair].astype(np.int64) * (instance.num_periods + 1) + self.period[:, None]
        self.slots = slots.T  # [2, constraint] in a table [intervention, period + 1]
        self.first_slot = columns.owner * (instance.num_periods + 1) + columns.start
        self.end_slot = self.first_slot + instance.duration[columns.owner, columns.start]

    def charges(self, prices: Floats) -> Floats:
        """[column]"""
        loads, shape = self.columns.loads, self.instance.upper.shape
        over, under, pair, link = np.split(prices, np.cumsum([math.prod(shape)] * 2 + [len(self.pair)]))
        by_item = np.einsum("ir,ir->i", self.item_loads, (over - under).reshape(shape)[loads.period])
        before = self._cumulated((self.slots + 1).ravel(), np.tile(pair, 2))
        charges = loads.taken @ by_item + before[self.end_slot] - before[self.first_slot]
        return charges + self.columns.timing.charges(link) if len(link) else charges

    def gaps(self, shares: Floats) -> Floats:
        loads = self.columns.loads
        usage = loads.totals(shares @ loads.taken, self.loads).ravel()
        running = self._cumulated(np.append(self.first_slot, self.end_slot), np.append(shares, -shares))
        levels = usage, -usage, running[self.slots].sum(axis=0), self.columns.timing.levels(shares)
        return np.concatenate(levels) - self.limits

    def stiffness(self, shares: Floats) -> Floats:
        """[constraint] About how fast a gap falls as its price rises, at temperature 1."""
        loads = self.columns.loads
        taken = shares @ loads.taken
        usage = loads.totals(taken * (1 - taken).clip(0), self.loads**2).ravel()
        pairs = np.full(len(self.limits) - 2 * len(usage), PAIR_STIFFNESS)
        return np.concatenate([usage, usage, pairs]) + LEAST_STIFFNESS

    def _cumulated(self, slots: Ints, amounts: Floats) -> Floats:
        shape = self.instance.num_interventions, self.instance.num_periods + 1
        return np.bincount(slots, amounts, math.prod(shape)).reshape(shape).cumsum(axis=1).ravel()
