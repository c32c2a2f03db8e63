from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from hybrid.plotting.style import BLUE, RED, axes_for, period_axis, plain
from maintenance.model import UNSCHEDULED, Instance, require_instance
from maintenance.model.evaluation import clashes

MOST_NAMES = 70


def gantt_height(count: int) -> float:
    return max(2.0, 0.9 + 0.17 * count) if count <= MOST_NAMES else 7.0


def plot_gantt(instance: Instance, schedule: Mapping[str, int], ax: Axes | None = None) -> Axes:
    """Interventions in order of start, named if there are few enough. Red ones break an exclusion."""
    require_instance(instance)
    starts = instance.to_starts(schedule)
    shown = np.flatnonzero(starts != UNSCHEDULED)
    lengths = instance.duration[shown, starts[shown]]
    order = np.lexsort((lengths, starts[shown]))
    shown, lengths = shown[order], lengths[order]
    ax = axes_for(ax, gantt_height(len(shown)))
    named = len(shown) <= MOST_NAMES
    colours = np.where(np.isin(shown, instance.pairs[clashes(instance, starts).any(axis=1)]), RED, BLUE)
    rows = np.arange(1, len(shown) + 1)
    ax.barh(rows, lengths, 0.7 if named else 1.0, starts[shown] + 0.5, color=colours.tolist(), linewidth=0)
    if named:
        ax.set_yticks(rows, [plain(instance.interventions[number]) for number in shown], fontsize=8)
    else:
        ax.set_ylabel("interventions, in order of start")
    ax.set(ylim=(len(shown) + 0.7, 0.3), axisbelow=True)
    ax.grid(axis="both" if named else "x", alpha=0.2)
    period_axis(ax, instance.num_periods)
    return ax
