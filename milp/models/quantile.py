"""The arithmetic behind the three forms of the quantile. docs/exact.md says why each is valid."""

from typing import NamedTuple

import numpy as np

from maintenance.model import Floats, Ints
from milp.models.subproblem import PeriodRisk

LEADERS = 3  # the highest scenarios of the restricted form, which the others are held against
PAIRWISE_LIMIT = 5_000_000  # rows × scenarios², above which big-Ms are not tightened pairwise


class Screening(NamedTuple):
    """excess >= floor, and excess >= deviation[s] - big_m[s] × above[s], with at most `budget` above."""

    floor: float
    scenarios: Ints  # those that need a row
    big_m: Floats  # 0 where the scenario is never above the quantile
    budget: int


def kth_largest(values: Floats, k: int) -> Floats:
    return np.partition(values, -k, axis=-1)[..., -k]


def reach(risk: PeriodRisk, base: Floats, rows: Floats) -> Floats:
    """The most that `base` plus at most one of `rows` per intervention can be, element by element."""
    return base + np.maximum(np.maximum.reduceat(rows, risk.first), 0.0).sum(axis=0)


def _ranges(risk: PeriodRisk) -> tuple[Floats, Floats]:
    return -reach(risk, -risk.base, -risk.deviations), reach(risk, risk.base, risk.deviations)


def exact(risk: PeriodRisk) -> Screening:
    low, high = _ranges(risk)
    floor = max(float(kth_largest(low, risk.tail)), 0.0)
    surely_above = low > max(float(kth_largest(high, risk.tail)), 0.0)
    scenarios = np.flatnonzero((high > floor) & ~surely_above)
    budget = risk.tail - 1 - int(surely_above.sum())
    big_m = np.where(budget > 0, high[scenarios] - floor, 0.0)
    if budget > 0 and risk.deviations.size * len(scenarios) <= PAIRWISE_LIMIT:
        lead = reach(
            risk,
            risk.base[scenarios, None] - risk.base,
            risk.deviations[:, scenarios, None] - risk.deviations[:, None, :],
        )
        big_m = np.clip(-kth_largest(-lead, risk.tail), 0.0, big_m)
    return Screening(floor, scenarios, big_m, budget)


def restricted(risk: PeriodRisk, incumbent: Floats) -> Screening:
    """Only the scenarios that are above the quantile at the incumbent may be so."""
    low, high = _ranges(risk)
    order = np.argsort(risk.base + risk.shares(incumbent) @ risk.deviations, kind="stable")
    others = order[: len(order) - risk.tail + 1]
    floor = max(float(low[others].max()), 0.0)
    scenarios = others[high[others] > floor]
    for leader in scenarios[::-1][:LEADERS]:  # a scenario that can never pass another needs no row
        if leader in scenarios:
            leads = risk.deviations[:, scenarios] - risk.deviations[:, [leader]]
            can_pass = reach(risk, risk.base[scenarios] - risk.base[leader], leads) > 0
            scenarios = scenarios[can_pass | (scenarios == leader)]
    return Screening(floor, scenarios, np.zeros(len(scenarios)), 0)


def relaxed(risk: PeriodRisk) -> Screening:
    """No rows at all: only cuts hold the excess up."""
    return Screening(max(float(kth_largest(_ranges(risk)[0], risk.tail)), 0.0), np.arange(0), np.zeros(0), 0)
