"""The links between interventions as rows, for every model and for the Lagrangian prices.

Each limit on a lag says that one intervention's time is no later than another's. So for every t: if the later
time has come by t, the earlier has too. A schedule breaks one such row for each period by which it misses the
limit. The rows of a limit are the running totals of one sparse *mark* for each option.
"""

from typing import Any

import numpy as np
from scipy import sparse

from maintenance.model import Floats, Instance, Ints


class TimingRows:
    """Each row reads `coefficients @ shares <= 0`. Options are sorted by intervention.

    Only the links whose interventions both have options get rows.
    """

    def __init__(self, instance: Instance, owner: Ints, start: Ints) -> None:
        edges = np.searchsorted(owner, np.arange(instance.num_interventions + 1))
        sides = []  # each has its link, and the options and times of the earlier and the later, and its limit
        for link, (first, then, from_end, least, most) in enumerate(zip(*instance.link_arrays)):
            firsts, thens = (np.arange(edges[each], edges[each + 1]) for each in (first, then))
            anchor = start[firsts] + from_end * instance.duration[first, start[firsts]]
            if len(firsts) and len(thens):
                sides += [(link, firsts, anchor + least, thens, start[thens], "min_lag")]
                sides += [(link, thens, start[thens] - most, firsts, anchor, "max_lag")]
        sides = [side for side in sides if side[2].max() > side[4].min()]  # the others cannot be broken
        self.link = np.array([side[0] for side in sides], dtype=np.int64)
        self.limits = [(side[5], int(side[4].min())) for side in sides]  # each with its first row's t
        self.widths = np.array([side[2].max() - side[4].min() for side in sides], dtype=np.int64)
        self.shape = len(sides), int(self.widths.max(initial=1))
        marks = [np.zeros((3, 0), np.int64)]
        for number, (_, earlier, early_times, later, late_times, _) in enumerate(sides):
            for options, times, sign in ((later, late_times, 1), (earlier, early_times, -1)):
                steps = np.maximum(times - late_times.min(), 0)
                entries = np.broadcast_arrays(sign, number * self.shape[1] + steps, options)
                marks.append(np.array(entries)[:, steps < self.shape[1]])
        signs, rows, options = np.concatenate(marks, axis=1)
        self.marks = sparse.csr_array((signs.astype(float), (rows, options)), shape=(len(self), len(owner)))

    def __len__(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def breakable(self) -> Ints:
        """The rows that some schedule could break."""
        return np.flatnonzero(np.arange(self.shape[1]) < self.widths[:, None])

    def link_of(self, rows: Ints) -> Ints:
        return self.link[rows // self.shape[1]]

    def meanings(self, rows: Ints) -> list[tuple[str, int]]:
        """Which limit each row is of, and its t."""
        sides, steps = np.divmod(rows, self.shape[1])
        return [
            (self.limits[side][0], self.limits[side][1] + step) for side, step in zip(sides, steps.tolist())
        ]

    def levels(self, shares: Floats) -> Floats:
        """[row]"""
        return (self.marks @ shares).reshape(self.shape).cumsum(axis=1).ravel()

    def charges(self, prices: Floats) -> Floats:
        """[option] For a price on each row."""
        return prices.reshape(self.shape)[:, ::-1].cumsum(axis=1)[:, ::-1].ravel() @ self.marks

    def coefficients(self, rows: Ints) -> Any:
        """CSR [row, option]."""
        counts = rows % self.shape[1] + 1
        edges = np.append(0, np.cumsum(counts))
        summed = np.arange(edges[-1]) + np.repeat(rows + 1 - edges[1:], counts)
        return (
            sparse.csr_array((np.ones(len(summed)), summed, edges), shape=(len(rows), len(self))) @ self.marks
        )
