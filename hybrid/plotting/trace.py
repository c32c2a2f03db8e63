import numpy as np
from matplotlib.axes import Axes

from hybrid.plotting.style import BLUE, GREY, ORANGE, RED, axes_for
from hybrid.result import Result, require_result
from maintenance.errors import InputError

STRIP = 0.22  # of the height, for the temperature and for the violations


def plot_trace(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the first worker's current cost and the best objective, above its temperature and violations.

    Parameters
    ----------
    result
        One of `solve` with `trace=True`.
    ax
        The axes to draw on. By default they are a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If the result has no trace.
    """
    require_result(result)
    if not result.trace:
        raise InputError("the result has no trace; ask for one with solve(..., trace=True)")
    seconds, current, best, temperature, violations = (
        np.array([getattr(point, name) for point in result.trace], dtype=float)
        for name in ("seconds", "current", "best", "temperature", "violations")
    )
    ax = axes_for(ax, height=5.5)
    ax.set_axis_off()
    costs = axes_for(ax.inset_axes((0, 2 * STRIP, 1, 1 - 2 * STRIP)))
    heat, broken = (axes_for(ax.inset_axes((0, at, 1, 0.85 * STRIP), sharex=costs)) for at in (STRIP, 0))

    costs.plot(seconds, current, color=BLUE, linewidth=0.7, label="current, with penalties")
    costs.step(seconds, best, where="post", color=ORANGE, label="best feasible")
    low = np.nanmin([*current, *best])
    high = np.quantile(current, 0.9)  # a cycle's first costs are far above
    if high > low:
        costs.set_ylim(low - 0.05 * (high - low), high + 0.3 * (high - low))
    costs.set(ylabel="cost")
    costs.ticklabel_format(axis="y", useOffset=False)
    costs.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8)

    heat.plot(seconds, temperature, color=GREY)
    heat.set(ylabel="temperature", yscale="log" if temperature.min() > 0 else "linear")
    broken.fill_between(seconds, violations, color=RED, step="post", linewidth=0)
    broken.set(xlabel="seconds", ylabel="violations", ylim=(0, max(violations.max(), 1)))
    for upper in (costs, heat):
        upper.tick_params(labelbottom=False)
    return ax
