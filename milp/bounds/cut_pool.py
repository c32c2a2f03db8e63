"""The quantile cuts of the Lagrangian bound, and how each period mixes its own."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from maintenance.model import Floats
from milp.models.cuts import Cut, Separator
from milp.rules.columns import Columns

WEIGHT_STEPS = 4  # for each new cut
KEPT_ROUNDS = 3  # a cut that is out of the mix for so long is dropped


class CutPool:
    """The quantile cuts, over the risk items. A period's mix is its cuts' `amounts`, over their sum."""

    def __init__(self, columns: Columns) -> None:
        self.instance = columns.instance
        self.items = columns.risks
        self.separators = [Separator(period, tail) for period, tail in enumerate(self.instance.tail.tolist())]
        periods = range(self.instance.num_periods)
        self.cuts = [Cut(period, 0.0, np.zeros(0)) for period in periods]  # the excess is at least 0
        self.amounts, self.idle = np.ones(len(self.cuts)), np.zeros(len(self.cuts), int)
        self._lay_out()

    def mix(self, amounts: Floats) -> Floats:
        return amounts / self.sum_in_period(amounts).clip(1e-300)

    def sum_in_period(self, values: Floats) -> Floats:
        """[cut] Over all the cuts of its period."""
        return np.bincount(self.period, values)[self.period]

    def values(self, item_shares: Floats) -> Floats:
        return self.constants + self.matrix @ item_shares

    def renew(self, item_shares: Floats, deadline: float) -> float:
        """Add a cut in each period, and drop idle ones. Returns how much higher the new ones are, in all."""
        instance = self.instance
        highest = np.zeros(self.instance.num_periods)
        np.maximum.at(highest, self.period, self.values(item_shares))
        new = []
        promise = 0.0
        for period, count in enumerate(instance.scenarios.tolist()):
            if time.monotonic() > deadline:
                break
            here = self.items.of_period(period)
            rows = (
                instance.risks[self.items.row[here], :count] - instance.mean_risks[self.items.row[here], None]
            )
            rows[np.ptp(rows, axis=1) == 0] = 0.0  # as in the model, which has no variable for them
            cut = self.separators[period].cut_at(rows, item_shares[here], WEIGHT_STEPS)
            rise = cut.at(item_shares[here]) - highest[period]
            if rise > 0:
                new.append(cut)
                promise += rise
        self.idle = np.where(self.amounts > 0, 0, self.idle + 1)
        is_kept = (self.idle < KEPT_ROUNDS) | (np.arange(len(self.cuts)) < instance.num_periods)
        self.cuts = [cut for cut, kept in zip(self.cuts, is_kept) if kept] + new
        self.amounts = np.pad(self.mix(self.amounts)[is_kept], (0, len(new)))
        self.idle = np.pad(self.idle[is_kept], (0, len(new)))
        self._lay_out()
        return promise

    def stiffness(self, item_shares: Floats) -> Floats:
        """[cut] As for a constraint, and alike within a period."""
        spread = item_shares * (1 - item_shares).clip(0) + 1e-3
        mixed = self.mix(self.amounts) @ self.matrix
        from_mix = self.matrix.power(2) @ spread - 2 * (self.matrix @ (mixed * spread))
        from_mix += np.bincount(self.items.period, mixed**2 * spread, self.instance.num_periods)[self.period]
        is_cut = np.arange(len(self.cuts)) >= self.instance.num_periods
        counts = self.sum_in_period(is_cut)
        return self.sum_in_period(from_mix * (is_cut | (counts < 2))).clip(0) / counts.clip(1)

    def _lay_out(self) -> None:
        self.period = np.array([cut.period for cut in self.cuts])
        self.constants = np.array([cut.constant for cut in self.cuts])
        columns = [self.items.first[cut.period] + np.arange(len(cut.coefficients)) for cut in self.cuts]
        entries = np.concatenate([cut.coefficients for cut in self.cuts]), np.concatenate(columns)
        edges = np.cumsum([0, *map(len, columns)])
        self.matrix: Any = sparse.csr_array((*entries, edges), shape=(len(self.cuts), len(self.items.row)))
