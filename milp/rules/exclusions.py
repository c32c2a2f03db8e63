"""Of a group that all exclude each other in a period, at most one runs."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from scipy import sparse

from maintenance.model import Flags, Floats, Instance, Ints
from maintenance.model.evaluation import Penalties, clashes
from maintenance.model.presolve import blocked
from milp.rules.block import ItemRows, Label
from milp.rules.columns import Columns


class ExclusionRows(ItemRows):
    """A group is a maximal clique where rows may be merged, and else a pair."""

    name = "exclusion"
    is_within_a_period = True
    price_step = 0.02

    def __init__(self, columns: Columns, may_merge: bool) -> None:
        super().__init__(columns, may_merge)
        instance = self.instance
        items = columns.presence
        item = np.full(instance.duration.shape, -1)
        item[items.row, items.period] = np.arange(len(items.row))
        is_live = instance.pair_periods & (item >= 0)[instance.pairs].all(axis=1)
        self.pair, self.period = np.nonzero(is_live)
        self.members, sizes = instance.pairs[self.pair].ravel(), np.full(len(self.pair), 2)
        live_pairs = instance.pairs[np.unique(self.pair)]
        if may_merge and len(np.unique(live_pairs)) < live_pairs.size:  # else no two pairs share a job
            periods, groups = zip(*_cliques(instance.pairs, is_live))
            self.period = np.array(periods)
            self.members = np.array(list(chain(*groups)))
            sizes = np.array(list(map(len, groups)))
        self.edges = np.append(0, np.cumsum(sizes))
        self.upper = np.ones(len(sizes))
        entries = np.ones(len(self.members)), item[self.members, np.repeat(self.period, sizes)], self.edges
        self.by_item = sparse.csr_array(entries, shape=(len(self), len(items.row)))
        self.taken = items.taken

    @staticmethod
    def applies(instance: Instance) -> bool:
        return len(instance.pairs) > 0

    @staticmethod
    def broken_beside(instance: Instance, fixed: Ints, penalties: Penalties) -> tuple[Floats | float, float]:
        among_the_fixed = penalties.exclusion @ clashes(instance, fixed).sum(axis=1)
        return blocked(instance, fixed, penalties.exclusion), float(among_the_fixed)

    def labels(self, rows: Ints) -> list[Label]:
        names = self.instance.interventions
        groups = (sorted(self.members[self.edges[row] : self.edges[row + 1]]) for row in rows)
        periods = (self.period[rows] + 1).tolist()
        return [(*(names[job] for job in group), period) for group, period in zip(groups, periods)]

    def penalties(self, penalties: Penalties) -> tuple[None, Floats]:
        return None, penalties.exclusion[self.pair]


def _cliques(pairs: Ints, is_live: Flags) -> Iterator[tuple[int, list[int]]]:
    """Each period's groups of interventions that all exclude each other."""
    import networkx as nx  # here, since it takes as long to import as ten windows take to solve

    known: dict[bytes, list[list[int]]] = {}
    for period in np.flatnonzero(is_live.any(axis=0)).tolist():
        key = is_live[:, period].tobytes()
        if key not in known:
            edges = pairs[is_live[:, period]].tolist()
            found = list(islice(nx.find_cliques(nx.Graph(edges)), len(edges) + 1))
            known[key] = found if len(found) <= len(edges) else edges  # there can be exponentially many
        yield from ((period, clique) for clique in known[key])
