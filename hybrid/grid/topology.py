"""The grid with some branches out, by updates of the intact grid's distribution factors."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.grid.network import Network
from maintenance.arrays import Flags, Floats, Ints

BRIDGE = 1e-9  # the share of a transfer between a branch's ends that takes other ways, at most


class Losses(NamedTuple):
    """What the loss of each of some branches would do."""

    factors: Floats  # [branch, lost] the share of its flow that each branch takes over
    stops: Flags  # [branch, lost] whether that branch then carries nothing
    cuts_off: Flags  # [lost, node]


class Topology:
    """Its flows are `intact + shift @ intact[out]` on the branches that are live."""

    def __init__(self, network: Network, out: list[int]) -> None:
        self.network = network
        self.out = np.array(out, dtype=np.int64)
        self.shift = np.zeros((len(network.ends), len(out)))
        self.is_live = np.ones(len(network.ends), dtype=bool)
        self.is_cut_off = np.zeros(network.num_nodes, dtype=bool)
        for step, branch in enumerate(out):
            if self.is_live[branch]:
                factors, stops, cuts_off = self.losses(self.out[[step]])
                self.shift += factors * self.shift[branch]
                self.shift[:, [step]] = factors
                self.is_live &= ~stops[:, 0]
                self.is_cut_off |= cuts_off[0]

    def flows(self, intact: Floats) -> Floats:
        """[branch, k] From those of the intact grid."""
        flows = self.shift @ intact[self.out]
        flows += intact
        flows[~self.is_live] = 0
        return flows

    def transfers(self, between: Ints) -> Floats:
        """[branch, k] Its flow, if one MW goes from one end of the branch `between[k]` to the other."""
        return self.flows(self.network.transfers.take(between, axis=1))

    def losses(self, lost: Ints) -> Losses:
        """Where the lost branch is a bridge, the island goes dark, and the slacks make up for it."""
        ends = self.network.ends
        own = np.arange(len(lost))
        factors = self.transfers(lost)
        elsewhere = 1 - factors[lost, own]
        bridges = np.flatnonzero(np.abs(elsewhere) < BRIDGE)
        elsewhere[bridges] = 1
        factors /= elsewhere
        ptdf = self.network.ptdf
        carried = ptdf[lost[bridges]] + self.shift[lost[bridges]] @ ptdf[self.out]
        side = (
            carried.round() * self.is_live[lost[bridges], None]
        )  # [bridge, node] ±1 on its island, and else 0
        factors[:, bridges] = -np.sign(side.sum(axis=1)) * self.flows(ptdf[:, ends[lost[bridges], 0]])
        cuts_off = np.zeros((len(lost), self.network.num_nodes), dtype=bool)
        cuts_off[bridges] = (side != 0) & ~self.is_cut_off
        stops = np.zeros(factors.shape, dtype=bool)
        stops[:, bridges] = cuts_off[bridges][:, ends[:, 0]].T
        stops[lost, own] = True
        return Losses(factors, stops, cuts_off)

    @cached_property
    def contingencies(self) -> Ints:
        """The other branches."""
        return np.setdiff1d(np.flatnonzero(self.network.can_be_lost), self.out)
