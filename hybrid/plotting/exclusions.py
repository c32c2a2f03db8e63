import math
import os
import re
from collections.abc import Mapping

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from hybrid.plotting.style import BLUE, GREY, RED, axes_for, plain
from maintenance.model import Floats, Instance, require_instance
from maintenance.model.evaluation import clashes

MOST_NAMES = 45


def plot_exclusions(
    instance: Instance, schedule: Mapping[str, int] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw who excludes whom.

    Parameters
    ----------
    instance
        The problem.
    schedule
        If one is given, the exclusions that it breaks are red.
    ax
        The axes to draw on. By default they are a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        For a name or a start that the instance does not have.
    """
    require_instance(instance)
    ax = axes_for(ax, 5.5)
    ax.set_axis_off()
    if not len(instance.pairs):
        ax.text(0.5, 0.5, "no exclusions", color=GREY, ha="center", transform=ax.transAxes)
        return ax
    graph = nx.Graph(instance.pairs.tolist())
    position = _layout(graph, instance.num_interventions)
    broken = clashes(instance, instance.to_starts({} if schedule is None else schedule)).any(axis=1)
    named = len(graph) <= MOST_NAMES
    ax.add_collection(LineCollection(list(position[instance.pairs[~broken]]), colors=GREY, linewidths=0.7))
    ax.add_collection(LineCollection(list(position[instance.pairs[broken]]), colors=RED, linewidths=2.5))
    x, y = position[list(graph)].T
    ax.scatter(x, y, s=30 if named else 6, color=BLUE, zorder=3)
    # "Intervention_12" is shown as "12": long labels would run into each other.
    prefix = re.sub(r"[^\W_]*$", "", os.path.commonprefix(instance.interventions))  # noqa: RUF071
    if named and prefix:
        ax.set_title(f"{plain(prefix)}…", loc="left", fontsize=9)
    for node in graph if named else ():
        name = plain(instance.interventions[node].removeprefix(prefix))
        ax.annotate(name, tuple(position[node]), (0, 5), textcoords="offset points", ha="center", fontsize=8)
    ax.margins(0.07)
    return ax


def _layout(graph: nx.Graph, count: int) -> Floats:
    """Each component is laid out alone, in a square that grows with its size. The squares fill rows."""
    position = np.zeros((count, 2))
    components = sorted(nx.connected_components(graph), key=len, reverse=True)
    width, x, y, row_height = 1.3 * math.sqrt(len(graph)), 0.0, 0.0, 0.0
    for component in components:
        side = math.sqrt(len(component))
        if x > 0 and x + side > width:
            x, y, row_height = 0.0, y - row_height, 0.0
        part = graph.subgraph(component)
        if len(component) <= 3:
            places = dict(zip(component, [(-0.5, -0.8), (0.5, 0.8), (0.8, -0.3)]))
        else:  # Kamada-Kawai takes quadratic memory
            places = nx.kamada_kawai_layout(part) if len(part) <= 1000 else nx.spectral_layout(part)
        for node, point in places.items():
            position[node] = (x + side / 2, y - side / 2) + 0.4 * side * np.array(point)
        x, row_height = x + side, max(row_height, side)
    return position
