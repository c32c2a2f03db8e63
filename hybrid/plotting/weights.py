from matplotlib.axes import Axes

from hybrid.plotting.style import axes_for, colours, legend
from hybrid.result import Result, require_result
from maintenance.errors import unknown


def plot_weights(result: Result, ax: Axes | None = None, *, kind: str = "destroy") -> Axes:
    """Draw the odds of each operator over time, in the first worker.

    Parameters
    ----------
    result
        What `solve` has returned.
    ax
        The axes to draw on. By default they are a new figure's.
    kind
        "destroy" or "repair".

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is not given a result.
    """
    require_result(result)
    if kind not in ("destroy", "repair"):
        raise unknown("kind", kind, ["destroy", "repair"])
    ax = axes_for(ax)
    ax.set(xlabel="seconds", ylabel=f"odds of each {kind} operator", ylim=(0, 1))
    if rows := [row for row in result.operators if row.kind == kind and row.weights]:
        times = [seconds for seconds, _ in rows[0].weights]
        odds = [[share for _, share in row.weights] for row in rows]
        layers = ax.stackplot(times, *odds, colors=colours(len(rows)), alpha=0.85)
        ax.margins(x=0)
        names = [row.name for row in rows]
        legend(ax, layers[::-1], names[::-1], loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
    return ax
