from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from hybrid.plotting.style import BLUE, GREY, ORANGE, RED, plain, time_axes
from maintenance.errors import unknown
from maintenance.model import Instance, require_instance
from maintenance.model.lanes import broken_bounds, on_tightest_ticks
from maintenance.replanning.own_starts import with_days_of


def plot_resources(
    instance: Instance, schedule: Mapping[str, int], ax: Axes | None = None, *, resource: str | None = None
) -> Axes:
    """Draw how full each resource is over time. Red is out of bounds.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
    ax
        The axes to draw on. By default they are a new figure's.
    resource
        Show this one alone, between its bounds.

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
    instance = with_days_of(instance, instance.in_periods(schedule))
    usage, lower, upper = on_tightest_ticks(instance, instance.to_starts(schedule))
    broken = np.logical_or(*broken_bounds(usage, lower, upper))
    ax = time_axes(ax, instance)
    edges = np.arange(instance.num_periods + 1) + 0.5
    if resource is not None:
        resource = str(resource)
        if resource not in instance.resources:
            raise unknown("resource", resource, instance.resources)
        column = instance.resources.index(resource)
        use = usage[:, column]
        ax.stairs(use, edges, fill=True, color=BLUE, alpha=0.7, label="use")
        ax.stairs(upper[:, column], edges, baseline=None, color="black", label="max")
        if lower[:, column].any():
            ax.stairs(lower[:, column], edges, baseline=None, color=ORANGE, label="min")
        if broken[:, column].any():
            ax.plot(
                np.flatnonzero(broken[:, column]) + 1, use[broken[:, column]], "x", color=RED, label="broken"
            )
        ax.set_title(plain(resource), loc="left", fontsize=10)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False, fontsize=8)
    elif instance.resources:
        fullness = 100 * usage / np.where(upper > 0, upper, np.inf)
        rows = np.arange(len(instance.resources) + 1) - 0.5
        colours = colormaps["Blues"].with_extremes(bad=RED)
        mesh = ax.pcolormesh(
            edges, rows, np.where(broken, np.nan, fullness).T, cmap=colours, vmin=0, vmax=100
        )
        ax.figure.colorbar(
            mesh, ax.inset_axes((1.015, 0, 0.02, 1)), label="use, % of max (red: out of bounds)"
        )
        ax.set_yticks(rows[:-1] + 0.5, list(map(plain, instance.resources)), fontsize=8)
        ax.invert_yaxis()
    else:
        ax.text(0.5, 0.5, "no resources", color=GREY, ha="center", transform=ax.transAxes)
    return ax
