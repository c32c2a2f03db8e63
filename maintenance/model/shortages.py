"""Spans of time in which the jobs need more of a resource than there is, wherever they start."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from maintenance.arrays import Floats, Ints
from maintenance.model.instance import Instance
from maintenance.model.phrases import during, listed, periods_of
from maintenance.model.timing import with_prerequisites


@dataclass(frozen=True)
class Shortage:
    """It proves that no schedule is feasible. Amounts are summed over the periods, which count from 1."""

    resource: str
    first: int
    last: int
    jobs: tuple[str, ...]  # that must run within the span, the heaviest first
    needs: tuple[float, ...]  # [job] the least, over its starts
    capacity: float
    message: str
    column: int = field(default=0, repr=False)  # of the instance's resources, or lanes

    @property
    def amount(self) -> float:
        return sum(self.needs) - self.capacity

    def __str__(self) -> str:
        return self.message


def shortages(instance: Instance, *, fewest_jobs: bool = False) -> Iterator[Shortage]:
    """For each resource that has any: the greatest, or else the one of the fewest jobs."""
    allowed = instance.duration > 0
    if not allowed.any(axis=1).all():
        return
    first, firsts = _ranked(allowed.argmax(axis=1))
    end, ends = _ranked(((np.arange(instance.num_periods) + instance.duration) * allowed).max(axis=1))
    lengths = ends - firsts[:, None]
    cells = instance.cells(*np.nonzero(allowed))
    places = np.unique(cells.load_row.astype(np.int64) * instance.num_periods + cells.period)
    rows, periods = np.divmod(places, instance.num_periods)

    def within(values: Floats) -> Floats:
        """[first, end] Summed over the jobs that must run within that span."""
        table = np.zeros(lengths.shape)
        np.add.at(table, (first, end), values)
        return table[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    for column, resource in enumerate(instance.resources):
        if (instance.loads[:, column] < 0).any():  # others could make room
            continue
        by_start = instance.sum_by_start(instance.loads[instance.cell_load, column])
        need = by_start.min(axis=1, where=allowed, initial=np.inf)
        can_be_used = np.zeros(instance.num_periods, dtype=bool)  # not on a crew's days off
        can_be_used[periods[instance.loads[rows, column] > 0]] = True
        ample = (instance.num_interventions + 1) * instance.largest_loads[column] * can_be_used
        before = np.append(0.0, np.minimum(instance.upper[:, column], ample).cumsum())
        capacity = before[ends] - before[firsts, None]
        gaps = within(need) - capacity
        counts = within(need > 0)
        doubt = 2 * lengths * instance.safe_tolerance[column] + 1e-12 * (need.sum() + np.abs(before).max())
        spans = np.argwhere((gaps > doubt) & (counts > 0))
        if not len(spans):
            continue
        keys = [lengths[*spans.T], counts[*spans.T], -gaps[*spans.T].round(9)]
        begins, closes = spans[np.lexsort([*keys, keys[1]] if fewest_jobs else keys)[0]]
        jobs = np.flatnonzero((first >= begins) & (end <= closes) & (need > 0))
        jobs = jobs[np.argsort(-need[jobs], kind="stable")]
        names = tuple(instance.interventions[job] for job in jobs)
        span = int(firsts[begins]) + 1, int(ends[closes])
        room = float(capacity[begins, closes])
        needs = tuple(need[jobs].tolist())
        message = (
            f"{listed(names)} {'needs' if len(names) == 1 else 'need'} "
            f"{periods_of(sum(needs), resource, instance.calendar)} "
            f"{during(instance.calendar, *span)}, and the bounds allow {room:.6g}: "
            f"{periods_of(sum(needs) - room, resource, instance.calendar)} short"
        )
        yield Shortage(resource, *span, names, needs, room, message, column)


def greatest_shortages(instance: Instance) -> list[Shortage]:
    """One for each of the user's resources that has any, with the prerequisites that cannot be deferred."""
    greatest: dict[str, Shortage] = {}
    for each in shortages(with_prerequisites(instance)):
        if each.amount > greatest.setdefault(each.resource, each).amount:
            greatest[each.resource] = each
    return list(greatest.values())


def _ranked(values: Ints) -> tuple[Ints, Ints]:
    """Each value's place among the distinct ones, and those."""
    distinct, place = np.unique(values, return_inverse=True)
    return place, distinct
