"""Pictures of an experiment."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hybrid.plotting.style import axes_for, colours, legend, plain_labels
from maintenance.arrays import Floats
from maintenance.errors import InputError
from maintenance.storage import files

MOMENTS = 200
BESIDE = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": 8}


class Campaign(Protocol):
    """What the pictures need of an `Experiment`, which draws them itself."""

    @property
    def runs(self) -> Sequence[Any]: ...

    def gaps(self) -> dict[tuple[str, str], list[float]]: ...

    def gaps_at(self, times: Floats, configuration: str) -> Floats: ...


def _labels(experiment: Campaign) -> Iterator[list[str]]:
    """The instances, and the configurations."""
    if not hasattr(experiment, "runs"):
        raise InputError(f"expected the Experiment that `bench` returns, not a {type(experiment).__name__}")
    return (list(dict.fromkeys(str(run[part]) for run in experiment.runs)) for part in (0, 1))


def _scale_for(ax: Axes, gaps: list[float]) -> None:
    """One configuration that is far behind would flatten the others."""
    if max(gaps, default=0) > 20:
        ax.set_yscale("symlog", linthresh=1)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.set_ylim(min(*gaps, 0) - 0.1, 1.5 * max(gaps))
    ax.set_ylabel("gap, ‰")
    ax.grid(axis="y", alpha=0.2)


def plot_gaps(experiment: Campaign, ax: Axes | None = None) -> Axes:
    """Draw a dot for each run's gap, by instance and configuration, with a bar at the median.

    Parameters
    ----------
    experiment
        What `bench` has returned.
    ax
        The axes to draw on. By default they are a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is not given an experiment.
    """
    (instances, configurations) = _labels(experiment)
    gaps = experiment.gaps()
    ax = axes_for(ax)
    width = 0.8 / len(configurations)
    handles = []
    for number, (label, colour) in enumerate(zip(configurations, colours(len(configurations)))):
        handles += ax.plot([], [], "o", color=colour)
        for at, name in enumerate(instances):
            values = np.array(gaps.get((name, label), []))
            middle = at - 0.4 + (number + 0.5) * width
            places = middle + 0.4 * width * ((np.arange(len(values)) + 0.5) / max(len(values), 1) - 0.5)
            ax.plot(places, values, "o", color=colour, alpha=0.6, markersize=4)
            if len(values):
                ax.plot([middle - 0.4 * width, middle + 0.4 * width], [np.median(values)] * 2, color=colour)
            if lost := np.isinf(values).sum():
                words: dict[str, Any] = {"ha": "center", "va": "top", "rotation": 90, "fontsize": 7}
                ax.text(
                    middle, 1, f"{lost} infeasible", color=colour, transform=ax.get_xaxis_transform(), **words
                )
    ax.set_xticks(range(len(instances)), plain_labels(instances), rotation=90 if len(instances) > 8 else 0)
    ax.set_xlim(-0.5, len(instances) - 0.5)
    _scale_for(ax, [gap for values in gaps.values() for gap in values if gap < np.inf])
    legend(ax, handles, configurations, **BESIDE)
    return ax


def plot_progress(experiment: Campaign, ax: Axes | None = None) -> Axes:
    """Draw each configuration's median gap over time, within the middle half of its runs.

    A line begins once half of the runs are feasible, and its band once three quarters are.

    Parameters
    ----------
    experiment
        What `bench` has returned.
    ax
        The axes to draw on. By default they are a new figure's.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Raises
    ------
    InputError
        If it is not given an experiment.
    """
    (_, configurations) = _labels(experiment)
    ax = axes_for(ax)
    shown = []
    times = np.linspace(0, max((run.seconds or 0.0 for run in experiment.runs), default=0.0), MOMENTS)
    lines = {}
    for label, colour in zip(configurations, colours(len(configurations))):
        gaps = experiment.gaps_at(times, label)
        if len(gaps):
            ordered = np.sort(gaps, axis=0)
            last = len(gaps) - 1
            low = ordered[last // 4]
            high = ordered[last - last // 4]
            median = np.median(gaps, axis=0)
            (lines[label],) = ax.plot(times, median, color=colour, drawstyle="steps-post")
            ax.fill_between(
                times, low, high, high < np.inf, color=colour, alpha=0.15, step="post", linewidth=0
            )
            shown += [gap for gap in (*low, *median) if gap < np.inf]
    ax.set(xlabel="seconds")
    _scale_for(ax, shown)
    if lines:
        legend(ax, list(lines.values()), list(lines), **BESIDE)
    return ax


def write_pictures(experiment: Campaign, folder: Path) -> None:
    for name, plot in (("gaps.png", plot_gaps), ("progress.png", plot_progress)):
        picture = Figure((9, 4), layout="constrained")  # not pyplot's, which a notebook would show
        plot(experiment, picture.add_subplot())
        with files.replacing(folder / name) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            picture.savefig(file.buffer, format="png", dpi=150)
