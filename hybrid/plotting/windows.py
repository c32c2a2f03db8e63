from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from hybrid.plotting.style import BLUE, GREY, ORANGE, RED, axes_for
from hybrid.result import Result, require_result

LEAST_AREA, MOST_AREA = 12, 250  # of a gaining window's mark, in square points


def plot_windows(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a mark for each window, at when it ran and how long it took. Its area grows with its gain.

    Parameters
    ----------
    result
        What `solve` has returned.
    ax
        The axes to draw on. By default they are a new figure's.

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
    ax = axes_for(ax)
    ax.set(xlabel="seconds into the run", ylabel="seconds for the window", xlim=(0, 1.02 * result.seconds))
    if not result.windows:
        ax.text(0.5, 0.5, "no windows", color=GREY, ha="center", transform=ax.transAxes)
        return ax
    largest = max(window.gain for window in result.windows) or 1.0
    idle = [window for window in result.windows if not window.gain]
    groups = (
        ("gained", ORANGE, "o", [window for window in result.windows if window.gain]),
        ("solved, no gain", BLUE, ".", [window for window in idle if window.status == "finished"]),
        ("unsolved, no gain", RED, "x", [window for window in idle if window.status != "finished"]),
    )
    for label, colour, marker, windows in groups:
        areas = [LEAST_AREA + MOST_AREA * window.gain / largest for window in windows]
        places = [window.began for window in windows], [window.seconds for window in windows]
        ax.scatter(*places, areas, color=colour, marker=marker, alpha=0.6, label=f"{label}: {len(windows)}")
    ax.set_yscale("log")
    ax.margins(y=0.1)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    box = ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8)
    for handle in box.legend_handles:
        handle.set_sizes([3 * LEAST_AREA])  # type: ignore[union-attr]
    return ax
