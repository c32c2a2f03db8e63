"""Whether configurations differ, and by how much.

The tests go by ranks, so an infeasible run's infinite gap is simply the worst. scipy has no interval for
either test, so those come from the exact distribution of its statistic.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, combinations, product
from typing import NamedTuple

import numpy as np
from scipy import stats

from maintenance.model import Floats

LEVEL = 0.05  # of the tests; the intervals cover 1 - LEVEL
DIGITS = 6  # of a gap in ‰; less is the rounding of one objective

Gaps = Mapping[tuple[str, str], Sequence[float]]  # (instance, configuration) → each run's


class Comparison(NamedTuple):
    """`effect` is by how many ‰ `second` lies above `first`, as Hodges and Lehmann estimate it."""

    instance: str | None  # None: across all
    first: str
    second: str
    test: str
    samples: int  # the fewer runs of the two, or the instances
    p_value: float
    p_holm: float
    effect: float
    low: float  # of its 95% interval, which is infinite with too few samples
    high: float
    verdict: str

    def cells(self) -> list[str]:
        sizes = f"{self.effect:+z.2f}", f"{self.low:+z.2f} to {self.high:+z.2f}"
        odds = f"{self.p_value:.2g}", f"{self.p_holm:.2g}"
        return [self.instance or "all", self.first, self.second, *sizes, *odds, self.verdict]


class _Outcome(NamedTuple):
    samples: int
    p_value: float
    estimates: Floats  # sorted; their median is the effect
    ways: Sequence[int]  # [statistic] how often chance gives it, where there are no ties

    @property
    def least_p(self) -> float:
        return 2 / sum(self.ways)

    @property
    def effect(self) -> float:
        count = len(self.estimates)
        return float(_less(self.estimates[(count - 1) // 2], -self.estimates[count // 2]) / 2)

    @property
    def interval(self) -> tuple[float, float]:
        total = sum(self.ways)
        beyond = sum(ways / total <= LEVEL / 2 for ways in accumulate(self.ways))
        if not beyond:
            return -math.inf, math.inf
        return float(self.estimates[beyond - 1]), float(self.estimates[-beyond])


_Family = dict[tuple[str | None, str, str], _Outcome]  # by instance and pair; Holm corrects them together


def compare(gaps: Gaps) -> list[Comparison]:
    """Every pair on each instance, and then across the instances."""
    runs = {key: np.round(values, DIGITS) for key, values in gaps.items() if len(values)}
    instances, labels = (list(dict.fromkeys(key[part] for key in gaps)) for part in (0, 1))
    within: _Family = {}
    leads: dict[tuple[str, str], list[Floats]] = {}
    for name, (first, second) in product(instances, combinations(labels, 2)):
        if (name, first) in runs and (name, second) in runs:
            firsts, seconds = runs[name, first], runs[name, second]
            within[name, first, second] = _rank_sum(firsts, seconds)
            leads.setdefault((first, second), []).append(_less(np.median(seconds), np.median(firsts)))
    across: _Family = {
        (None, *pair): _signed_rank(np.round(each, DIGITS)) for pair, each in leads.items() if len(each) > 1
    }
    return [*_judged(within, "Mann-Whitney U", "runs"), *_judged(across, "Wilcoxon signed-rank", "instances")]


def _less(values: Floats, others: Floats) -> Floats:
    """Two infeasible runs do not differ."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(values - others, posinf=np.inf, neginf=-np.inf)


def _rank_sum(first: Floats, second: Floats) -> _Outcome:
    ranks = np.split(stats.rankdata(np.append(first, second)), [len(first)])
    p_value = stats.mannwhitneyu(*ranks).pvalue if np.ptp(np.concatenate(ranks)) else 1.0
    differences, sizes = np.sort(_less(second[:, None], first), axis=None), (len(first), len(second))
    return _Outcome(min(sizes), float(p_value), differences, _ways_of_rank_sums(*sizes))


@cache
def _ways_of_rank_sums(firsts: int, seconds: int) -> Sequence[int]:
    """The coefficients of the Gaussian binomial."""
    ways = [1] + [0] * (firsts * seconds)
    for count in range(1, firsts + 1):
        shift = seconds + count
        ways = [way - (ways[at - shift] if at >= shift else 0) for at, way in enumerate(ways)]
        for at in range(count, len(ways)):
            ways[at] += ways[at - count]
    return ways


def _signed_rank(differences: Floats) -> _Outcome:
    ranked = np.sign(differences) * stats.rankdata(np.abs(differences))
    p_value = stats.wilcoxon(ranked[ranked != 0]).pvalue if ranked.any() else 1.0
    ways = [1]
    for rank in range(1, len(differences) + 1):
        ways = [with_it + without for with_it, without in zip([0] * rank + ways, ways + [0] * rank)]
    averages = (_less(differences[:, None], -differences) / 2)[np.triu_indices(len(differences))]
    return _Outcome(len(differences), float(p_value), np.sort(averages), ways)


def holm(p_values: Sequence[float]) -> Floats:
    order, adjusted = np.argsort(p_values), np.zeros(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def _judged(family: _Family, test: str, samples: str) -> Iterator[Comparison]:
    corrected = holm([outcome.p_value for outcome in family.values()]).tolist()
    for ((name, first, second), outcome), p_holm in zip(family.items(), corrected):
        # Ties make scipy approximate, and that can pass the least p-value that the count allows.
        if max(p_holm, outcome.least_p) <= LEVEL:
            verdict = f"{first if np.sign(outcome.estimates).sum() > 0 else second} is better"
        elif outcome.least_p * len(family) > LEVEL:
            verdict = f"too few {samples} to decide"
        else:
            verdict = "no difference shown"
        numbers = outcome.samples, outcome.p_value, p_holm, outcome.effect, *outcome.interval
        yield Comparison(name, first, second, test, *numbers, verdict)
