"""How hot and how long a cycle is, for each kind of move that may do most of the work."""

import math
from collections.abc import Callable
from typing import NamedTuple

from maintenance.instance import Instance

LINEAR_CYCLE = 0.15  # without the quantile, short cycles do well, and the MILP recombines them
LARGE = 400  # interventions; with fewer, breeding from many short cycles beats a few long ones
SWEEP_CYCLE = 110.0  # some seconds; a longer cycle gains less than another one does


class Pace(NamedTuple):
    """Factors on the parameters `hot`, `cold` and `reheat`."""

    hot: float
    cold: float
    reheat: float
    work: Callable[[Instance], float]  # of a cycle, over the parameter `cycle`
    lift: float  # every other cycle is this much hotter, and leaves the small stakes to its offspring
    follows_lp: bool  # a fresh cycle begins from the LP's solution, rounded, and is pulled towards it


def _burst_work(instance: Instance) -> float:
    count = instance.num_interventions
    return count**2 * min(count / LARGE, 1.0)


def _linear_work(instance: Instance) -> float:
    return LINEAR_CYCLE * instance.num_interventions**2


def _sweep_work(instance: Instance) -> float:
    return SWEEP_CYCLE * math.sqrt(instance.duration.size)


LINEAR_PACE = Pace(hot=1, cold=1, reheat=1, work=_linear_work, lift=3, follows_lp=False)
# The quantile couples the interventions, so they freeze at higher temperatures.
BURST_PACE = Pace(hot=1.6, cold=2.0, reheat=0.8, work=_burst_work, lift=3.5, follows_lp=False)
# Long jobs all have like stakes, so they freeze within a narrow range.
SWEEP_PACE = Pace(hot=0.08, cold=3.0, reheat=10.0, work=_sweep_work, lift=1.0, follows_lp=True)
