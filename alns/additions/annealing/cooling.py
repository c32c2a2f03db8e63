"""Cycles of simulated annealing. Each is one fall of the temperature."""

import math
from collections.abc import Sequence

from alns.additions.annealing.breeding import Breeder
from alns.additions.annealing.race import Course, Race, Runner
from alns.additions.annealing.temperatures import Temperatures, temperature_at
from alns.additions.annealing.timetable import Timetable
from alns.additions.core import CorePolicy
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from alns.framework.pool import Scored
from maintenance.instance import Ints


class Cooling:
    """A cycle is *fresh* and begins hot, or is a *reheat* of a good schedule."""

    def __init__(
        self,
        worker: Worker,
        temperatures: Temperatures,
        timetable: Timetable,
        cores: CorePolicy,
        race: Race,
        breeder: Breeder,
    ) -> None:
        self.worker, self.temperatures, self.timetable = worker, temperatures, timetable
        self.cores, self.race, self.breeder = cores, race, breeder
        self.number = 0

    def begin(self, initial: Ints | None) -> Cycle:
        worker = self.worker
        worker.archive.count_cycle()
        self.number += 1
        elite, spent = worker.archive.elite, worker.spent
        self.is_reheat = self._reheats(initial, elite, spent)
        self.slot = self.timetable.open(spent, self.number == 1, self.is_reheat)
        self.runner: Runner | None = None
        cycle = Cycle(
            number=self.number,
            starts=initial,
            is_last=self.slot.work == math.inf,
            takes_core=self.cores.admits(worker, self.number),
            longest_step=self.timetable.longest_step(self.slot),
        )
        if self.is_reheat:
            self._begin_reheat(cycle, elite)
        elif cycle.is_last and worker.budget.is_timed and not self.cores.follows_lp:
            self._begin_race()
        else:
            self._begin_fresh(cycle)
        cycle.temperature = self.levels[0]
        return cycle

    def count(self, cycle: Cycle, improved: bool) -> None:
        pass

    def advance(self, cycle: Cycle) -> None:
        cycle.progress = self.slot.progress(self.worker)
        cycle.temperature = temperature_at(self.levels, cycle.progress)
        if self.runner:
            self.runner.advance(cycle.progress)

    def end(self, cycle: Cycle) -> None:
        if not self.is_reheat:
            self.cores.learn(self.worker.solution, self.number)
        self.breeder.learn(self.worker)
        self.timetable.close(self.slot)

    def _reheats(self, initial: Ints | None, elite: Sequence[Scored], spent: float) -> bool:
        polishes_the_best = bool(elite) and self.timetable.is_leftover(spent)
        breeds = bool(elite) and self.breeder.has_turn(self.worker, self.number)
        has_schedule = initial is not None or breeds or polishes_the_best
        return self.temperatures.reheat > 0 and has_schedule

    def _begin_reheat(self, cycle: Cycle, elite: Sequence[Scored]) -> None:
        self.levels = self.temperatures.for_reheat(self.worker.rng)
        if cycle.starts is not None:
            return
        if cycle.is_last:
            cycle.parent = cycle.starts = elite[0].starts
            relatives = [member.starts for member in elite]
        else:
            cycle.parent, cycle.starts, relatives = self.breeder.offspring(self.worker, self.slot.first_share)
        self.worker.solution.suggest(relatives)

    def _begin_race(self) -> None:
        course = self.race.join(
            Course(self.slot.first_share, self.slot.end_share, self.temperatures.for_race())
        )
        self.slot.first_share, self.slot.end_share, self.levels = course
        self.runner = Runner(self.race, self.worker.solution)

    def _begin_fresh(self, cycle: Cycle) -> None:
        core = self.cores.latest if self.cores.follows_lp and cycle.takes_core else None
        self.levels = self.temperatures.for_fresh(self.number, melts=core is None)
        if core and cycle.starts is None:
            cycle.starts = core.rounded
