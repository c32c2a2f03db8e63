"""The search's use of the LP: it tries mostly the *core*, the starts of low reduced cost.

The LP itself is solved in `hybrid/matheuristics`, which leaves its answer in `Cores`.
"""

import math
from typing import NamedTuple

import numpy as np

from alns.additions.scales import TINY
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.solution import Solution
from maintenance.model import UNSCHEDULED, Floats, Ints

WIDTH = 0.4  # the greatest reduced cost in the core, in the instance's scale
FEWEST_STARTS = 3  # so that everyone can make way
TRUSTED_GAP = 0.1  # from the LP to the best schedule, per intervention and in the scale; there the pull is 1
PULLS = 0.3, 6.0  # a tighter LP pulls harder, within these
PULL_UNTIL = 0.9  # of a cycle; the last steps must see the true costs
LEAD = 1.5e-3  # of the cost: the kind of cycle that is this much ahead gets e times the other's share
HANDICAP, EASY = 6e-3, 4000  # up to so many meetings, the search alone finds better scenarios than the LP
LEAST_SHARE = 0.05


class Core(NamedTuple):
    """What the LP says of the starts."""

    reduced_cost: Floats  # [intervention, start] 0 at the best; inf where not allowed
    rounded: Ints  # [intervention] the start with the largest share
    value: float | None = None  # of the LP, which is no bound; a rough core has none


class Cores:
    """The latest core, and which cycles keep to it. The workers share one.

    The LP may have exempted the wrong scenarios, so some cycles do without: more if they do well,
    and all once they do better.
    """

    def __init__(self, meetings: float) -> None:
        self.handicap = HANDICAP * min(EASY / meetings, 1.0) ** 2  # the lead at which a core gets half
        self.latest: Core | None = None
        self._best: dict[bool, float] = {}  # of the fresh cycles with a core, and of those without

    @property
    def lead(self) -> float:
        """Of the best fresh cycle with the core over the best without, as a share of its cost."""
        with_core, without = self._best.get(True), self._best.get(False, math.inf)
        if with_core is None or with_core == without == math.inf:
            return HANDICAP if with_core is None else self.handicap
        return (without - with_core) / max(abs(min(with_core, without)), TINY)

    @property
    def is_dropped(self) -> bool:
        return self.lead < -LEAD

    @property
    def share(self) -> float:
        """Of the cycles, that keep to the core."""
        if self.is_dropped:
            return 0.0
        return 0.5 + (0.5 - LEAST_SHARE) * math.tanh((self.lead - self.handicap) / (2 * LEAD))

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

    def __init__(self, worker: Worker, scale: float, cores: Cores) -> None:
        self.worker, self.scale, self.cores = worker, scale, cores
        self.core: Core | None = None
        self.pull = 0.0

    def begin_cycle(self, cycle: Cycle) -> None:
        self.core, self.pull = None, 0.0
        self.worker.solution.lift_core()
        self.after_step(cycle)

    def after_step(self, cycle: Cycle) -> None:
        latest = self.cores.latest
        if cycle.takes_core and latest and latest is not self.core:
            self._adopt(latest)
        self.worker.solution.set_pull(self.pull * max(1 - cycle.progress / PULL_UNTIL, 0.0))

    def _adopt(self, core: Core) -> None:
        solution, costs = self.worker.solution, core.reduced_cost
        among_the_fewest = np.sort(costs, axis=1)[:, :FEWEST_STARTS][:, -1:]
        is_kept = costs <= np.maximum(among_the_fewest, WIDTH * self.scale)
        for starts in (solution.problem.home, *(member.starts for member in self.worker.archive.elite)):
            is_kept[np.arange(len(costs)), starts] |= starts != UNSCHEDULED
        solution.keep_to_core(is_kept, costs)
        self.core = core
        self.pull = self._usual_pull(core)

    def _usual_pull(self, core: Core) -> float:
        archive = self.worker.archive
        if core.value is None or not archive.history:
            return 1.0
        gap = (archive.best_objective - core.value) / (len(core.rounded) * self.scale)
        return float(np.clip(math.sqrt(TRUSTED_GAP / max(gap, TINY)), *PULLS))
