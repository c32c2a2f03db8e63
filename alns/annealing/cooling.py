"""Cycles of simulated annealing. Each is one fall of the temperature."""

import math

from alns.annealing import crossover
from alns.annealing.core import CoreTracker
from alns.annealing.cycle_lengths import CycleLengths
from alns.annealing.temperatures import Temperatures, temperature_at
from alns.loop.cycles import Cycle
from alns.loop.extension import Worker
from maintenance.model import Ints


class Cooling:
    """A cycle is *fresh* and begins hot, or is a *reheat* of a good schedule."""

    def __init__(
        self,
        worker: Worker,
        temperatures: Temperatures,
        cycle_lengths: CycleLengths,
        core_tracker: CoreTracker,
    ) -> None:
        self.worker = worker
        self.temperatures = temperatures
        self.cycle_lengths = cycle_lengths
        self.core_tracker = core_tracker
        self.number = 0

    def begin(self, initial: Ints | None) -> Cycle:
        worker = self.worker
        spent = self.worker.spent
        self.number += 1
        self.is_reheat = self.temperatures.warm > 0 and (
            initial is not None or crossover.is_due(worker, self.number)
        )
        self.slot = self.cycle_lengths.open(spent)
        is_last = self.slot.work == math.inf
        cycle = Cycle(
            number=self.number,
            starts=initial,
            resets_weights=False,  # a cycle has too few draws to learn them anew
            is_last=is_last,
            takes_core=self.core_tracker.admits(worker, self.number, is_last),
            longest_step=self.cycle_lengths.longest_step(self.slot),
        )
        core = self.core_tracker.latest if cycle.takes_core else None
        if initial is None and self.is_reheat:
            self._inherit(cycle)
        elif initial is None and core:
            cycle.starts = core.rounded
        self.levels = self.temperatures.levels(self.is_reheat, not (self.is_reheat or core))
        cycle.temperature = self.levels[0]
        return cycle

    def count(self, cycle: Cycle, improved: bool) -> None:
        pass

    def advance(self, cycle: Cycle) -> None:
        cycle.progress = self.slot.progress(self.worker)
        cycle.temperature = temperature_at(self.levels, cycle.progress)

    def end(self, cycle: Cycle) -> None:
        if not self.is_reheat:
            self.core_tracker.learn(self.worker.solution)
        self.cycle_lengths.close(self.slot)

    def _inherit(self, cycle: Cycle) -> None:
        elite = [member.starts for member in self.worker.archive.elite]
        lineage = (elite[0], elite[0]) if cycle.is_last else crossover.offspring(self.worker)
        cycle.parent, cycle.starts = lineage
        self.worker.solution.suggest(elite)
