"""A lower bound for instances of any size, without a solver.

Resource bounds and exclusions are priced instead of imposed, and each period's excess is replaced by
an average of quantile cuts. Every intervention then takes its cheapest start alone. The prices
climb by Barahona and Anbil's volume algorithm.
"""

from collections.abc import Iterator

import numpy as np

from maintenance.evaluation import running
from maintenance.instance import TOLERANCE, Floats, Instance, Ints
from milp.quantile import deepest_cut

SMOOTHING = 0.05  # the newest schedule's weight in the running average
STEPS_PER_CUT = 15


class _Relaxation:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.owner, self.start = np.nonzero(instance.duration)
        self.cells = instance.cells(self.owner, self.start)
        periods = instance.num_periods
        # Cells with the same rows in the same period are priced once.
        self.load_kinds, self.cell_load = np.unique(
            self.cells.load_row.astype(np.int64) * periods + self.cells.period, return_inverse=True
        )
        self.risk_kinds, self.cell_risk = np.unique(
            self.cells.period * len(instance.risks) + self.cells.risk_row, return_inverse=True
        )
        self.cut = np.zeros(len(self.risk_kinds))
        self.cut_cost: Floats = np.zeros(len(self.owner))
        self.scale = np.maximum(np.abs(instance.loads).max(axis=0), 1e-9)  # evens out the resources' units

    def by_option(self, cell_values: Floats) -> Floats:
        return np.bincount(self.cells.option, cell_values)

    def blend_in_cuts(self, shares: Floats, weight: float) -> Iterator[None]:
        """Move each period's cut towards the deepest one for a fractional schedule. Yields to pause."""
        instance, rows = self.instance, len(self.instance.risks)
        kind_shares = np.bincount(self.cell_risk, shares[self.cells.option])
        edges = np.searchsorted(self.risk_kinds, np.arange(instance.num_periods + 1) * rows)
        for period, count in enumerate(instance.scenarios):
            here = slice(edges[period], edges[period + 1])
            row = self.risk_kinds[here] % rows
            deviations = instance.risks[row, :count] - instance.mean_risks[row, None]
            used = np.where(kind_shares[here] > 1e-3, kind_shares[here], 0.0)
            cut = deviations[:, deepest_cut(deviations, used, instance.tail[period])].min(axis=1)
            self.cut[here] += weight * (cut * (used @ cut > 0) - self.cut[here])  # 0 is a valid cut too
            yield
        self.cut_cost = instance.excess_weight * self.by_option(self.cut[self.cell_risk])

    def solve(self, prices: Floats) -> tuple[float, Ints, Floats]:
        """The bound at these prices, the starts that attain it, and how far they break each constraint."""
        instance, periods = self.instance, self.instance.num_periods
        over, under, pair = np.split(prices, [instance.upper.size, 2 * instance.upper.size])
        unit_price = (over - under).reshape(instance.upper.shape) / self.scale
        load_price = (instance.loads[self.load_kinds // periods] * unit_price[self.load_kinds % periods]).sum(
            axis=1
        )
        running_price = np.zeros((instance.num_interventions, periods + 1))
        for side in instance.pairs.T:
            np.add.at(running_price[:, 1:], side, pair.reshape(instance.pair_periods.shape))
        running_price = running_price.cumsum(axis=1)
        end = self.start + instance.duration[self.owner, self.start]
        cost = instance.mean_cost.copy()
        cost[self.owner, self.start] += (
            self.cut_cost
            + self.by_option(load_price[self.cell_load])
            + running_price[self.owner, end]
            - running_price[self.owner, self.start]
        )
        starts = cost.argmin(axis=1)
        chosen = instance.cells(np.arange(len(starts)), starts)
        usage = np.zeros(instance.upper.shape)
        np.add.at(usage, chosen.period, instance.loads[chosen.load_row])
        both = running(instance, starts)[instance.pairs].sum(axis=1)
        sides = [(instance.upper + TOLERANCE) / self.scale, (TOLERANCE - instance.lower) / self.scale]
        bound = cost.min(axis=1).sum() - over @ sides[0].ravel() - under @ sides[1].ravel() - pair.sum()
        gaps = [
            usage / self.scale - sides[0],
            -usage / self.scale - sides[1],
            (both - 1) * instance.pair_periods,
        ]
        return float(bound), starts, np.concatenate([gap.ravel() for gap in gaps])


def rising_bounds(instance: Instance) -> Iterator[float]:
    """Yields the best bound so far, often, until it has stopped rising."""
    best = float(instance.mean_cost.min(axis=1).sum())
    yield best
    relaxation = _Relaxation(instance)
    centre = np.zeros(2 * instance.upper.size + instance.pair_periods.size)
    level, starts, direction = relaxation.solve(centre)
    shares = (starts[relaxation.owner] == relaxation.start).astype(float)
    stride, last_gain, step = 0.01 * max(abs(best), 1e-6), 0, 0
    while step - last_gain < 200:
        if step % STEPS_PER_CUT == 0 and not instance.is_linear:
            for _ in relaxation.blend_in_cuts(shares, 2 / (2 + step / STEPS_PER_CUT)):
                yield best
            level = relaxation.solve(centre)[0]
        useful = np.where((centre > 0) | (direction > 0), direction, 0.0)
        prices = np.maximum(centre + stride * useful / max(float(useful @ useful), 1.0), 0.0)
        bound, starts, gaps = relaxation.solve(prices)
        direction += SMOOTHING * (gaps - direction)
        shares += SMOOTHING * ((starts[relaxation.owner] == relaxation.start) - shares)
        stride = min(stride * (1.2 if bound > level else 0.95), 1e12)
        if bound > level:
            centre, level = prices, bound
        step += 1
        if level > best + 1e-7 * abs(best) and stride < 1e12:
            last_gain = step
        best = max(best, level)
        yield best
