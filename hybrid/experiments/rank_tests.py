"""Two-sided p-values of the rank tests, by counting all permutations.

scipy approximates where there are ties, and runs that reach the same optimum tie often. Mid-ranks are
doubled here, so that they are whole numbers.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy import stats

from maintenance.model import Floats

MOST_COUNTED = 160  # runs of both together; the counting grows with the fourth power of that


def rank_sum_p(first: Floats, second: Floats) -> float:
    """Mann and Whitney's test."""
    ranks = _doubled_ranks(np.append(first, second))
    firsts = ranks[: len(first)]
    seconds = ranks[len(first) :]
    if min(ranks) == max(ranks):
        return 1.0
    if len(ranks) > MOST_COUNTED:
        return float(stats.mannwhitneyu(firsts, seconds, method="asymptotic").pvalue)
    return _two_sided(_rank_sum_odds(tuple(sorted(ranks)), len(first)), sum(firsts))


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's test. Differences of 0 are left out."""
    differences = differences[differences != 0]
    ranks = _doubled_ranks(np.abs(differences))
    return _two_sided(signed_rank_odds(ranks), sum(rank for rank, gap in zip(ranks, differences) if gap > 0))


@lru_cache(maxsize=16)
def _rank_sum_odds(ranks: tuple[int, ...], count: int) -> Floats:
    """[sum] The odds of each sum of `count` of the ranks."""
    ways = np.zeros((count + 1, sum(ranks) + 1))  # [how many are taken, their sum]
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return ways[count] / ways[count].sum()


def signed_rank_odds(ranks: Iterable[int]) -> Floats:
    """[sum] The odds of each sum, where each rank is taken on the toss of a coin."""
    odds = np.ones(1)
    for rank in ranks:
        odds = (np.pad(odds, (rank, 0)) + np.pad(odds, (0, rank))) / 2
    return odds


def _doubled_ranks(values: Floats) -> list[int]:
    return [round(2 * rank) for rank in stats.rankdata(values)]


def _two_sided(odds: Floats, observed: int) -> float:
    return float(min(2 * odds[: observed + 1].sum(), 2 * odds[observed:].sum(), 1.0))
