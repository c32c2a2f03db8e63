from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hybrid.plotting.style import GREY, ORANGE, axes_for, colours, legend
from hybrid.result import MILP_PREFIX, Result, require_result


def plot_convergence(
    result: Result | Sequence[Result], ax: Axes | None = None, *, label: str = "best feasible"
) -> Axes:
    """Draw the best feasible objective over time, with the MILP's gains marked.

    Parameters
    ----------
    result
        One result of `solve`, or a list of them.
    ax
        The axes to draw on. By default they are a new figure's.
    label
        For the legend.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is not given a result.
    """
    results: Sequence[Any] = result if isinstance(result, Sequence) and result else [result]
    for each in results:
        require_result(each)
    ax = axes_for(ax)
    palette = (
        colours(len(results)) if len(results) > 10 else [None] * len(results)
    )  # else after those on `ax`
    for number, (each, colour) in enumerate(zip(results, palette), 1):
        _plot(each, ax, label if len(results) == 1 else f"{label}, run {number}", colour)
    return ax


def _plot(result: Result, ax: Axes, label: str, colour: Any) -> None:
    ax.set(xlabel="seconds", ylabel="objective")
    if not result.history:
        ax.text(0.5, 0.5, "no feasible schedule", color=GREY, ha="center", transform=ax.transAxes)
        return
    times, values, _ = zip(*result.history)
    ax.step([*times, result.seconds], [*values, values[-1]], where="post", color=colour, label=label)
    if by_milp := [step[:2] for step in result.history if step.source.startswith(MILP_PREFIX)]:
        known = "found by the MILP" in ax.get_legend_handles_labels()[1]
        ax.plot(
            *zip(*by_milp), "D", color=ORANGE, mec="black", ms=5, label=None if known else "found by the MILP"
        )
    if result.bound is not None:
        ax.axhline(result.bound, color=GREY, linestyle="--", linewidth=1, label="lower bound")
    ax.ticklabel_format(axis="y", useOffset=False)
    named = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    legend(ax, named, [str(line.get_label()) for line in named])
