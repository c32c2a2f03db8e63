"""Grids that pandapower ships, synthetic profiles, and the risks by pandapower's own power flow."""

import copy

import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd

import hybrid


def profiles_for(net, stamps, spread=0.25, seed=1):
    rng = np.random.default_rng(seed)
    level = rng.uniform(1 - spread, 1 + spread, (len(stamps), 1))
    return {
        (table, "p_mw"): pd.DataFrame(
            level * rng.uniform(0.98, 1.02, (len(stamps), len(net[table]))) * net[table].p_mw.to_numpy(),
            stamps,
            net[table].index,
        )
        for table in ("load", "sgen", "gen")
    }


def with_switches():
    """Two of its three ties are closed, and a second transformer stands behind an open switch."""
    net = pandapower.networks.create_cigre_network_mv(with_der="pv_wind")
    net.switch.loc[net.switch.name.isin(["S1", "S2"]), "closed"] = True
    net.line["max_i_ka"] *= 0.25
    coupled = pp.create_bus(net, 20)
    pp.create_switch(net, 8, coupled, "b")
    pp.create_load(net, coupled, 0.7, scaling=0.5)
    spare = pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV")
    pp.create_switch(net, 1, spare, "t", closed=False)
    return net, {"a": [("line", 9)], "b": [("trafo", 1)], "c": [("line", 2), ("line", 5)]}


def with_a_radial_branch():
    """Line 11 alone feeds a generator, which is given some power. Line 3 is out of service."""
    net = pandapower.networks.case14()
    net.line["max_i_ka"] = 45 / np.sqrt(3) / net.line.from_bus.map(net.bus.vn_kv)
    net.line.loc[3, "in_service"] = False
    net.trafo["df"] = 35 / net.trafo.sn_mva
    net.trafo.loc[0, "shift_degree"] = 3
    net.gen.loc[3, "p_mw"] = 20
    net.ext_grid[["min_p_mw", "max_p_mw"]] = -1000.0, 1000.0
    return net, {"a": [("trafo", 3)], "b": [("line", 0), ("trafo", 2)], "c": [("line", 11)]}


def with_two_slacks():
    net = pandapower.networks.case9()
    net.line["max_i_ka"] *= 0.4
    net.line.loc[1, "parallel"] = 2
    pp.create_line_from_parameters(net, 7, 8, 1, 0, 150, 0, 0.1)
    pp.create_ext_grid(net, 5, va_degree=-2, min_p_mw=-500, max_p_mw=500)
    return net, {"a": [("line", 1)], "b": [("line", 0)], "c": [("line", 5), ("line", 7)]}


def harm(net, out):
    """The overload and the power that is cut off, with these elements switched off."""
    for table, index in out:
        net[table].at[index, "in_service"] = False
    pp.rundcpp(net)
    for table, index in out:
        net[table].at[index, "in_service"] = True
    line_rating = net.line.max_i_ka * net.line.parallel * np.sqrt(3) * net.line.from_bus.map(net.bus.vn_kv)
    total = (net.res_line.p_from_mw.abs() - line_rating).clip(0).sum()
    total += (net.res_trafo.p_hv_mw.abs() - net.trafo.sn_mva * net.trafo.df).clip(0).sum()
    dark = net.bus.index[net.res_bus.va_degree.isna()]
    return total + sum(
        (net[table].p_mw * net[table].scaling)[net[table].bus.isin(dark)].abs().sum()
        for table in ("load", "sgen", "gen")
    )


def risks_by_power_flow(net, profiles, row, groups):
    net = copy.deepcopy(net)
    for (table, column), frame in profiles.items():
        net[table][column] = frame.iloc[row]
    is_open = {
        ({"l": "line", "t": "trafo"}.get(each.et), each.element)
        for each in net.switch[~net.switch.closed].itertuples()
    }
    branches = {
        (table, index) for table in ("line", "trafo") for index in net[table].index[net[table].in_service]
    } - is_open
    before = {lost: harm(net, [lost]) for lost in branches}
    return [
        max(sum(harm(net, [*out, lost]) - before[lost] for lost in branches - set(out)), 0) for out in groups
    ]


def jobs(names, periods=2, unit="day", first_day="2027-01-04"):
    builder = hybrid.Builder(periods, calendar=hybrid.Calendar(first_day, unit))
    for name in names:
        builder.add_intervention(name, 1, 0)
    return builder.build()
