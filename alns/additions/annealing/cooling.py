"""Cycles of simulated annealing. Each is one fall of the temperature."""

import math

from alns.additions.annealing import breeding
from alns.additions.annealing.temperatures import Temperatures, temperature_at
from alns.additions.annealing.timetable import Timetable
from alns.additions.core import Cores
from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from maintenance.model import Ints


class Cooling:
    """A cycle is *fresh* and begins hot, or is a *reheat* of a good schedule."""

    def __init__(
        self, worker: Worker, temperatures: Temperatures, timetable: Timetable, cores: Cores
    ) -> None:
        self.worker, self.temperatures, self.timetable, self.cores = worker, temperatures, timetable, cores
        self.number = 0

    def begin(self, initial: Ints | None) -> Cycle:
        worker, spent = self.worker, self.worker.spent
        self.number += 1
        self.is_reheat = self.temperatures.warm > 0 and (initial is not None or self._breeds(spent))
        self.slot = self.timetable.open(spent)
        is_last = self.slot.work == math.inf
        cycle = Cycle(
            number=self.number,
            starts=initial,
            resets_weights=False,  # a cycle has too few draws to learn them anew
            is_last=is_last,
            takes_core=self.cores.admits(worker, self.number, is_last),
            longest_step=self.timetable.longest_step(self.slot),
        )
        core = self.cores.latest if cycle.takes_core else None
        if initial is None and self.is_reheat:
            self._inherit(cycle)
        elif initial is None and core:
            cycle.starts = core.rounded
        self.levels = self.temperatures.levels(self.is_reheat, not (self.is_reheat or core), worker.rng)
        cycle.temperature = self.levels[0]
        return cycle

    def count(self, cycle: Cycle, improved: bool) -> None:
        pass

    def advance(self, cycle: Cycle) -> None:
        cycle.progress = self.slot.progress(self.worker)
        cycle.temperature = temperature_at(self.levels, cycle.progress)

    def end(self, cycle: Cycle) -> None:
        if not self.is_reheat:
            self.cores.learn(self.worker.solution)
        self.timetable.close(self.slot)

    def _breeds(self, spent: float) -> bool:
        polishes_the_best = bool(self.worker.archive.elite) and self.timetable.is_polishing(spent)
        return polishes_the_best or breeding.has_turn(self.worker, self.number)

    def _inherit(self, cycle: Cycle) -> None:
        elite = [member.starts for member in self.worker.archive.elite]
        lineage = (elite[0], elite[0]) if cycle.is_last else breeding.offspring(self.worker)
        cycle.parent, cycle.starts = lineage
        self.worker.solution.suggest(elite)
