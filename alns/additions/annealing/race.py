"""Where a run holds only one long cooling, the workers cool together and follow whoever is ahead.

This is Aldous and Vazirani's "go with the winners". Each stage of the cooling settles other interventions,
so the best of every stage is better than the best of the whole runs.
"""

import math
import threading
from copy import deepcopy
from statistics import fmean
from typing import NamedTuple

from alns.additions.annealing.temperatures import Levels
from alns.solution import Solution
from maintenance.evaluation import Penalties
from maintenance.instance import Ints

STAGES = 18  # each must be long enough for its mean cost to tell the runners apart
WARM_UP = 0.5  # of a stage; the cost is averaged over the rest, since at any one step it is mostly noise


class Standing(NamedTuple):
    cost: float
    starts: Ints
    penalties: Penalties  # which have adapted to these starts


class Course(NamedTuple):
    first_share: float  # of the budget
    end_share: float
    levels: Levels


class Race:
    """What the runners share. A run has one."""

    def __init__(self) -> None:
        self.standings: dict[int, list[Standing]] = {}  # by stage
        self._course: Course | None = None
        self._lock = threading.Lock()

    def join(self, course: Course) -> Course:
        """The first to begin sets the cooling, and a later one joins it on the way."""
        with self._lock:
            self._course = self._course or course
            return self._course


class Runner:
    def __init__(self, race: Race, solution: Solution) -> None:
        self.standings, self.solution = race.standings, solution
        self.stage, self.cost = 0, math.inf  # of the last stage's leader, as far as this runner knows
        self.costs: list[float] = []

    def advance(self, progress: float) -> None:
        stage, part = divmod(progress * STAGES, 1)
        if stage > self.stage:
            self.stage, self.cost = int(stage), fmean(self.costs or [math.inf])
            own = Standing(self.cost, self.solution.starts.copy(), deepcopy(self.solution.penalties))
            self.standings.setdefault(self.stage, []).append(own)
            self.costs = []
        if part > WARM_UP:
            self.costs.append(self.solution.cost)
        elif self.stage > 0:
            self._follow(min(self.standings[self.stage], key=lambda standing: standing.cost))

    def _follow(self, leader: Standing) -> None:
        if leader.cost < self.cost:
            self.cost = leader.cost
            self.solution.restore(leader.starts)
            self.solution.adopt_penalties(leader.penalties)
