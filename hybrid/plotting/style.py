"""What the pictures share."""

from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from maintenance.model import Instance

BLUE = "#2b6cb0"
ORANGE = "#dd7a1f"
RED = "#c53030"
GREY = "#718096"


def axes_for(ax: Axes | None, height: float = 3.5) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def time_axes(ax: Axes | None, instance: Instance, height: float = 3.5) -> Axes:
    """With the periods along it, and any dates. All that we make have the same margins, so they line up."""
    if ax is None:
        from matplotlib import pyplot

        margins = {"left": 0.19, "right": 0.89, "bottom": 0.65 / height, "top": 1 - 0.45 / height}
        ax = pyplot.subplots(figsize=(9, height), gridspec_kw=margins)[1]
    axes_for(ax).set(xlim=(0.5, instance.num_periods + 0.5), xlabel="period")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6 if instance.calendar else "auto"))
    if calendar := instance.calendar:
        ax.xaxis.set_major_formatter(lambda period, _: f"{period:g}\n{calendar.first_day_of(int(period))}")
        ax.tick_params(axis="x", labelsize=8)
    return ax


def colours(count: int) -> list[Any]:
    """All different."""
    if count <= 20:
        return [colormaps["tab20"](2 * number % 20 + number // 10) for number in range(count)]
    return [colormaps["turbo"](number / (count - 1)) for number in range(count)]


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[str], **options: Any) -> None:
    """The texts are set afterwards, since matplotlib drops an entry whose name begins with "_"."""
    box = ax.legend(handles, ["entry"] * len(handles), frameon=False, **options)
    for text, label in zip(box.get_texts(), plain_labels(names)):
        text.set_text(label)


def plain_labels(names: Sequence[str]) -> list[str]:
    """Names that would look alike when cut stay whole."""
    cut = list(map(plain, names))
    return [label if cut.count(label) == 1 else plain(name, cuts=False) for name, label in zip(names, cut)]


def plain(name: str, cuts: bool = True) -> str:
    """A name as a label: not too long, and with nothing that would be read as mathematics."""
    name = "".join(sign if sign.isprintable() else "?" for sign in name)
    return (f"{name[:15]}…{name[-10:]}" if cuts and len(name) > 26 else name).replace("$", r"\$")
