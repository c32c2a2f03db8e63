"""The grid in one period."""

import json
from typing import Any

import networkx as nx
import numpy as np

from hybrid.grid.exclusions import union
from hybrid.grid.joint import JointCheck
from hybrid.grid.network import ENDS, Network
from maintenance.errors import InputError, checked_number, place
from maintenance.extras import require
from maintenance.model.phrases import when
from maintenance.time.dates import When, as_period

VISIBLE = 0.01  # of the greatest added overload


def plot_grid(check: JointCheck, period: When | None = None, ax: Any = None) -> Any:
    """Draw the grid, with one period's outages and the branches whose overload they add to.

    Parameters
    ----------
    check : JointCheck
    period : int or date, optional
        By default it is that of the greatest joint risk.
    ax : matplotlib Axes, optional
        By default it is a new figure's.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        For a period outside the horizon.
    """
    new_lines = require("matplotlib.collections", "plot").LineCollection
    from hybrid.plotting.style import BLUE, GREY, RED, axes_for

    if not isinstance(check, JointCheck):
        raise InputError(f"expected the result of joint_check, not a {type(check).__name__}")
    network = check._study.network
    calendar = check.instance.calendar
    with place("period"):
        given = check.periods.joint.idxmax() if period is None else as_period(period, calendar)
        number = checked_number(given, True, 1, len(check.periods))
    segments = _segments(network)
    added = check.branches.loc[number].to_numpy()
    out = union(check._study.outages, check.periods.outages[number])
    worse = np.flatnonzero(added > max(VISIBLE * added.max(), 1e-6))
    ax = axes_for(ax, 6.5)
    ax.add_collection(new_lines(segments, colors=GREY, linewidths=0.6))
    ax.scatter(*segments.reshape(-1, 2).T, s=4, color=GREY)
    # A transformer has no length, so each branch also has a mark at its middle.
    if len(worse):
        label = f"added overload, up to {added.max():,.0f} MW"
        ax.add_collection(
            new_lines(
                segments[worse], colors=RED, linewidths=1.5 + 4 * added[worse] / added.max(), label=label
            )
        )
        ax.scatter(*segments[worse].mean(axis=1).T, s=10 + 60 * added[worse] / added.max(), color=RED)
    ax.add_collection(new_lines(segments[out], colors=BLUE, linewidths=2, linestyles="dashed"))
    ax.scatter(*segments[out].mean(axis=1).T, marker="x", color=BLUE, zorder=3, label="out")
    ax.set_title(f"{len(check.periods.outages[number])} outage(s) {when(calendar, number)}", loc="left")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    ax.set_axis_off()
    return ax


def _segments(network: Network) -> Any:
    """[branch, end, 2] By the buses' coordinates, if all have some."""
    net = network.net
    ends = [[net[table].at[index, end] for end in ENDS[table]] for table, index in network.elements]
    geo = {bus: net.bus.geo[bus] for pair in ends for bus in pair}
    if all(isinstance(each, str) and "coordinates" in each for each in geo.values()):
        return np.array([[json.loads(geo[bus])["coordinates"][:2] for bus in pair] for pair in ends])
    graph = nx.Graph(network.ends.tolist())
    places = nx.kamada_kawai_layout(graph) if len(graph) <= 1000 else nx.spectral_layout(graph)
    return np.array([[places[node] for node in pair] for pair in network.ends.tolist()])
