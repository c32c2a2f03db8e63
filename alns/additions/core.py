"""The search's use of the LP: it tries mostly the *core*, the starts of low reduced cost.

The LP itself is solved in `hybrid/matheuristics`, which leaves its answer in the CorePolicy.
"""

import math
from typing import NamedTuple

import numpy as np

from alns.additions.scales import TINY
from alns.framework.cycles import Cycle
from alns.framework.extension import Extension, Worker
from alns.solution import Solution
from maintenance.instance import Floats, Instance, Ints

# All of these are set by the *gap*: how far the best schedule is above the LP, per intervention.
WIDTH, UNPULLED_WIDTH = 10.0, 20.0  # gaps: the greatest reduced cost in the core
LEAST_WIDTH = 0.1  # in the instance's scale; a tight LP must not shrink the core to nothing
FEWEST_STARTS = 3  # so that everyone can make way
TRUSTED_GAP = 0.015  # in the instance's scale; at this gap the pull is 1
LEAST_GAP = 1e-6  # of the trusted one, since the gap is divided by
PULL_POWER = 1.5  # the pull falls faster than the gap grows: a loose LP misleads
MOST_PULL = 3.0  # a stronger one would only copy the LP
PULL_SPREAD = 2.0  # each cycle's pull is up to this many times weaker or stronger
PULL_UNTIL = 0.9  # of a cycle; the last steps must see the true costs

FEWEST_WITHOUT_CORE, MOST_WITHOUT_CORE = 0.05, 0.6  # shares of the cycles
LAG = 1.5e-3  # where their best is this much worse, their share falls by a factor of e
FEW_STARTS = 10_000  # interventions × periods; so small an instance keeps to the core only for a clear lead
LEAST_LEAD = 5e-3  # over the quick first cycles; a longer cycle alone would gain as much


class Core(NamedTuple):
    """What the LP says of the starts."""

    reduced_cost: Floats  # [intervention, start] 0 at the best; inf where not allowed
    rounded: Ints  # [intervention] the start with the largest share
    value: float  # the LP's objective, which is no bound


class CorePolicy:
    """The latest core, and which cycles keep to it. The workers share one.

    The LP may have exempted the wrong scenarios, so some cycles do without: more if they do well.
    """

    def __init__(self, instance: Instance, follows_lp: bool) -> None:
        self.follows_lp = follows_lp  # a fresh cycle begins from the LP's solution, and is pulled towards it
        self.latest: Core | None = None
        self.is_wanted = True
        # Cycles that follow the LP all end alike. On a small instance the search may do better alone.
        self._may_give_up = follows_lp and instance.duration.size <= FEW_STARTS
        self._best_with = self._best_without = self._best_quick = math.inf  # of the cycles from scratch

    def admits(self, worker: Worker, cycle_number: int) -> bool:
        """Whether this cycle keeps to the core."""
        if self._best_with == math.inf:  # the core may hold no feasible schedule
            return bool(worker.archive.history) or cycle_number % 2 == 0
        if not self.is_wanted:
            return False
        lag = max(self._best_without - self._best_with, 0.0) / max(abs(self._best_with), TINY)
        share_without = max(MOST_WITHOUT_CORE * math.exp(-lag / LAG), FEWEST_WITHOUT_CORE)
        return worker.rng.random() > share_without

    def learn(self, solution: Solution, cycle_number: int) -> None:
        """From the end of a cycle that began from scratch."""
        if solution.has_core:
            self._best_with = min(self._best_with, solution.best_cost)
        else:
            self._best_without = min(self._best_without, solution.best_cost)
            if cycle_number == 1:
                self._best_quick = min(self._best_quick, solution.best_cost)
        if self._may_give_up and self._best_with < math.inf:
            lead = self._best_quick - self._best_with
            self.is_wanted = lead > LEAST_LEAD * abs(self._best_with)


class CoreGuide(Extension):
    """Keeps the heuristics to the core, and *pulls* bursts and sweeps towards its best starts.

    The pull adds a multiple of a start's reduced cost to its price, and fades as the cycle cools.
    """

    def __init__(self, worker: Worker, scale: float, policy: CorePolicy) -> None:
        self.worker, self.scale, self.policy = worker, scale, policy
        self.most_pull, self.width = (MOST_PULL, WIDTH) if policy.follows_lp else (0.0, UNPULLED_WIDTH)
        self.core: Core | None = None
        self.pull = 0.0
        self.has_cooled = False  # on a core; until then, a large gap may be the schedule's fault

    def begin_cycle(self, cycle: Cycle) -> None:
        self.core, self.pull = None, 0.0
        self.worker.solution.lift_core()
        self.after_step(cycle)

    def after_step(self, cycle: Cycle) -> None:
        latest = self.policy.latest
        if cycle.takes_core and latest and latest is not self.core:
            self._adopt(latest)
        self.worker.solution.set_pull(self.pull * max(1 - cycle.progress / PULL_UNTIL, 0.0))

    def end_cycle(self, cycle: Cycle) -> None:
        self.has_cooled = self.core is not None

    def _adopt(self, core: Core) -> None:
        costs, gap = core.reduced_cost, self._gap(core)
        among_the_fewest = np.sort(costs, axis=1)[:, :FEWEST_STARTS][:, -1:]
        width = max(self.width * gap, LEAST_WIDTH * self.scale)
        is_kept = costs <= np.maximum(among_the_fewest, width)
        for member in self.worker.archive.elite:
            is_kept[np.arange(len(costs)), member.starts] = True
        self.worker.solution.keep_to_core(is_kept, costs)
        usual_pull = min((TRUSTED_GAP * self.scale / gap) ** PULL_POWER, self.most_pull)
        self.core, self.pull = core, usual_pull * PULL_SPREAD ** self.worker.rng.uniform(-1, 1)

    def _gap(self, core: Core) -> float:
        archive, trusted = self.worker.archive, TRUSTED_GAP * self.scale
        if not archive.history:
            return trusted
        seen = abs(archive.best_objective - core.value) / len(core.reduced_cost)
        seen = max(seen, LEAST_GAP * trusted)
        return seen if self.has_cooled else min(seen, trusted)
