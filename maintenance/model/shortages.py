"""Spans of time in which the jobs need more of a resource than there is, wherever they start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from maintenance.arrays import Flags, Floats, Ints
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


class _Demand(NamedTuple):
    """[job] Those that need one resource at all their starts."""

    jobs: Ints
    first: Ints  # the earliest start
    end: Ints  # the period after the latest end
    need: Floats


def shortages(
    instance: Instance, *, fewest_jobs: bool = False, deadline: float = math.inf
) -> Iterator[Shortage]:
    """For each resource that has any: the greatest, or else the one of the fewest jobs."""
    allowed = instance.duration > 0
    if not allowed.any(axis=1).all():
        return
    first = allowed.argmax(axis=1)
    end = ((np.arange(instance.num_periods) + instance.duration) * allowed).max(axis=1)
    needs, can_be_used = _needs_and_uses(instance, deadline)
    can_run_short = needs.any(axis=0) & (instance.loads >= 0).all(axis=0)  # else others could make room
    ample = (instance.num_interventions + 1) * instance.largest_loads * can_be_used
    capacities = np.minimum(instance.upper, ample)
    for column in np.flatnonzero(can_run_short).tolist():
        jobs = np.flatnonzero(needs[:, column])
        demand = _Demand(jobs, first[jobs], end[jobs], needs[jobs, column])
        if shortage := _shortage(instance, column, demand, capacities[:, column], fewest_jobs):
            yield shortage


def _needs_and_uses(instance: Instance, deadline: float) -> tuple[Floats, Flags]:
    """[intervention, resource] The least over its starts; and [period, resource] whether any can use it."""
    count = len(instance.resources)
    least = np.full(instance.num_interventions * count, np.inf)
    needing = np.zeros(len(least), np.int64)  # how many starts need any
    can_be_used = np.zeros(instance.upper.shape, dtype=bool)  # not on a crew's days off
    for jobs, _, cells in instance.cells_in_blocks(deadline):
        cell, resource, amount = instance.workloads_in(cells.load_row)
        can_be_used[cells.period[cell], resource] = True
        by_start = sparse.csr_array((amount, (cells.option[cell], resource)), (len(jobs), count)).tocoo()
        places = jobs[by_start.row] * count + by_start.col
        np.minimum.at(least, places, by_start.data)
        np.add.at(needing, places, 1)
    shape = instance.num_interventions, count
    always_needs = needing.reshape(shape) == np.count_nonzero(instance.duration, axis=1)[:, None]
    return np.where(always_needs, least.reshape(shape), 0.0), can_be_used


def _shortage(
    instance: Instance, column: int, demand: _Demand, by_period: Floats, fewest_jobs: bool
) -> Shortage | None:
    """`by_period` is the resource's capacity."""
    first, firsts = _ranked(demand.first)
    end, ends = _ranked(demand.end)
    need = demand.need
    lengths = ends - firsts[:, None]

    def within(values: Floats) -> Floats:
        """[first, end] Summed over the jobs that must run within that span."""
        table = np.zeros(lengths.shape)
        np.add.at(table, (first, end), values)
        return table[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)

    before = np.append(0.0, by_period.cumsum())
    capacity = before[ends] - before[firsts, None]
    gaps = within(need) - capacity
    counts = within(np.ones(len(need)))
    doubt = 2 * lengths * instance.safe_tolerance[column] + 1e-12 * (need.sum() + np.abs(before).max())
    spans = np.argwhere((gaps > doubt) & (counts > 0))
    if not len(spans):
        return None
    keys = [lengths[*spans.T], counts[*spans.T], -gaps[*spans.T].round(9)]
    begins, closes = spans[np.lexsort([*keys, keys[1]] if fewest_jobs else keys)[0]]
    inside = np.flatnonzero((first >= begins) & (end <= closes))
    inside = inside[np.argsort(-need[inside], kind="stable")]
    names = tuple(instance.interventions[job] for job in demand.jobs[inside])
    resource = instance.resources[column]
    span = int(firsts[begins]) + 1, int(ends[closes])
    room = float(capacity[begins, closes])
    needs = tuple(need[inside].tolist())
    message = (
        f"{listed(names)} {'needs' if len(names) == 1 else 'need'} "
        f"{periods_of(sum(needs), resource, instance.calendar)} "
        f"{during(instance.calendar, *span)}, and the bounds allow {room:.6g}: "
        f"{periods_of(sum(needs) - room, resource, instance.calendar)} short"
    )
    return Shortage(resource, *span, names, needs, room, message, column)


def greatest_shortages(instance: Instance, deadline: float = math.inf) -> list[Shortage]:
    """One for each of the user's resources that has any, with the prerequisites that cannot be deferred."""
    greatest: dict[str, Shortage] = {}
    for each in shortages(with_prerequisites(instance), deadline=deadline):
        if each.amount > greatest.setdefault(each.resource, each).amount:
            greatest[each.resource] = each
    return list(greatest.values())


def _ranked(values: Ints) -> tuple[Ints, Ints]:
    """Each value's place among the distinct ones, and those."""
    distinct, place = np.unique(values, return_inverse=True)
    return place, distinct
