"""A second exact baseline: try every schedule, and let the evaluator judge. It uses nothing of the MILP."""

import math
import time
from collections.abc import Iterator

import numpy as np

from maintenance.errors import InputError
from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import evaluate_starts
from maintenance.model.timing import misses

VALUES_PER_SECOND = 2e7  # a cautious rate, to refuse in advance what cannot be finished
BLOCK_VALUES = 2_000_000  # scored at once: enough to hide Python's cost, in 16 MB


class _Tables:
    """Partial schedules, each with its summed risk and resource use, and who runs when."""

    def __init__(self, starts: Ints, risk: Floats, usage: Floats, running: Floats) -> None:
        self.starts = starts
        self.risk = risk
        self.usage = usage
        self.running = running

    @classmethod
    def of(cls, instance: Instance, intervention: int) -> "_Tables":
        allowed = np.flatnonzero(instance.duration[intervention])
        cells = instance.cells(np.full(len(allowed), intervention), allowed)
        starts = np.zeros((len(allowed), instance.num_interventions), dtype=np.int64)
        starts[:, intervention] = allowed
        widths = instance.risks.shape[1], len(instance.resources), len(instance.pairs)
        risk, usage, running = (np.zeros((len(allowed), instance.num_periods, width)) for width in widths)
        risk[cells.option, cells.period] = instance.risks[cells.risk_row]
        usage[cells.option, cells.period] = instance.loads[cells.load_row]
        running[cells.option, cells.period] = (instance.pairs == intervention).any(axis=1)
        return cls(starts, risk, usage, running)

    def plus(self, other: "_Tables", which: slice) -> "_Tables":
        """Each of these combined with each of `other[which]`."""
        parts = zip(vars(self).values(), vars(other).values())
        return _Tables(*(np.concatenate([ours + each for each in theirs[which]]) for ours, theirs in parts))


def _values_each(instance: Instance) -> int:
    widths = instance.risks.shape[1] + len(instance.resources) + len(instance.pairs)
    return instance.num_periods * widths + instance.num_interventions + len(instance.links)


def require_finishable(instance: Instance, seconds: float) -> None:
    counts = np.count_nonzero(instance.duration, axis=1)
    digits = float(np.log10(counts).sum())
    most = VALUES_PER_SECOND * min(max(seconds, 1), 1e6) / _values_each(instance)
    if digits > math.log10(most) or counts.sum() * _values_each(instance) > 100 * BLOCK_VALUES:
        raise InputError(
            f"{instance.name} has about 10^{digits:.1f} schedules, too many to enumerate in {seconds:.0f} s "
            f"(about {most:,.0f} fit); use the method `milp`, or `solve`"
        )


def _blocks(instance: Instance) -> Iterator[_Tables]:
    singles = [_Tables.of(instance, number) for number in range(instance.num_interventions)]
    singles.sort(key=lambda single: -len(single.starts))
    block = singles.pop()
    while singles and len(block.starts) * len(singles[-1].starts) * _values_each(instance) <= BLOCK_VALUES:
        block = block.plus(singles.pop(), slice(None))

    def extend(block: _Tables, rest: list[_Tables]) -> Iterator[_Tables]:
        if not rest:
            yield block
            return
        for start in range(len(rest[0].starts)):
            yield from extend(block.plus(rest[0], slice(start, start + 1)), rest[1:])

    return extend(block, singles)


def _objectives(instance: Instance, risk: Floats) -> Floats:
    """[schedule]"""
    mean = risk.sum(axis=2) / instance.scenarios
    ordered = np.sort(np.where(instance.in_period, risk, np.inf), axis=2)
    excess = np.maximum(ordered[:, np.arange(instance.num_periods), instance.rank - 1] - mean, 0)
    return (instance.alpha * mean + (1 - instance.alpha) * excess)[:, : instance.horizon].mean(axis=1)


def enumerate_schedules(instance: Instance, deadline: float) -> tuple[Ints | None, bool]:
    """The best feasible starts, if any, and whether every schedule was seen."""
    best = None
    best_objective = math.inf
    lower = instance.lower - instance.safe_tolerance
    upper = instance.upper + instance.safe_tolerance
    rules = instance.linear_rules
    coefficients = [rules.by_start(row, instance.duration.shape) for row in range(len(rules.upper))]
    try:
        for block in _blocks(instance):
            if time.monotonic() > deadline:
                return best, False
            fits = (block.usage >= lower) & (block.usage <= upper)
            apart = (block.running < 2) | ~instance.pair_periods.T
            is_sound = fits.all(axis=(1, 2)) & apart.all(axis=(1, 2))
            for row, table in enumerate(coefficients):
                levels = table[np.arange(len(table)), block.starts].sum(axis=1)
                is_sound &= rules.gaps(levels, np.array([row])) <= rules.tolerance[row] * 2
            candidates = np.flatnonzero(is_sound & ~misses(instance, block.starts).any(axis=1))
            totals = _objectives(instance, block.risk[candidates])
            for term in instance.cost_terms.values():
                totals += term[np.arange(len(term)), block.starts[candidates]].sum(axis=1)
            for candidate in candidates[np.argsort(totals)]:
                if time.monotonic() > deadline:
                    return best, False
                scored = evaluate_starts(instance, block.starts[candidate])
                if scored.feasible and scored.total < best_objective:
                    best = block.starts[candidate]
                    best_objective = scored.total
                if scored.total >= best_objective:  # else a load on the tolerance has rejected it
                    break
    except KeyboardInterrupt:
        return best, False
    return best, True
