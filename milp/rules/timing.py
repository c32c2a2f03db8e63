"""The links between interventions.

Each limit on a lag says that one intervention's time is no later than another's. So for every t: if the later
time has come by t, the earlier has too. A schedule breaks one such row for each tick by which it misses the
limit. The rows of a limit are the running totals of one sparse *mark* for each column.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.model import Flags, Floats, Instance, Ints
from maintenance.model.evaluation import Penalties
from maintenance.model.timing import miss_costs, misses, times
from milp.rules.block import ALL, Label, RowBlock
from milp.rules.columns import Columns

PRICE_STEP = 0.2  # over all of a limit's rows, since a start is in many of them
VARIANCE = 0.2  # rough; it only sets the units of the Lagrangian ascent


class _Limit(NamedTuple):
    """Its rows are for t from `first_time` on. A column counts in them from its step on."""

    link: int
    name: str
    first_time: int
    width: int
    columns: Ints
    steps: Ints  # [column]
    signs: Ints  # [column] 1 for the later intervention's, and -1 for the earlier's


class TimingRows(RowBlock):
    """Only the links whose interventions both have columns get rows. They run over [limit, step]."""

    name = "timing"

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        super().__init__(columns, may_merge)
        self.limits = list(_breakable_limits(columns))
        if may_merge and self.instance.clock.ticks > 1:
            self.limits = list(map(_merged, self.limits))
        self.widths = np.array([limit.width for limit in self.limits], dtype=np.int64)
        self.shape = len(self.limits), int(self.widths.max(initial=1))
        self.upper = np.zeros(self.shape).ravel()
        self.price_step = PRICE_STEP / self.shape[1]
        marks = [np.zeros((3, 0), np.int64)]
        for number, limit in enumerate(self.limits):
            entries = np.array([limit.signs, number * self.shape[1] + limit.steps, limit.columns])
            marks.append(entries[:, limit.steps < self.shape[1]])
        signs, rows, marked = np.concatenate(marks, axis=1)
        self.marks = sparse.csr_array((signs.astype(float), (rows, marked)), shape=(len(self), len(columns)))

    @staticmethod
    def applies(instance: Instance) -> bool:
        return bool(instance.links)

    @staticmethod
    def broken_beside(instance: Instance, fixed: Ints, penalties: Penalties) -> tuple[Floats | float, float]:
        price = np.broadcast_to(penalties.timing, len(instance.links))
        return miss_costs(instance, fixed, price), float(price @ misses(instance, fixed))

    def levels(self, shares: Floats) -> Floats:
        return (self.marks @ shares).reshape(self.shape).cumsum(axis=1).ravel()

    def charges(self, prices: Floats) -> Floats:
        return prices.reshape(self.shape)[:, ::-1].cumsum(axis=1)[:, ::-1].ravel() @ self.marks

    def coefficients(self, rows: Ints, among: Ints | slice = ALL) -> Any:
        counts = rows % self.shape[1] + 1
        edges = np.append(0, np.cumsum(counts))
        summed = np.arange(edges[-1]) + np.repeat(rows + 1 - edges[1:], counts)
        totals = sparse.csr_array((np.ones(len(summed)), summed, edges), shape=(len(rows), len(self)))
        return totals @ self.marks[:, among]

    def variances(self, shares: Floats) -> Floats:
        return np.full(len(self), VARIANCE)

    def labels(self, rows: Ints) -> list[Label]:
        labels = []
        for row in rows.tolist():
            limit = self.limits[row // self.shape[1]]
            step = row % self.shape[1]
            link = self.instance.links[limit.link]
            labels.append((limit.link + 1, link.first, link.then, limit.name, limit.first_time + step + 1))
        return labels

    def penalties(self, penalties: Penalties) -> tuple[None, Floats]:
        price = np.broadcast_to(penalties.timing, len(self.instance.links))
        return None, np.repeat(price[[limit.link for limit in self.limits]], self.shape[1])

    @property
    def candidates(self) -> Ints:
        return np.flatnonzero(np.arange(self.shape[1]) < self.widths[:, None])

    def is_telling(self, levels: Floats) -> Flags:
        """Of a run of equal rows, both ends will do."""
        return (np.diff(levels, prepend=0) != 0) | (np.diff(levels, append=0) != 0)


def _merged(limit: _Limit) -> _Limit:
    """With a row only for each tick at which the later time can come. It implies those up to the next."""
    is_later = limit.signs > 0
    ticks = np.unique(limit.steps[is_later])
    steps = np.searchsorted(ticks, limit.steps)
    return limit._replace(first_time=0, steps=steps, width=int(steps[~is_later].max()))


def _breakable_limits(columns: Columns) -> Iterator[_Limit]:
    """A deferral keeps every row: as the earlier time it has always come, and as the later it never does.

    A prerequisite has one more row: if the later job is planned, the earlier is too.
    """
    instance = columns.instance
    start = columns.start
    edges = np.append(columns.first, len(columns))
    is_real = start < instance.horizon
    links = instance.link_arrays
    (earliest, opening), (latest, closing) = times(instance, links)
    latest, closing = latest - links.most[:, None], closing - links.most[:, None]
    for link, (first, then, required) in enumerate(zip(links.first, links.then, links.required)):
        firsts, thens = (np.arange(edges[job], edges[job + 1]) for job in (first, then))
        planned = thens[is_real[thens]]
        if required and len(planned) and not is_real[firsts].all():
            steps = np.append(np.zeros(len(planned), np.int64), ~is_real[firsts])
            signs = np.repeat([1, -1], [len(planned), len(firsts)])
            yield _Limit(link, "required", 0, 1, np.append(planned, firsts), steps, signs)
        if not (is_real[firsts].any() and len(planned)):
            continue
        for name, earlier, early_times, later, late_times in (
            ("min_lag", firsts, earliest[link, start[firsts]], thens, opening[link, start[thens]]),
            ("max_lag", thens, closing[link, start[thens]], firsts, latest[link, start[firsts]]),
        ):
            later, late_times = later[is_real[later]], late_times[is_real[later]]
            first_time = int(late_times.min())
            early_steps = np.maximum(early_times - first_time, 0) * is_real[earlier]
            if width := int(early_steps.max()):
                steps = np.append(late_times - first_time, early_steps)
                signs = np.repeat([1, -1], [len(later), len(earlier)])
                yield _Limit(link, name, first_time, width, np.append(later, earlier), steps, signs)
