"""The instance's own units, so that temperatures and penalties need no tuning per instance."""

from typing import NamedTuple

import numpy as np

from maintenance.model import Flags, Floats, Instance

TINY = 1e-300  # in place of a 0 that is divided by
SAMPLED_STARTS = (0.1, 0.3, 0.5, 0.7, 0.9)  # of each intervention's range; five are sample enough
SWING_SHARE = 0.5  # of the spread of its scenarios: others hide some of it from the quantile
QUANTILES = 0.5, 0.75, 0.95  # of the sensitivities, which may span orders of magnitude
OUTBID = 1e3  # times the dearest deferral, since a small violation may need several
NEGLIGIBLE = 1e-9  # of the largest sensitivity
LEAST_SCALE = 1e-6  # of a usual cost, or the temperature would sink into the rounding


class Scales(NamedTuple):
    middle_sensitivity: float
    cost: float  # the upper quartile of the sensitivities, since the large ones decide
    high_sensitivity: float
    load: Floats  # [resource] a usual workload: each resource has its own unit
    sensitivities: Floats  # [intervention] how much the choice of its start matters
    durations: Floats  # [intervention] the mean over its starts
    interactions: float  # the interventions, times how many share a period: a measure of the difficulty
    dearest_deferral: float = 0.0

    def outbidding(self, penalty: float) -> float:
        """For a violation of usual size: this, or what makes any deferral the cheaper way out."""
        return max(penalty, OUTBID * self.dearest_deferral)


def _sensitivities(instance: Instance, allowed: Flags) -> Floats:
    sensitivities = np.nanstd(np.where(allowed, instance.start_cost, np.nan), axis=1)
    if not instance.is_linear:
        for share in SAMPLED_STARTS:
            starts = (allowed.cumsum(axis=1) > share * allowed.sum(axis=1, keepdims=True)).argmax(axis=1)
            cells = instance.cells(np.arange(len(starts)), starts)
            swing = np.bincount(cells.option, instance.deviations(cells.risk_row, cells.period).std(axis=1))
            sensitivities += SWING_SHARE / len(SAMPLED_STARTS) * instance.excess_weight * swing
    return sensitivities


def measure(instance: Instance) -> Scales:
    allowed = instance.duration > 0
    allowed[:, instance.horizon :] &= ~allowed[:, : instance.horizon].any(
        axis=1, keepdims=True
    )  # only if forced
    sensitivities = _sensitivities(instance, allowed)
    telling = sensitivities[(allowed.sum(axis=1) > 1) & (sensitivities > NEGLIGIBLE * sensitivities.max())]
    level = float(np.abs(instance.mean_cost[allowed]).mean())
    quantiles = np.quantile(telling, QUANTILES).clip(LEAST_SCALE * level) if len(telling) else np.ones(3)
    middle, cost, high = quantiles.tolist()
    durations = (instance.duration * allowed).sum(axis=1) / allowed.sum(axis=1)
    interactions = len(sensitivities) * float(durations.sum()) / instance.horizon
    return Scales(
        middle,
        cost,
        high,
        instance.usual_loads,
        sensitivities,
        durations,
        interactions,
        instance.dearest_deferral,
    )
