"""Profiles of load and generation, as the power at each node."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from hybrid.grid.columns import indices_of, is_a_total, require_megawatts
from hybrid.grid.dispatch import in_proportion
from hybrid.grid.network import INJECTING, NO_NODE, SLACK, Network, name_of
from maintenance.arrays import Floats
from maintenance.errors import InputError, place, warn
from maintenance.model.phrases import some_of

Profiles = Mapping[tuple[str, str], Any]
"""(table, column) → a DataFrame with a row for each time stamp, and a column for each element."""

VARYING = ("p_mw", "scaling")
WITHOUT_EFFECT = ("q_mvar", "vm_pu")  # on a DC power flow
STEADY = [
    ("motor", "bus", "p_mw"),
    ("ward", "bus", "p_mw"),
    ("shunt", "bus", "p_mw"),
    ("dcline", "from_bus", "p_from_mw"),
    ("dcline", "to_bus", "p_to_mw"),
]
LIMITS = ["min_p_mw", "max_p_mw"]
MOST_IMBALANCE = 0.25  # of the peak load, where the slacks state no limits
HOUR = pd.Timedelta(hours=1)


class Injections(NamedTuple):
    stamps: Any  # a pandas index
    net: Floats  # [node, stamp] generation less load, of what profiles can set
    gross: Floats  # [node, stamp] generation and load together: what is lost if the node is cut off
    load: Floats  # [node, stamp]


def injections(network: Network, profiles: Profiles) -> Injections:
    frames = _checked(network.net, profiles)
    stamps = next(iter(frames.values())).index
    net, gross, load = np.zeros((3, network.num_nodes, len(stamps)))
    steady_load = 0.0
    for table, bus, column in STEADY:
        power = network.idle[f"res_{table}"][column].fillna(0.0).to_numpy(float)
        at_nodes = _at_nodes(network, network.net[table][bus], power != 0)
        gross += (at_nodes @ np.abs(power))[:, None]
        load += (at_nodes @ power.clip(0))[:, None]
        steady_load += power.sum()
    running = {table: _running(network.net, table) for table in INJECTING}
    powers = {}
    for table, elements in running.items():
        with place(table):
            powers[table] = np.multiply(
                *(_values(elements, key, frames.get((table, key)), len(stamps)) for key in VARYING)
            )
    _follow_the_load(network.net, running, powers, frames, steady_load)
    for table, sign in INJECTING.items():
        with place(table):
            at_nodes = _at_nodes(network, running[table].bus, powers[table].any(axis=1))
        net += sign * (at_nodes @ powers[table])
        gross += at_nodes @ np.abs(powers[table])
        load += at_nodes @ (-sign * powers[table]).clip(0)
    _warn_of_imbalance(network.net, stamps, steady_load - net.sum(axis=0), load.sum(axis=0).max())
    gross[SLACK] = 0
    return Injections(stamps, net, gross, load)


def _running(net: Any, table: str) -> Any:
    """But for the slacks."""
    elements = net[table]
    is_on = elements.in_service & elements.bus.map(net.bus.in_service)
    return elements[(is_on & ~elements.slack if table == "gen" else is_on).astype(bool)]


def _follow_the_load(
    net: Any, running: dict[str, Any], powers: dict[str, Floats], frames: Profiles, steady_load: float
) -> None:
    """Set the power of the gens without a profile. At the net's own load, each has the net's own power.

    The slacks count as one more unit, with what they supply in the net as it is.
    """
    gens = running["gen"]
    usual = {table: (each.p_mw * each.scaling).fillna(0.0).to_numpy(float) for table, each in running.items()}
    given = [index for (table, _), frame in frames.items() if table == "gen" for index in frame.columns]
    follows = ~gens.index.isin(given) & (usual["gen"] > 0)
    if not follows.any():
        return
    own = usual["gen"][follows]
    usual_supply = steady_load - sum(sign * usual[table].sum() for table, sign in INJECTING.items())
    total = (
        own.sum() + steady_load - sum(sign * powers[table].sum(axis=0) for table, sign in INJECTING.items())
    )
    limits = gens[follows].reindex(columns=LIMITS).to_numpy(float)
    if usual_supply > 0:
        own = np.append(own, usual_supply)
        limits = np.vstack([limits, _slack_limits(net)])
    elif own.sum() + usual_supply > 0:  # the slacks take a surplus, which scales too
        total *= own.sum() / (own.sum() + usual_supply)
    else:
        total -= usual_supply
    powers["gen"][follows] = in_proportion(own, limits[:, 0], limits[:, 1], total)[: follows.sum()]


def _slack_limits(net: Any) -> Any:
    """Summed; NaN where one states none."""
    slacks = net.ext_grid[net.ext_grid.in_service], net.gen[net.gen.slack & net.gen.in_service]
    return sum(each.reindex(columns=LIMITS).astype(float).sum(skipna=False) for each in slacks)


def _checked(net: Any, profiles: Profiles) -> dict[tuple[str, str], Any]:
    if isinstance(profiles, pd.Series):
        profiles = {("load", "p_mw"): profiles.to_frame("total")}
    if not isinstance(profiles, Mapping) or not all(
        isinstance(key, tuple) and len(key) == 2 for key in profiles
    ):
        raise InputError(
            "profiles: expected a dict such as {('load', 'p_mw'): DataFrame}, or a Series of the total load"
        )
    frames: dict[tuple[str, str], Any] = {}
    for (table, column), frame in profiles.items():
        with place(f"the profile {table}.{column}"):
            if not isinstance(frame, pd.DataFrame):
                raise InputError(f"expected a DataFrame, not a {type(frame).__name__}")
            if column in WITHOUT_EFFECT or not frame.shape[1]:
                continue
            if table not in INJECTING or column not in VARYING:
                raise InputError(
                    f"we model only profiles of {' and '.join(VARYING)}, of {', '.join(INJECTING)}"
                )
            frames[table, column] = _by_index(net, table, column, frame)
            _require_equal_stamps(frame.index, next(iter(frames.values())).index)
    if not frames or not len(stamps := next(iter(frames.values())).index):
        raise InputError("profiles: none has any value of p_mw or scaling")
    if isinstance(stamps, pd.DatetimeIndex):
        _require_single_stamps(stamps)
        if step := _coarsest_of_several_steps(stamps):
            local = stamps.tz_localize(None).floor(step)
            frames = {key: frame.groupby(local).mean() for key, frame in frames.items()}
        _warn_of_gaps(next(iter(frames.values())).index)
    return frames


def _by_index(net: Any, table: str, column: str, frame: Any) -> Any:
    values = _numbers(frame)
    if not is_a_total(net, table, list(frame.columns)):
        indices = pd.Index(indices_of(net, table, list(frame.columns)))
        if indices.has_duplicates:
            raise InputError(f"{name_of(net, table, indices[indices.duplicated()][0])} has two columns")
        return pd.DataFrame(values, frame.index, indices, copy=False)
    loads = _running(net, "load")
    shares = loads[column]
    if column == "p_mw":
        require_megawatts(list(frame.columns))
        usual = (loads.p_mw * loads.scaling).sum()
        if not usual > 0:
            raise InputError("the net's own loads add up to nothing, so they cannot be scaled to a total")
        shares = shares / usual
    return pd.DataFrame(values * shares.to_numpy(float), frame.index, loads.index)


def _numbers(frame: Any) -> Floats:
    are_numbers = all(kind.kind in "fiu" for kind in frame.dtypes)
    values = (frame if are_numbers else frame.apply(pd.to_numeric, errors="coerce")).to_numpy(
        float, na_value=np.nan
    )
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(
            f"at {frame.index[row]}, column {frame.columns[column]}: "
            f"expected a number, found {frame.iat[row, column]!r}"
        )
    return values


def _require_equal_stamps(own: Any, others: Any) -> None:
    if not own.equals(others):
        pairs = zip([*own, "nothing"], [*others, "nothing"])
        ours, theirs = next(((one, other) for one, other in pairs if str(one) != str(other)), ("", ""))
        raise InputError(
            f"all profiles need the same time stamps, but it has {ours} where another has {theirs}"
        )


def _require_single_stamps(stamps: Any) -> None:
    """On a local clock, each year lacks an hour and has another twice. Both happen at night."""
    if stamps.hasnans:
        raise InputError(f"profiles: row {np.argmax(stamps.isna()) + 1} has no time stamp")
    repeated = stamps[stamps.duplicated()]
    if len(repeated) and (repeated.hour.max() > 3 or len(set(repeated.floor("h"))) > len(set(repeated.year))):
        raise InputError(
            f"profiles: the time stamp {repeated[-1]} comes twice, and no clock change explains that"
        )


def _coarsest_of_several_steps(stamps: Any) -> Any:
    """Where hours give way to quarters, say. Each stamp is a scenario, so the quarters would weigh more."""
    ordered = stamps.unique().sort_values()
    steps = ordered[1:] - ordered[:-1]
    lasting = steps[1:][(steps[1:] == steps[:-1]) & (steps[1:] <= HOUR)]
    return lasting.max() if lasting.nunique() > 1 else None


def _warn_of_gaps(stamps: Any) -> None:
    ordered = stamps.unique().sort_values()
    steps = ordered[1:] - ordered[:-1]
    if len(steps):
        is_clock_change = (
            (steps == steps.median() + HOUR) & (ordered[:-1].hour < 3) & (ordered[:-1].dayofweek == 6)
        )
        gaps = np.flatnonzero((steps > 1.5 * steps.median()) & ~is_clock_change)
        if len(gaps):
            warn(
                f"the profiles have {len(gaps)} gap(s), "
                f"the first from {ordered[gaps[0]]} to {ordered[gaps[0] + 1]}; that time counts for nothing"
            )


def _values(elements: Any, column: str, profile: Any, stamps: int) -> Floats:
    """[element, stamp] One without a profile keeps the net's value."""
    values = np.repeat(elements[column].to_numpy(float)[:, None], stamps, axis=1)
    if profile is not None:
        given = elements.index.isin(profile.columns)
        values[given] = profile[elements.index[given]].to_numpy().T
    missing = elements.index[np.isnan(values[:, 0])]
    if len(missing):
        raise InputError(
            f"{column} is missing at the index {some_of(list(missing))}, in the net and the profiles"
        )
    return values


