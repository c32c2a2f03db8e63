"""The loadings of the branches while some are out: the highest, and the rule that limits them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hybrid.grid.elements import Outages
from hybrid.grid.exclusions import union
from hybrid.grid.network import NO_LIMIT
from hybrid.grid.risks import Flows
from hybrid.grid.topology import Losses, Topology
from maintenance.arrays import Floats, Ints
from maintenance.model.joint_rules import Breach, Jobs, fewest

NOISE = 1e-6  # of a loading in percent


class Security(NamedTuple):
    """The worst of some time stamps. Loadings are in percent of the rating, and loads in MW."""

    loading: float
    branch: str | None
    n1_loading: float
    n1_branch: str | None
    contingency: str | None
    load_cut_off: float
    n1_load_cut_off: float


def security(flows: Flows, topology: Topology, losses: Losses, rows: Ints) -> Security:
    network = flows.network
    lost = topology.contingencies
    own = topology.flows(flows.flows[:, rows])
    percent = np.where(network.rating < NO_LIMIT, 100 / network.rating, 0.0)
    peaks = np.abs(own).max(axis=1)
    worst = int((peaks * percent).argmax())
    n1_loading, branch, contingency = _worst_contingency(own, peaks, percent * topology.is_live, losses, lost)
    load = flows.load[:, rows]
    dark = load[topology.is_cut_off].sum(axis=0)
    darker = losses.cuts_off[losses.cuts_off.any(axis=1)] @ load
    return Security(
        float(peaks[worst] * percent[worst]),
        network.name_of(worst) if peaks[worst] * percent[worst] else None,
        n1_loading,
        network.name_of(branch) if n1_loading else None,
        network.name_of(contingency) if n1_loading else None,
        float(dark.max()),
        float((dark + darker.max(axis=0, initial=0.0)).max()),
    )


def _worst_contingency(
    own: Floats, peaks: Floats, percent: Floats, losses: Losses, lost: Ints
) -> tuple[float, int, int]:
    """The loading, the branch and the contingency. The peak flows bound each branch's loading."""
    best = 0.0, 0, 0
    bounds = (peaks + (np.abs(losses.factors) * peaks[lost]).max(axis=1, initial=0.0)) * percent
    for branch in np.argsort(-bounds).tolist() if len(lost) else ():
        if bounds[branch] <= best[0]:
            break
        after = np.abs(own[branch] + losses.factors[branch, :, None] * own[lost]).max(axis=1)
        after *= percent[branch] * ~losses.stops[branch]
        best = max(best, (float(after.max()), branch, int(lost[after.argmax()])))
    return best


class LoadingRule:
    """Without a contingency, no outage alone, nor all of a day's, may load a branch above the limit.

    A branch that is above it without them may only get no worse.
    """

    kind = "max_loading"

    def __init__(self, flows: Flows, outages: Outages, by_day: list[Ints], limit: float) -> None:
        self.flows = flows
        self.outages = outages
        self.limit = limit
        self.jobs = frozenset(name for name, own in outages.items() if own)
        self.rows = np.concatenate(by_day)
        self.day_of_row = np.repeat(np.arange(len(by_day)), list(map(len, by_day)))
        self.days = len(by_day)
        self.percent = 100 / flows.network.rating[:, None]
        self.allowed = np.maximum(np.abs(flows.flows) * self.percent, limit) + NOISE  # [branch, stamp]
        self._by_day = lru_cache(maxsize=2**14)(self._by_day_uncached)
        self._breach = lru_cache(maxsize=2**14)(self._breach_uncached)

    def breaches(self, jobs: Jobs, ticks: range) -> Sequence[Breach]:
        alone = [(name,) for name in jobs if self._by_day((name,), range(self.days))[0][ticks].any()]
        if alone or not self._by_day(jobs, ticks)[0].any():
            return [self._breach(group, ticks) for group in alone]
        return [self._breach(fewest(jobs, lambda some: bool(self._by_day(some, ticks)[0].any())), ticks)]

    def _breach_uncached(self, jobs: Jobs, ticks: range) -> Breach:
        loadings, branches = self._by_day(jobs, range(self.days))
        day = ticks.start + int(loadings[ticks].astype(bool).argmax())
        branch = self.flows.network.name_of(branches[day])
        effect = f"load {branch} to {loadings[day]:.1f}%, above {self.limit:g}%,"
        return Breach(jobs, effect, (loadings[day] - self.limit) / 100, loadings > 0, is_final=len(jobs) == 1)

    def _by_day_uncached(self, jobs: Jobs, ticks: range) -> tuple[Floats, Ints]:
        """[day] Among those: the highest loading that is not allowed, or else 0; and its branch."""
        within = np.flatnonzero((ticks.start <= self.day_of_row) & (self.day_of_row < ticks.stop))
        rows = self.rows[within]
        topology = Topology(self.flows.network, union(self.outages, jobs))
        loadings = np.abs(topology.flows(self.flows.flows[:, rows])) * self.percent
        loadings *= loadings > self.allowed[:, rows]
        highest = loadings.max(axis=0, initial=0.0)
        by_day, branches = np.zeros(self.days), np.zeros(self.days, np.int64)
        order = np.argsort(highest)  # so that a day's highest is written last
        by_day[self.day_of_row[within[order]]] = highest[order]
        branches[self.day_of_row[within[order]]] = loadings.argmax(axis=0)[order]
        return by_day, branches
