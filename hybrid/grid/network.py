"""A pandapower net as nodes and branches, with the flows and distribution factors that pandapower gives."""

import copy
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
import pandapower
import pandas as pd
from pandapower.pypower.idx_brch import F_BUS, PF, T_BUS
from pandapower.pypower.idx_bus import BUS_I, BUS_TYPE, REF
from pandapower.pypower.makePTDF import makePTDF

from hybrid.grid.matpower import IS_A_CASE, UNLIMITED
from maintenance.arrays import Floats, Ints
from maintenance.errors import InputError, warn
from maintenance.model.phrases import some_of

Element = tuple[str, int]
"""A table of the net, and an index in it."""

SLACK, NO_NODE = 0, -1  # all slack buses are one node, since each holds its angle
ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),  # between two buses, and with an impedance
}
CAN_BE_OUT = ("line", "trafo", "impedance")
INJECTING = {"load": -1, "storage": -1, "sgen": 1, "gen": 1}  # the sign of p_mw
UNMODELLED = ["trafo3w", "xward", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc"]
UNMODELLED += ["asymmetric_load", "asymmetric_sgen"]
NO_LIMIT = 1e30  # in place of a rating, since the kernel assumes finite numbers


class Network:
    """Buses that closed switches join are one *node*. A *branch* is in service, and closed at both ends."""

    def __init__(self, net: Any) -> None:
        _require_modelled(net)
        self.net = net
        self.idle = _idle_power_flow(net)
        case = self.idle._ppc
        self.case_row = self.idle._pd2ppc_lookups["bus"]
        rows, self.elements = self._branches(case)
        ends = case["branch"][rows][:, [F_BUS, T_BUS]].real.astype(np.int64)
        is_slack = case["bus"][:, BUS_TYPE] == REF
        others = np.setdiff1d(ends, np.flatnonzero(is_slack))
        self.node_of_row = np.where(is_slack, SLACK, NO_NODE)
        self.node_of_row[others] = 1 + np.arange(len(others))
        self.num_nodes = 1 + len(others)
        self.ends: Ints = self.node_of_row[ends]  # [branch, 2]
        self.idle_flows: Floats = case["branch"][rows, PF].real  # of phase shifters, shunts and the like
        self.ptdf = self._ptdf(case["baseMVA"], case["branch"][rows].real)  # [branch, node]
        # [branch, other] Its flow, if one MW goes from one end of the other to its other end.
        self.transfers = self.ptdf.take(self.ends[:, 0], axis=1) - self.ptdf.take(self.ends[:, 1], axis=1)
        self.position = {element: at for at, element in enumerate(self.elements)}
        self.can_be_lost = np.array([table in CAN_BE_OUT for table, _ in self.elements])
        self.names = self._names()
        self.rating = self._ratings()
        self.graph = nx.MultiGraph([(*pair, at) for at, pair in enumerate(self.ends.tolist())])

    def _branches(self, case: Any) -> tuple[list[int], list[Element]]:
        rows = []
        elements = []
        for table, (first, end) in self.idle._pd2ppc_lookups["branch"].items():
            frame = self.net[table]
            frame = frame[self.idle._impedance_bb_switches] if table == "switch" else frame
            own_ends = self.case_row[frame[list(ENDS[table])].to_numpy(np.int64)]
            is_closed = (case["branch"][first:end, [F_BUS, T_BUS]].real == own_ends).all(axis=1)
            kept = np.flatnonzero(is_closed & case["internal"]["branch_is"][first:end])
            rows += (first + kept).tolist()
            elements += [(table, int(index)) for index in frame.index[kept]]
        if not rows:
            raise InputError("no branch is in service and connected to a slack")
        return rows, elements

    def _ptdf(self, base_mva: float, branches: Floats) -> Floats:
        buses = np.zeros((self.num_nodes, BUS_TYPE + 1))
        buses[:, BUS_I] = np.arange(self.num_nodes)
        branches[:, [F_BUS, T_BUS]] = self.ends
        return np.asarray(makePTDF(base_mva, buses, branches, slack=SLACK))

    def _ratings(self) -> Floats:
        """[branch] In MW."""
        net = self.net
        line = self.net.line
        trafo = self.net.trafo
        nominal = {"line": line.max_i_ka, "trafo": trafo.sn_mva}
        # An impedance's sn_mva is only a base, but pandapower's converter of cases puts the rating there.
        stated = net.impedance.reindex(columns=["rating_mva"]).rating_mva
        nominal["impedance"] = stated.fillna(net.impedance.sn_mva) if "_from_ppc_lookups" in net else stated
        ratings = {
            "line": line.max_i_ka * np.sqrt(3) * line.from_bus.map(net.bus.vn_kv) * line.df * line.parallel,
            "trafo": trafo.sn_mva * trafo.df * trafo.parallel,
            "impedance": nominal["impedance"],
            "switch": pd.Series(np.inf, net.switch.index),
        }
        for table in ("line", "trafo"):
            if "max_loading_percent" in net[table]:
                percent = net[table].max_loading_percent.astype(float)
                ratings[table] *= percent.where(percent > 0, 100) / 100
        values = np.array([ratings[table][index] for table, index in self.elements], dtype=float)
        if missing := [self.name_of(at) for at in np.flatnonzero(~(values > 0))]:
            raise InputError(
                f"the rating of {some_of(missing)} is missing; set max_i_ka, sn_mva or, for an impedance, "
                "a column rating_mva, to inf if need be"
            )
        is_unlimited = [
            table in nominal and nominal[table][index] == UNLIMITED for table, index in self.elements
        ]
        if unlimited := [self.name_of(at) for at in np.flatnonzero(is_unlimited)]:
            warn(f"the rating of {some_of(unlimited)} is 0 in the MATPOWER case, so it is never overloaded")
        return np.where(is_unlimited, NO_LIMIT, np.minimum(values, NO_LIMIT))

    def _names(self) -> list[str]:
        """[branch] The user's, where it tells the branch apart."""
        own = [name_of(self.net, *element) for element in self.elements]
        counts = Counter(own)
        return [
            name if counts[name] == 1 else f"{name} ({table} #{index})"
            for name, (table, index) in zip(own, self.elements)
        ]

    def name_of(self, branch: int | np.integer[Any]) -> str:
        return self.names[branch]

    def nodes_of(self, buses: Any) -> Ints:
        """NO_NODE for a bus that is out of service, or that no slack reaches."""
        is_in_service = self.net.bus.in_service.loc[buses].to_numpy(bool)
        return np.where(is_in_service, self.node_of_row[self.case_row[np.asarray(buses, np.int64)]], NO_NODE)

    def buses_of(self, nodes: Iterable[int]) -> list[int]:
        buses = self.net.bus.index
        return list(buses[np.isin(self.nodes_of(buses), list(nodes))])

    def cut_off(self, branches: Iterable[int]) -> set[int]:
        """The nodes that no slack reaches without these branches."""
        rest = nx.restricted_view(self.graph, (), [(*self.ends[at].tolist(), at) for at in branches])
        return set(rest) - nx.node_connected_component(rest, SLACK)


def name_of(net: Any, table: str, index: int) -> str:
    """As its user knows it: by its name, or else by its table and its number."""
    if net.get(IS_A_CASE) and table == "trafo":
        return f"branch {index} ({net.trafo.hv_bus[index]}-{net.trafo.lv_bus[index]})"
    name = net[table]["name"][index]
    text = "" if pd.isna(name) else " ".join(str(name).split())
    if not text or text.isdecimal():
        return f"{table} {text if table == 'bus' and text else index}"
    return f"bus {text}" if table == "bus" and not text.lower().startswith("bus") else text


def _require_modelled(net: Any) -> None:
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(
            f"expected a pandapower net, not a {type(net).__name__}; hybrid.grid.read_net reads a file"
        )
    for table in (table for table in UNMODELLED if table in net and len(net[table])):
        in_service = net[table].index[net[table].in_service]
        if len(in_service):
            raise InputError(
                f"{table} {some_of(list(in_service))}: we do not model this kind of element; replace it"
            )
    if not (net.ext_grid.in_service.any() or (net.gen.slack & net.gen.in_service).any()):
        raise InputError("the grid has no slack; add an ext_grid, or a gen with slack=True")
    if "controller" in net and net.controller.in_service.any():
        warn("the net's controllers are not run; only the profiles change it")


def _idle_power_flow(net: Any) -> Any:
    """On a copy without what profiles can set. Flows are linear in that."""
    idle = copy.deepcopy(net)
    for table in INJECTING:
        idle[table][["p_mw", "scaling"]] = 0.0
    try:
        with warnings.catch_warnings(action="ignore"):  # those of pandas are not for our users
            pandapower.rundcpp(idle)
    except Exception as error:  # it has no class of its own for bad data
        raise InputError(
            f"pandapower's DC power flow fails ({error}); pandapower.diagnostic may tell why"
        ) from None
    if not np.isfinite(idle._ppc["branch"][idle._ppc["internal"]["branch_is"], PF]).all():
        raise InputError("pandapower's DC power flow has no result; some reactance or power may be missing")
    return idle
