"""Cycles of simulated annealing: a quick one for an early schedule, then longer ones that fill the budget."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alns.additions.annealing.race import Race, Runner
from alns.config.params import SearchParams
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from alns.framework.pool import Scored, offspring
from maintenance.instance import Instance, Ints

# Costs differ over orders of magnitude. A quick fall before the slow one places the few interventions
# with most at stake, and a quench after it settles those with least.
STAGES = (0.0, 0.06, 0.93, 1.0)
MELT_BY, QUENCH_BY = 15.0, 100.0
LINEAR_CYCLE = 0.15  # without the quantile, short cycles do well, and the MILP recombines them
LARGE = 400  # interventions; with fewer, breeding from many short cycles beats a few long ones
SWEEP_CYCLE = 110.0  # some seconds; a longer cycle gains less than another one does
SHORTEST_CYCLE = 20_000_000  # work, about a fifth of a second
BREEDS_FROM = 5  # members of the pool; until then, cycles begin from scratch
FRESH_EVERY = 5  # cycles; the others begin from the pool's offspring
FIRST_BIAS, LAST_BIAS = 1.5, 8.0  # towards the better parents
RIPE = 80  # cycles; a pool of this age has the last bias, however much time is left
REHEAT_SPREAD = 2.0  # each reheat is up to this many times cooler or hotter
RACE_HEAT = 0.45  # of `hot`: no offspring will follow, so more of the time goes to the middling stakes
REHEAT_WORK = 0.3  # of a fresh cycle's
MINUTE = 7e9  # of work; past this, more time mostly makes the cycles longer
STRETCH = 0.75  # by this power of the time
LEAST_STEPS, SHORTEST_STEP = 150, 100_000  # the penalties adapt once a step, and need many
GROWTH = 0.005  # a cycle takes at least this share of all the work before it
FEWEST_WITHOUT_CORE, MOST_WITHOUT_CORE = 0.05, 0.6  # shares of the cycles
LAG = 1.5e-3  # where their best is this much worse, their share falls by a factor of e
FEW_STARTS = 10_000  # interventions × periods; so small an instance keeps to the core only for a clear lead
LEAST_LEAD = 5e-3  # over the quick first cycles; a longer cycle alone would gain as much
FIRST_CYCLE_WORK = 50_000  # per intervention
FIRST_CYCLE_SHARE = 0.1  # of the budget, at most


class Pace(NamedTuple):
    """Factors on the parameters `hot`, `cold` and `reheat`, for the moves that do most of the work."""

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


class Cooling:
    """Each cycle is one fall of the temperature. It ends with its work, or with its part of the budget."""

    def __init__(
        self, worker: Worker, params: SearchParams, scale: float, pace: Pace, reserve: float
    ) -> None:
        self.worker, self.pace = worker, pace
        self.hot = params.hot * pace.hot * scale
        self.cold = min(params.cold * pace.cold * scale, self.hot)
        self.reheat = min(params.reheat * pace.reheat, 1.0)
        self.last_end = 1 - reserve  # the rest of the budget is for what follows the last cycle
        self.usual_work = params.cycle * pace.work(worker.solution.instance)
        self.number = 0
        self.work_done = self.share_used = 0.0  # by the cycles so far

    def begin(self, initial: Ints | None) -> Cycle:
        worker = self.worker
        worker.archive.count_cycle()
        elite = worker.archive.elite
        self.number += 1
        self.first_work, self.first_share = worker.solution.work, worker.spent
        is_leftover = self.first_share > self.last_end - 0.01  # the reserve was not needed
        breeds = len(elite) >= BREEDS_FROM and self.number % FRESH_EVERY != 0
        is_reheat = self.reheat > 0 and (initial is not None or breeds or (is_leftover and bool(elite)))
        self.is_fresh, takes_core = not is_reheat, self._takes_core()
        core = worker.archive.core if self.pace.follows_lp and takes_core else None
        self.work, self.end_share = self._length(is_reheat, is_leftover)
        is_last = self.work == math.inf
        is_race = is_last and self.is_fresh and worker.budget.is_timed and not self.pace.follows_lp
        self.levels = self._race_levels() if is_race else self._temperatures(is_reheat, melts=core is None)
        cycle = Cycle(number=self.number, starts=initial, takes_core=takes_core, temperature=self.levels[0])
        cycle.is_last, cycle.longest_step = is_last, self._longest_step()
        if is_reheat and initial is None:
            cycle.parent, cycle.starts = self._breed(elite, cycle.is_last)
            worker.solution.suggest([member.starts for member in elite])
        elif core and initial is None:
            cycle.starts = core.rounded
        self.runner = self._join_race() if is_race else None
        return cycle

    def count(self, cycle: Cycle, improved: bool) -> None:
        pass

    def advance(self, cycle: Cycle) -> None:
        by_work = (self.worker.solution.work - self.first_work) / self.work
        by_budget = (self.worker.spent - self.first_share) / max(self.end_share - self.first_share, 1e-9)
        cycle.progress = max(by_work, by_budget)
        cycle.temperature = math.exp(np.interp(cycle.progress, STAGES, np.log(self.levels)))
        if self.runner:
            self.runner.advance(cycle.progress)

    def end(self, cycle: Cycle) -> None:
        """Learn how much work a share of the budget buys, and how well the core does."""
        if self.is_fresh:
            self._judge_core()
        self.work_done += self.worker.solution.work - self.first_work
        self.share_used += self.worker.spent - self.first_share

    @property
    def affordable(self) -> float:
        """The work that the whole budget buys, or inf while that is unknown."""
        return self.work_done / self.share_used if self.share_used > 0 else math.inf

    def _breed(self, elite: list[Scored], is_last: bool) -> tuple[Ints, Ints]:
        """A parent, and the schedule to begin from. The best are chosen more as the pool or the run ages."""
        if is_last:
            return elite[0].starts, elite[0].starts
        pool = self.worker.archive.pool
        ripeness = min(max(pool.age / RIPE, self.first_share), 1.0)
        bias = FIRST_BIAS * (LAST_BIAS / FIRST_BIAS) ** ripeness
        return offspring(elite, self.worker.solution.instance.num_periods, self.worker.rng, bias)

    def _join_race(self) -> Runner:
        race = self.worker.archive.join(Race(self.first_share, self.end_share, self.levels))
        self.first_share, self.end_share, self.levels = race.first_share, race.end_share, race.levels
        return Runner(race, self.worker.solution)

    def _judge_core(self) -> None:
        """Cycles that follow the LP all end alike. On a small instance the search may do better alone."""
        solution, archive = self.worker.solution, self.worker.archive
        fresh_best = archive.fresh_best
        fresh_best[solution.has_core] = min(fresh_best[solution.has_core], solution.best_cost)
        if self.number == 1 and not solution.has_core:
            archive.quick_best = min(archive.quick_best, solution.best_cost)
        is_small = solution.instance.duration.size <= FEW_STARTS
        if self.pace.follows_lp and is_small and fresh_best[True] < math.inf:
            archive.needs_core = archive.quick_best - fresh_best[True] > LEAST_LEAD * abs(fresh_best[True])

    def _takes_core(self) -> bool:
        """The LP may have exempted the wrong scenarios, so some cycles do without: more if they do well."""
        archive = self.worker.archive
        with_core, without = archive.fresh_best[True], archive.fresh_best[False]
        if with_core == math.inf:  # the core may hold no feasible schedule
            return bool(archive.history) or self.number % 2 == 0
        if not archive.needs_core:
            return False
        lag = max(without - with_core, 0.0) / max(abs(with_core), 1e-300)
        return self.worker.rng.random() > max(MOST_WITHOUT_CORE * math.exp(-lag / LAG), FEWEST_WITHOUT_CORE)

    def _length(self, is_reheat: bool, is_leftover: bool) -> tuple[float, float]:
        """The cycle's work, and the share of the budget by which it must end."""
        stretch = max(self.affordable / MINUTE, 1.0) ** STRETCH if self.affordable < math.inf else 1.0
        work = max(self.usual_work * stretch, SHORTEST_CYCLE, GROWTH * self.work_done)
        work *= REHEAT_WORK if is_reheat else 1
        if self.number == 1:
            quick = max(FIRST_CYCLE_WORK * len(self.worker.solution.starts), SHORTEST_CYCLE)
            return min(work, quick), self.first_share + FIRST_CYCLE_SHARE * (1 - self.first_share)
        if is_leftover:
            return math.inf, 1.0
        leaves_room = (self.last_end - self.first_share) * self.affordable >= 1.5 * work
        return work if leaves_room else math.inf, self.last_end

    def _longest_step(self) -> float:
        budget = self.worker.budget
        if not budget.is_timed:
            return math.inf
        whole = self.affordable if self.affordable < math.inf else MINUTE * budget.seconds / 60
        work = min(self.work, (self.end_share - self.first_share) * whole)
        return max(work / LEAST_STEPS, SHORTEST_STEP)

    def _race_levels(self) -> list[float]:
        return [self.hot * MELT_BY, max(self.hot * RACE_HEAT, self.cold), self.cold, self.cold / QUENCH_BY]

    def _temperatures(self, is_reheat: bool, melts: bool) -> list[float]:
        """At the STAGES."""
        if is_reheat:
            spread = REHEAT_SPREAD ** self.worker.rng.uniform(-1, 1)
            warm = max(self.hot * self.reheat * spread, self.cold)
            return [warm, warm, self.cold, self.cold / QUENCH_BY]
        lift = self.pace.lift if self.number > 2 and self.number % 2 else 1.0
        first = self.hot * (MELT_BY if melts else lift)
        return [first, self.hot * lift, self.cold * lift**2, self.cold / QUENCH_BY]