def _at_nodes(network: Network, buses: Any, has_power: Any) -> Any:
    """[node, element]"""
    nodes = network.nodes_of(buses)
    stranded = buses[(nodes == NO_NODE) & has_power]
    if len(stranded):
        names = [name_of(network.net, "bus", bus) for bus in stranded.unique()]
        raise InputError(
            f"the grid is split: no slack reaches {some_of(names)}, which has load or generation"
        )
    connected = np.flatnonzero(nodes != NO_NODE)
    return sparse.csr_array(
        (np.ones(len(connected)), (nodes[connected], connected)), (network.num_nodes, len(nodes))
    )


def _warn_of_imbalance(net: Any, stamps: Any, supply: Floats, peak_load: float) -> None:
    """The slacks `supply` all that is missing, and the flows around them mean little if they could not."""
    usual = MOST_IMBALANCE * peak_load if net.gen.in_service.any() else np.inf  # else it is fed from outside
    least, most = _slack_limits(net).fillna({"min_p_mw": -usual, "max_p_mw": usual})
    least = min(least, 0.0)  # a unit can be off
    beyond = np.maximum(supply - most, least - supply)
    if count := np.count_nonzero(beyond > 1e-3 * peak_load):
        worst = beyond.argmax()
        warn(
            f"the profiles do not balance at {count} of {len(stamps)} time stamps: "
            f"at {stamps[worst]} the slacks supply {supply[worst]:.0f} MW, "
            f"outside {least:.0f} to {most:.0f}; scale the load to this grid, or give the units a dispatch"
        )
