"""Whether configurations differ, and by how much.

The tests go by ranks, so an infeasible run's infinite gap is simply the worst. An interval comes from the
distribution of its test's statistic without ties, and so errs on the wide side with them.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from maintenance.model import Floats

LEVEL = 0.05  # of the tests; the intervals cover 1 - LEVEL
PERMUTATIONS = 20_000  # of runs with ties; where there are more, so many are drawn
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
        sizes = self._effect_text(), self._interval_text()
        odds = f"{self.p_value:.2g}", f"{self.p_holm:.2g}"
        return [self.instance or "all", self.first, self.second, *sizes, *odds, self.verdict]

    def _effect_text(self) -> str:
        if math.isfinite(self.effect):
            return f"{self.effect:+z.2f}"
        return f"{'second' if self.effect > 0 else 'first'} infeasible"

    def _interval_text(self) -> str:
        """Too few samples, or infeasible runs, leave an end open."""
        if math.isfinite(self.low):
            return f"{self.low:+z.2f} " + (f"to {self.high:+z.2f}" if math.isfinite(self.high) else "or more")
        return f"{self.high:+z.2f} or less" if math.isfinite(self.high) else "unbounded"


class _Outcome(NamedTuple):
    samples: int
    p_value: float
    estimates: Floats  # sorted; their median is the effect
    ways: Sequence[float]  # [statistic] how often chance gives it, where there are no ties

    @property
    def least_p(self) -> float:
        return 2 * self.ways[0] / sum(self.ways)

    @property
    def effect(self) -> float:
        size = len(self.estimates)
        return float(_less(self.estimates[(size - 1) // 2], -self.estimates[size // 2]) / 2)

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
            firsts = runs[name, first]
            seconds = runs[name, second]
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


def _method(values: Floats) -> Any:
    """scipy's exact method knows no ties, and runs that reach the same optimum tie often."""
    if len(np.unique(values)) == len(values):
        return "exact"
    return stats.PermutationMethod(PERMUTATIONS, rng=0)


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Mann and Whitney's test, two-sided."""
    if min(len(first), len(second)) == 1:  # scipy permutes no lone run, which takes each place in turn
        lone = first[0] if len(first) == 1 else second[0]
        runs = np.append(first, second)
        return float(min(2 * np.mean(runs <= lone), 2 * np.mean(runs >= lone), 1.0))
    return float(stats.mannwhitneyu(first, second, method=_method(np.append(first, second))).pvalue)


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's test, two-sided. Differences of 0 are left out."""
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    return float(stats.wilcoxon(differences, method=_method(np.abs(differences))).pvalue)


def _rank_sum(first: Floats, second: Floats) -> _Outcome:
    differences = np.sort(_less(second[:, None], first), axis=None)
    sizes = (len(first), len(second))
    return _Outcome(min(sizes), rank_sum_p(first, second), differences, _ways_of_rank_sums(*sizes))


@cache
def _ways_of_rank_sums(firsts: int, seconds: int) -> Sequence[int]:
    """The coefficients of the Gaussian binomial."""
    ways = [1] + [0] * (firsts * seconds)
    for taken in range(1, firsts + 1):
        shift = seconds + taken
        ways = [way - (ways[at - shift] if at >= shift else 0) for at, way in enumerate(ways)]
        for at in range(taken, len(ways)):
            ways[at] += ways[at - taken]
    return ways


def _signed_rank(differences: Floats) -> _Outcome:
    odds = np.ones(1)  # of each sum of ranks, where each is taken on the toss of a coin
    for rank in range(1, len(differences) + 1):
        odds = (np.pad(odds, (rank, 0)) + np.pad(odds, (0, rank))) / 2
    averages = (_less(differences[:, None], -differences) / 2)[np.triu_indices(len(differences))]
    return _Outcome(len(differences), signed_rank_p(differences), np.sort(averages), odds.tolist())


def could_any_pass(sizes: Iterable[tuple[int, int]]) -> bool:
    """Of the tests on single instances, each between so many runs and so many."""
    odds = (2 / math.comb(first + second, first) for first, second in sizes)
    least = [p for p in odds if p <= LEVEL]
    return bool(least) and min(least) * len(least) <= LEVEL


def holm(p_values: Sequence[float]) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.zeros(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def _judged(family: _Family, test: str, samples: str) -> Iterator[Comparison]:
    """A test that could never pass stays out of the correction, where it would only weaken the others."""
    testable = {key: outcome.p_value for key, outcome in family.items() if outcome.least_p <= LEVEL}
    corrected = dict(zip(testable, holm(list(testable.values())).tolist()))
    for (name, first, second), outcome in family.items():
        p_holm = corrected.get((name, first, second), outcome.p_value)
        if p_holm <= LEVEL:
            verdict = f"{first if np.sign(outcome.estimates).sum() > 0 else second} is better"
        elif outcome.least_p * max(len(testable), 1) > LEVEL:
            verdict = f"too few {samples} to decide"
        else:
            verdict = "no difference shown"
        numbers = outcome.samples, outcome.p_value, p_holm, outcome.effect, *outcome.interval
        yield Comparison(name, first, second, test, *numbers, verdict)
