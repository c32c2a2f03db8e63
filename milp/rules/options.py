"""The first columns of every model: one for each start that an intervention may take."""

from typing import NamedTuple, Self

import numpy as np

from maintenance.model import UNSCHEDULED, Floats, Instance, Ints
from maintenance.model.evaluation import joint_breaches, resource_gaps, usage_of
from maintenance.model.joint_rules import Breach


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
        """For each bound and joint rule that `starts` breaks, options of which a feasible schedule takes one.

        A bound stays broken unless some intervention takes a start that harms it less. That is so in floating
        point too, since a rounded sum never falls when a term rises.
        """
        cells = instance.cells(self.owner, self.start)
        is_taken = starts[self.owner] == self.start
        harms = []
        for sign, gaps in zip((-1, 1), resource_gaps(instance, usage_of(instance, starts))):
            for period, resource in np.argwhere(gaps):
                here = cells.period == period
                harm = np.zeros(len(self.owner))
                harm[cells.option[here]] = sign * instance.loads[cells.load_row[here], resource]
                harms.append(harm)
        rules = instance.linear_rules
        levels = rules.levels(starts)
        for row in np.flatnonzero(rules.gaps(levels)).tolist():
            sign = 1 if levels[row] > rules.upper[row] else -1
            harms.append(sign * rules.by_start(row, instance.duration.shape)[self.owner, self.start])
        groups = [
            np.flatnonzero(harm < np.bincount(self.owner, harm * is_taken)[self.owner]) for harm in harms
        ]
        return groups + self.ways_out(instance, starts)

    def ways_out(self, instance: Instance, starts: Ints) -> list[Ints]:
        """The same, for the joint rules alone."""
        found = joint_breaches(instance, starts)
        return [
            group for _, tick, breach in found for group in self._ways_out(instance, starts, tick, breach)
        ]

    def _ways_out(self, instance: Instance, starts: Ints, tick: int, breach: Breach) -> list[Ints]:
        """At each tick, one of its jobs is not out. If a further outage could mend it, any change will do."""
        begin, end = instance.spans[:, self.owner, self.start]
        end = end * (self.start < instance.horizon)
        if not breach.is_final:
            is_out = (begin <= tick) & (tick < end)
            was_out = np.bincount(self.owner, is_out & (starts[self.owner] == self.start))[self.owner] > 0
            return [np.flatnonzero(is_out != was_out)]
        jobs = [instance.index[name] for name in breach.jobs]
        ticks = np.arange(instance.first_open_tick, instance.clock.last)
        ticks = ticks if breach.ticks is None else ticks[breach.ticks[ticks]]
        for job in (job for job in jobs if self.fixed[job] != UNSCHEDULED):
            first, stop = instance.spans[:, job, self.fixed[job]]
            ticks = ticks[(first <= ticks) & (ticks < stop)]
        own = np.flatnonzero(np.isin(self.owner, jobs))
        is_in = (ticks[:, None] < begin[own]) | (end[own] <= ticks[:, None])
        return [own[row] for row in np.unique(is_in, axis=0)]
