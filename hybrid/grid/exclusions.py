"""Pairs of outages that must not run together, each with its reason."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from hybrid.grid.elements import Outages
from hybrid.grid.network import Network, name_of
from hybrid.grid.risks import Flows, in_parallel
from hybrid.grid.topology import BRIDGE, Topology
from maintenance.arrays import Floats, Ints
from maintenance.model import Instance
from maintenance.model.phrases import some_of

Groups = dict[tuple[str, ...], str]

COUPLED = 0.3  # a pair is tried if a branch of one takes over this share of the flow of one of the other's
SAMPLE = 192  # time stamps on which it is tried


def union(outages: Outages, names: Collection[str]) -> list[int]:
    return sorted({branch for name in names for branch in outages[name]})


def cut_off_together(network: Network, outages: Outages, names: Collection[str]) -> set[int]:
    """The nodes that the group cuts off, and none of its members alone."""
    nodes = network.cut_off(union(outages, names))
    return nodes.difference(*(network.cut_off(outages[name]) for name in names)) if nodes else nodes


def split_reason(network: Network, nodes: set[int]) -> str:
    buses = [name_of(network.net, "bus", bus) for bus in network.buses_of(nodes)]
    return f"together they cut off {some_of(buses)}"


def splitting_pairs(network: Network, outages: Outages) -> Groups:
    """The distribution factors show which pairs may split the grid, and the graph decides."""
    branches = np.array(union(outages, outages), dtype=np.int64)
    places = {name: np.searchsorted(branches, own) for name, own in outages.items() if own}
    names = list(places)

    def islands(out: list[int]) -> Ints:
        """[outage] How many more it would make."""
        elsewhere = np.eye(len(branches)) - Topology(network, out).transfers(branches)[branches]
        is_bridge = np.abs(np.diag(elsewhere)) < BRIDGE
        return np.array(
            [
                is_bridge[own[0]]
                if len(own) == 1
                else len(own) - np.linalg.matrix_rank(elsewhere[np.ix_(own, own)], 1e-7)
                for own in places.values()
            ]
        )

    alone = islands([])
    groups = Groups()
    for first, beside in enumerate(in_parallel(islands, (outages[name] for name in names))):
        for second in map(int, np.flatnonzero(beside > alone)):
            pair = names[min(first, second)], names[max(first, second)]
            if pair not in groups and (nodes := cut_off_together(network, outages, pair)):
                groups[pair] = split_reason(network, nodes)
    return groups


def overloading_pairs(
    flows: Flows, outages: Outages, risks: dict[str, Floats], factor: float, known: Groups
) -> Groups:
    """Together they add `factor` times what they add apart, and more than an average outage besides."""
    count = len(flows.stamps)
    rows = np.sort(np.random.default_rng(0).permutation(count)[:SAMPLE])
    sample = flows.at(rows)
    alone = {name: risks[name][rows].mean() for name in outages}
    pairs = [pair for pair in _coupled(flows, outages) if pair not in known]
    groups = Groups()
    usual = np.mean(list(alone.values()))
    for pair, risk in zip(pairs, in_parallel(sample.risk, (union(outages, pair) for pair in pairs))):
        apart = alone[pair[0]] + alone[pair[1]]
        if risk.mean() > max(factor * apart, apart + usual):
            groups[pair] = overload_reason(risk.mean(), apart)
    return groups


def overload_reason(together: float, apart: float) -> str:
    return f"together they add {together:.1f} MW, and apart {apart:.1f}"


def _coupled(flows: Flows, outages: Outages) -> Iterator[tuple[str, str]]:
    names = list(outages)
    lost = flows.intact.contingencies
    takes = np.array(
        [np.isin(lost, own) for own in outages.values()], dtype=np.float32
    )  # [outage, contingency]
    is_coupled = (np.abs(flows.losses.factors[lost]) >= COUPLED).astype(np.float32)
    links = takes @ is_coupled @ takes.T
    return ((names[first], names[second]) for first, second in np.argwhere(np.triu(links + links.T, 1)))


def forbidding(instance: Instance, groups: Groups) -> Instance:
    """Each pair becomes an exclusion, with its reason."""
    annotations = instance.annotations._replace(reasons={**groups, **instance.annotations.reasons})
    return replace(instance.replace(add_exclusions=list(groups)), annotations=annotations)
