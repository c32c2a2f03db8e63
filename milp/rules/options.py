"""The first columns of every model: one for each start that an intervention may take."""

from typing import NamedTuple, Self

import numpy as np

from maintenance.model import UNSCHEDULED, Floats, Instance, Ints
from maintenance.model.evaluation import resource_gaps, usage_of


class Options(NamedTuple):
    owner: Ints
    start: Ints
    fixed: Ints  # [intervention] the starts of those without options; else UNSCHEDULED

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Every allowed start."""
        owner, start = np.nonzero(instance.duration)
        return cls(owner, start, np.full(instance.num_interventions, UNSCHEDULED))

    def starts_from(self, values: Floats) -> Ints:
        starts = self.fixed.copy()
        taken = values[: len(self.owner)] > 0.5
        starts[self.owner[taken]] = self.start[taken]
        return starts

    def no_goods(self, instance: Instance, starts: Ints) -> list[Ints]:
        """For each resource bound that `starts` breaks, options of which a feasible schedule takes one.

        It stays broken unless some intervention takes a start that harms it less. That is so in floating
        point too, since a rounded sum never falls when a term rises.
        """
        cells = instance.cells(self.owner, self.start)
        is_taken = starts[self.owner] == self.start
        groups = []
        for sign, gaps in zip((-1, 1), resource_gaps(instance, usage_of(instance, starts))):
            for period, resource in np.argwhere(gaps):
                here = cells.period == period
                harm = np.zeros(len(self.owner))
                harm[cells.option[here]] = sign * instance.loads[cells.load_row[here], resource]
                present_harm = np.bincount(self.owner, harm * is_taken)[self.owner]
                groups.append(np.flatnonzero(harm < present_harm))
        return groups
