"""A planner's jobs on a grid and its profiles: what the risks, the rules and the checks of plans share."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from hybrid.grid.elements import COLUMN, Outages, branches_of, elements_of, outages_in
from hybrid.grid.exclusions import union
from hybrid.grid.loading import LoadingRule
from hybrid.grid.matpower import IS_A_CASE
from hybrid.grid.network import SLACK, Network, name_of
from hybrid.grid.profiles import Profiles
from hybrid.grid.risks import Flows, OnProgress, in_parallel
from hybrid.grid.scenarios import rows_by_day
from maintenance.arrays import Floats
from maintenance.errors import place
from maintenance.inputs import circuits
from maintenance.inputs.circuits import Circuit
from maintenance.model import Instance, require_instance
from maintenance.model.joint_rules import no_split
from maintenance.model.phrases import listed, some_of


class Unbundled(NamedTuple):
    """Jobs that each take out the same circuit."""

    element: str
    jobs: tuple[str, ...]
    days: int  # of its outage, that running them within the longest would save

    def __str__(self) -> str:
        saving = f"within the longest, they would save {self.days} outage day(s)"
        return f"{listed(self.jobs)} each take out {self.element}; {saving}"


class Study:
    def __init__(
        self, instance: Instance, net: Any, profiles: Profiles, outages: Mapping[str, Any] | None = None
    ) -> None:
        require_instance(instance)
        self.network = Network(net)
        self.given = instance if outages is None else _with_elements(instance, net, outages)
        self.outages = branches_of(self.network, outages_in(self.given))
        flows = Flows.of(self.network, profiles)
        by_day = rows_by_day(instance, flows.stamps)
        used = np.unique(np.concatenate(by_day))
        self.flows = flows if len(used) == len(flows.stamps) else flows.at(used)
        self.by_day = [np.searchsorted(used, rows) for rows in by_day]  # the rows of `flows`
        ticks = instance.clock.ticks
        self.by_period = [
            np.unique(np.concatenate(self.by_day[at : at + ticks])) for at in range(0, len(by_day), ticks)
        ]
        self._risks: dict[str, Floats] = {}
        self._joint_risks: dict[tuple[int, ...], Floats] = {}

    @cached_property
    def periods(self) -> list[Flows]:
        return list(map(self.flows.at, self.by_period))

    @cached_property
    def hosts(self) -> dict[str, set[str]]:
        """Of each job: all within whose days it runs. Of two within each other, the first is the host."""
        graph = nx.DiGraph((link.then, link.first) for link in self.given.links_by_kind("within"))
        above = {name: nx.descendants(graph, name) for name in graph}
        index = self.given.index
        return {
            name: {host for host in hosts if name not in above[host] or index[host] < index[name]}
            for name, hosts in above.items()
        }

    @cached_property
    def tied(self) -> dict[str, set[str]]:
        """Of each job that shares an outage: all that do so with it, and itself."""
        graph = nx.Graph((link.first, link.then) for link in self.given.links if link.kind != "precedence")
        return {name: group for group in nx.connected_components(graph) for name in group}

    @cached_property
    def own_outages(self) -> Outages:
        """Without the branches that a job's hosts have out anyway."""
        return {
            name: [
                each
                for each in own
                if not any(each in self.outages.get(host, ()) for host in self.hosts.get(name, ()))
            ]
            for name, own in self.outages.items()
        }

    def risks(self, on_progress: OnProgress | None = None) -> dict[str, Floats]:
        """[stamp] Of each job alone."""
        if not self._risks:
            distinct = list({tuple(sorted(own)): None for own in self.own_outages.values()})
            found = dict(zip(distinct, in_parallel(self.flows.risk, map(list, distinct), on_progress)))
            self._risks = {name: found[tuple(sorted(own))] for name, own in self.own_outages.items()}
        return self._risks

    def joint_risk(self, period: int, jobs: Collection[str]) -> Floats:
        """[stamp] Of these being out together in a period from 0. Later plans mostly have the same."""
        key = period, *union(self.outages, jobs)
        if key not in self._joint_risks:
            self._joint_risks[key] = self.periods[period].risk(list(key[1:]))
        return self._joint_risks[key]

    def summed_risk(self, period: int, jobs: Collection[str]) -> Floats:
        """[stamp] Of each of these alone."""
        rows = self.by_period[period]
        return sum((self.risks()[name][rows] for name in jobs), np.zeros(len(rows)))

    def with_rules(self, instance: Instance) -> Instance:
        """Against splits, and for any `max_loading`."""
        return replace(instance, circuits=self._circuits, loading_rule=self._loading_rule)

    @cached_property
    def _loading_rule(self) -> LoadingRule | None:
        limit = self.given.max_loading
        by_day = self.by_day[: self.given.clock.last]
        return None if limit is None else LoadingRule(self.flows, self.outages, by_day, limit)

    @cached_property
    def _circuits(self) -> tuple[Circuit, ...]:
        network = self.network
        taken = {branch for own in self.outages.values() for branch in own}
        rest = nx.Graph(ends for branch, ends in enumerate(network.ends.tolist()) if branch not in taken)
        rest.add_nodes_from(range(network.num_nodes))
        zone: dict[int, str] = {}
        for nodes in nx.connected_components(rest):
            name = circuits.SLACK if SLACK in nodes else self._zone_name(nodes)
            name += f" (#{network.buses_of(nodes)[0]})" if name in zone.values() else ""
            zone |= dict.fromkeys(nodes, name)
        return tuple(
            Circuit(job, network.name_of(branch), *(zone[node] for node in network.ends[branch]))
            for job, own in self.outages.items()
            for branch in own
        )

    def _zone_name(self, nodes: set[int]) -> str:
        return some_of([name_of(self.network.net, "bus", bus) for bus in self.network.buses_of(nodes)], 1)

    def cut_off_alone(self) -> dict[str, float]:
        """The most load, in MW, of each job that cuts some off by itself."""
        rule = no_split(self._circuits)
        cutting = (name for name in self.outages if name in rule.jobs and rule.cut_off((name,)))
        nodes = {name: list(self.network.cut_off(self.outages[name])) for name in cutting}
        peaks = {name: float(self.flows.load[each].sum(axis=0).max()) for name, each in nodes.items()}
        return {name: peak for name, peak in peaks.items() if peak > 0}

    def unbundled(self) -> list[Unbundled]:
        by_branch: dict[int, list[str]] = {}
        for name, own in self.own_outages.items():
            for branch in own:
                by_branch.setdefault(branch, []).append(name)
        together = [{link.first, link.then} for link in self.given.links_by_kind("together")]
        found = []
        for branch, names in by_branch.items():
            if any(set(pair) not in together for pair in combinations(names, 2)):
                days = [self._usual_days(name) for name in names]
                found.append(Unbundled(self.network.name_of(branch), tuple(names), sum(days) - max(days)))
        return sorted(found, key=lambda each: -each.days)

    def _usual_days(self, name: str) -> int:
        job = self.given.index[name]
        begin, end = self.given.spans[:, job, self.given.duration[job] > 0]
        return int((end - begin).min()) if len(begin) else 0

    def remarks(self) -> list[tuple[str, str]]:
        """What holds for any plan, as rows of a summary."""
        cuts = [
            f"{name} cuts off up to {peak:.6g} MW of load by itself"
            for name, peak in self.cut_off_alone().items()
        ]
        return [
            *(("cut off", text) for text in cuts),
            *(("not bundled", str(each)) for each in self.unbundled()),
        ]


def _with_elements(instance: Instance, net: Any, outages: Mapping[str, Any]) -> Instance:
    texts = {}
    for name, given in outages.items():
        with place(name):
            elements = elements_of(net, given)
        parts = (
            f"branch {index}" if net.get(IS_A_CASE) else f"{table} #{index}" for table, index in elements
        )
        texts[instance.interventions[instance.position(name)]] = "; ".join(parts)
    labels = {
        heading: own for heading, own in instance.annotations.labels.items() if heading.casefold() != COLUMN
    }
    labels[COLUMN] = {name: text for name, text in texts.items() if text}
    return replace(instance, annotations=instance.annotations._replace(labels=labels))
