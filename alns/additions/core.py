"""The search's use of the LP: it tries mostly the *core*, the starts of low reduced cost.

The LP itself is solved elsewhere, and its answer is left in the archive.
"""

import numpy as np

from alns.framework.archive import Core
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker

# All of these are set by the *gap*: how far the best schedule is above the LP, per intervention.
WIDTH, UNPULLED_WIDTH = 10.0, 20.0  # gaps: the greatest reduced cost in the core
LEAST_WIDTH = 0.1  # in the instance's scale
FEWEST_STARTS = 3
TRUSTED_GAP = 0.015  # in the instance's scale; at this gap the pull is 1
PULL_POWER = 1.5
MOST_PULL = 3.0
PULL_SPREAD = 2.0  # each cycle's pull is up to this many times weaker or stronger
PULL_UNTIL = 0.9  # of a cycle


class CoreGuide(Extension):
    """Keeps the heuristics to the core, and *pulls* bursts and sweeps towards its best starts.

    The pull adds a multiple of a start's reduced cost to its price, and fades as the cycle cools.
    """

    def __init__(self, worker: Worker, scale: float, pulls: bool) -> None:
        self.worker, self.scale = worker, scale
        self.most_pull, self.width = (MOST_PULL, WIDTH) if pulls else (0.0, UNPULLED_WIDTH)
        self.core: Core | None = None
        self.pull = 0.0
        self.has_cooled = False  # on a core; until then, a large gap may be the schedule's fault

    def begin_cycle(self, cycle: Cycle) -> None:
        self.core, self.pull = None, 0.0
        self.worker.solution.lift_core()
        self.after_step(cycle)

    def after_step(self, cycle: Cycle) -> None:
        archive = self.worker.archive
        if cycle.takes_core and archive.core and archive.core is not self.core:
            self._adopt(archive.core)
        self.worker.solution.set_pull(self.pull * max(1 - cycle.progress / PULL_UNTIL, 0.0))

    def end_cycle(self, cycle: Cycle) -> None:
        self.has_cooled = self.core is not None

    def _adopt(self, core: Core) -> None:
        archive, costs = self.worker.archive, core.reduced_cost
        gap = TRUSTED_GAP * self.scale
        if archive.history:
            seen = max(abs(archive.best_objective - core.value) / len(costs), 1e-6 * gap)
            gap = seen if self.has_cooled else min(seen, gap)
        fewest = np.sort(costs, axis=1)[:, :FEWEST_STARTS][:, -1:]
        is_kept = costs <= np.maximum(fewest, max(self.width * gap, LEAST_WIDTH * self.scale))
        for member in archive.elite:
            is_kept[np.arange(len(costs)), member.starts] = True
        self.worker.solution.keep_to_core(is_kept, costs)
        usual_pull = min((TRUSTED_GAP * self.scale / gap) ** PULL_POWER, self.most_pull)
        self.core, self.pull = core, usual_pull * PULL_SPREAD ** self.worker.rng.uniform(-1, 1)
