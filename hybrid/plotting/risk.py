from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from hybrid.plotting.style import BLUE, ORANGE, time_axes
from maintenance.model import Instance, require_instance
from maintenance.model.evaluation import evaluate_starts, totals
from maintenance.replanning.own_starts import with_days_of


def plot_risk(instance: Instance, schedule: Mapping[str, int], ax: Axes | None = None) -> Axes:
    """Draw the risk over time: the spread of the scenarios, their mean, and the quantile.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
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
    instance = with_days_of(instance, instance.in_periods(schedule))
    starts = instance.to_starts(schedule)
    scored = evaluate_starts(instance, starts)
    risks = np.where(instance.in_period, totals(instance, starts)[0], np.nan)
    edges = np.arange(instance.num_periods + 1) + 0.5
    ax = time_axes(ax, instance)
    for shares, alpha, label in (([0, 1], 0.12, "all scenarios"), ([0.25, 0.75], 0.3, "middle half")):
        low, high = np.nanquantile(risks, shares, axis=1)
        ax.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=alpha, linewidth=0, label=label)
    ax.stairs(scored.period_mean, edges, baseline=None, color=BLUE, linewidth=1.6, label="mean")
    label = f"{instance.quantile:g} quantile"
    ax.stairs(scored.period_quantile, edges, baseline=None, color=ORANGE, linewidth=1.4, label=label)
    top = max(scored.period_quantile.max(), scored.period_mean.max())
    if 0 < 2 * top < np.nanmax(risks):  # a rare storm would flatten everything else
        ax.set_ylim(min(0, np.nanmin(risks)), 2 * top)
        ax.set_title(f"scenarios reach {np.nanmax(risks):,.0f}", loc="left", fontsize=8)
    ax.set_ylabel("risk")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, fontsize=8)
    return ax
