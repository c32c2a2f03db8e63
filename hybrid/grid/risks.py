"""What an outage adds to the overloads and the power cut off, over the loss of each other branch."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from hybrid.grid.elements import branches_of
from hybrid.grid.network import Network
from hybrid.grid.overloads import add_overloads
from hybrid.grid.profiles import Profiles, injections
from hybrid.grid.topology import Losses, Topology
from hybrid.limits import available_cores
from maintenance.arrays import Floats, Ints

OnProgress = Callable[[float], None]
"""It gets the share that is done."""
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

ROUNDING = 1e-12  # of the sums that a risk is the difference of
MOST_THREADS = 8  # each holds some matrices of branches by branches


def outage_risks(
    net: Any, profiles: Profiles, outages: Mapping[str, Any], *, on_progress: OnProgress | None = None
) -> Any:
    """The risk of each outage, alone, at each time stamp.

    Parameters
    ----------
    net : pandapowerNet
        It is not changed.
    profiles : dict or Series
        From (table, column) to a DataFrame, with a row for each time stamp and a column for each element.
        Or the total load by time stamp, in MW.
    outages : dict
        From a name to its elements, as ``[("line", 7), ("trafo", 2)]`` or as ``"line 7; trafo 2"``.
    on_progress : callable, optional
        It gets the share that is done.

    Returns
    -------
    DataFrame
        A row for each time stamp and a column for each outage, in MW.

    Raises
    ------
    InputError
        For an element, a profile or a grid that cannot be used.
    """
    network = Network(net)
    branches = branches_of(network, outages)
    flows = Flows.of(network, profiles)
    risks = in_parallel(flows.risk, branches.values(), on_progress)
    return pd.DataFrame(dict(zip(branches, risks)), flows.stamps)


def in_parallel(
    work: Callable[[Item], Outcome], items: Iterable[Item], on_progress: OnProgress | None = None
) -> list[Outcome]:
    listed = list(items)
    outcomes = []
    pool = ThreadPoolExecutor(min(available_cores(), MOST_THREADS))
    try:
        for outcome in pool.map(work, listed):
            outcomes.append(outcome)
            if on_progress:
                on_progress(len(outcomes) / len(listed))
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the rest
    return outcomes


class Flows:
    """The intact grid at some time stamps."""

    def __init__(
        self, network: Network, stamps: Any, flows: Floats, gross: Floats, load: Floats, losses: Losses
    ) -> None:
        self.network = network
        self.stamps = stamps
        self.gross = gross
        self.load = load
        self.losses = losses
        self.flows = np.ascontiguousarray(flows)  # [branch, stamp]
        self.peaks = np.maximum(flows.max(axis=1), -flows.min(axis=1))
        self.intact = Topology(network, [])

    @classmethod
    def of(cls, network: Network, profiles: Profiles) -> Self:
        stamps, net, gross, load = injections(network, profiles)
        intact = Topology(network, [])
        flows = network.idle_flows[:, None] + network.ptdf @ net
        return cls(network, stamps, flows, gross, load, intact.losses(intact.contingencies))

    def at(self, rows: Ints) -> Self:
        return type(self)(
            self.network,
            self.stamps[rows],
            self.flows[:, rows],
            self.gross[:, rows],
            self.load[:, rows],
            self.losses,
        )

    @cached_property
    def before(self) -> Floats:
        """[contingency, stamp] The overloads without any outage."""
        return self._overloads(self.intact, self.losses, np.arange(len(self.intact.contingencies)))[0]

    @cached_property
    def total_before(self) -> Floats:
        return np.asarray(self.before.sum(axis=0))

    def risk(self, out: list[int]) -> Floats:
        """[stamp] Of these branches being out together."""
        topology = Topology(self.network, out)
        losses = topology.losses(topology.contingencies)
        is_out = np.isin(self.intact.contingencies, out)
        after = self._overloads(topology, losses)[0][0]
        added = after - self.total_before + self.before[is_out].sum(axis=0)
        cuts = len(topology.contingencies) * topology.is_cut_off + losses.cuts_off.sum(axis=0)
        cuts -= self.losses.cuts_off[~is_out].sum(axis=0)
        added += cuts[cuts != 0] @ self.gross[cuts != 0]
        return np.where(added > ROUNDING * after, added, 0.0)

    def added_by_branch(self, out: list[int]) -> Floats:
        """[branch] The mean of what these outages add to its overload."""
        topology = Topology(self.network, out)
        after = self._overloads(topology, topology.losses(topology.contingencies))[1]
        is_out = np.isin(self.intact.contingencies, out)
        before = self._overloads(self.intact, self.losses._replace(stops=self.losses.stops | is_out))[1]
        return (after - before) / len(self.stamps)

    def _overloads(
        self, topology: Topology, losses: Losses, rows: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """[row, stamp] and [branch]. Each contingency adds to its row; by default all share one."""
        lost = topology.contingencies
        rating = self.network.rating
        rows = np.zeros(len(lost), np.int64) if rows is None else rows
        peaks = (self.peaks + np.abs(topology.shift) @ self.peaks[topology.out]) * topology.is_live
        room = np.where(topology.is_live, rating - peaks, np.inf)
        may_overload = (np.abs(losses.factors) * peaks[lost] > room[:, None]) & ~losses.stops
        by_stamp = np.zeros((rows.max(initial=0) + 1, len(self.stamps)))
        by_branch = np.zeros(len(rating))
        grid = topology.out, topology.shift, topology.is_live, lost, losses.factors, may_overload, rating
        add_overloads(self.flows, *grid, rows, by_stamp, by_branch)
        return by_stamp, by_branch
