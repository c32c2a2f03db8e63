"""What the pictures share."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

BLUE, ORANGE, RED, GREY = "#2b6cb0", "#dd7a1f", "#c53030", "#718096"


def axes_for(ax: Axes | None, height: float = 3.5) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def period_axis(ax: Axes, periods: int) -> None:
    ax.set(xlim=(0.5, periods + 0.5), xlabel="period")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto"))


def plain(name: str) -> str:
    """A name as a label: not too long, and with nothing that would be read as mathematics."""
    name = "".join(sign if sign.isprintable() else "?" for sign in name)
    return (name if len(name) <= 40 else f"{name[:24]}…{name[-15:]}").replace("$", r"\$")
