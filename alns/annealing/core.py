"""The search's use of the LP: it tries mostly the *core*, the starts of low reduced cost.

The LP itself is solved in `hybrid/matheuristics`, which leaves its answer in `CoreTracker`.
"""

import math
from typing import NamedTuple

import numpy as np

from alns.annealing.scales import TINY
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.solution import Solution
from maintenance.model import UNSCHEDULED, Floats, Ints


class CoreTuning:
    """Which starts are in the core problem, and which cycles keep to it."""

    width = 0.4  # the greatest reduced cost in it, in the instance's cost scale
    fewest_starts = 3  # so that everyone can make way
    # The gap from the LP to the best schedule, per job and in the scale, at which the pull is 1.
    trusted_gap = 0.1
    pulls = 0.3, 6.0  # a tighter LP pulls harder, within these
    pull_until = 0.9  # of a cycle; the last steps must see the true costs
    lead = 1.5e-3  # of the cost; the kind of cycle that is this much ahead gets e times the other's share
    handicap = 6e-3  # the lead at which the core gets half of the cycles, on an easy instance
    easy = 4000  # up to so many interactions, the search alone finds better scenarios than the LP
    least_share = 0.05  # of the cycles, for either kind


class CoreProblem(NamedTuple):
    """What the LP says of the starts."""

    reduced_cost: Floats  # [intervention, start] 0 at the best; inf where not allowed
    rounded: Ints  # [intervention] the start with the largest share
    value: float | None = None  # of the LP, which is no bound; a rough core has none


class CoreTracker:
    """The latest core, and which cycles keep to it. The workers share one.

    The LP may have exempted the wrong scenarios, so some cycles do without: more if they do well,
    and all once they do better.
    """

    def __init__(self, interactions: float) -> None:
        self.handicap = (
            CoreTuning.handicap * min(CoreTuning.easy / interactions, 1.0) ** 2
        )  # the lead at which a core gets half
        self.latest: CoreProblem | None = None
        self._best: dict[bool, float] = {}  # of the fresh cycles with a core, and of those without

    @property
    def lead(self) -> float:
        """Of the best fresh cycle with the core over the best without, as a share of its cost."""
        with_core = self._best.get(True)
        without = self._best.get(False, math.inf)
        if with_core is None or with_core == without == math.inf:
            return CoreTuning.handicap if with_core is None else self.handicap
        return (without - with_core) / max(abs(min(with_core, without)), TINY)

    @property
    def is_dropped(self) -> bool:
        return self.lead < -CoreTuning.lead

    @property
    def share(self) -> float:
        """Of the cycles, that keep to the core."""
        if self.is_dropped:
            return 0.0
        return 0.5 + (0.5 - CoreTuning.least_share) * math.tanh(
            (self.lead - self.handicap) / (2 * CoreTuning.lead)
        )

    def admits(self, worker: Worker, number: int, is_last: bool) -> bool:
        """Whether a cycle keeps to the core. The second sets the mark to beat; the last takes no chances."""
        if is_last:
            return self.share >= 0.5
        return number > 2 and self.share > worker.rng.random()

    def learn(self, solution: Solution) -> None:
        """From the end of a fresh cycle."""
        self._best[solution.has_core] = min(self._best.get(solution.has_core, math.inf), solution.best_cost)


class CoreGuide(Extension):
    """Keeps the heuristics to the core, and *pulls* batches and bursts towards its best starts.

    The pull adds a multiple of a start's reduced cost to its price, and fades as the cycle cools.
    """

    def __init__(self, worker: Worker, scale: float, core_tracker: CoreTracker) -> None:
        self.worker = worker
        self.scale = scale
        self.core_tracker = core_tracker
        self.core: CoreProblem | None = None
        self.pull = 0.0

    def begin_cycle(self, cycle: Cycle) -> None:
        self.core = None
        self.pull = 0.0
        self.worker.solution.lift_core()
        self.after_step(cycle)

    def after_step(self, cycle: Cycle) -> None:
        latest = self.core_tracker.latest
        if cycle.takes_core and latest and latest is not self.core:
            self._adopt(latest)
        self.worker.solution.set_pull(self.pull * max(1 - cycle.progress / CoreTuning.pull_until, 0.0))

    def _adopt(self, core: CoreProblem) -> None:
        solution = self.worker.solution
        costs = core.reduced_cost
        among_the_fewest = np.sort(costs, axis=1)[:, : CoreTuning.fewest_starts][:, -1:]
        is_kept = costs <= np.maximum(among_the_fewest, CoreTuning.width * self.scale)
        for starts in (solution.problem.initial, *(member.starts for member in self.worker.archive.elite)):
            is_kept[np.arange(len(costs)), starts] |= starts != UNSCHEDULED
        solution.keep_to_core(is_kept, costs)
        self.core = core
        self.pull = self._usual_pull(core)

    def _usual_pull(self, core: CoreProblem) -> float:
        archive = self.worker.archive
        if core.value is None or not archive.history:
            return 1.0
        gap = (archive.best_objective - core.value) / (len(core.rounded) * self.scale)
        return float(np.clip(math.sqrt(CoreTuning.trusted_gap / max(gap, TINY)), *CoreTuning.pulls))
