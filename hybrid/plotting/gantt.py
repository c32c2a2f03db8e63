from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from hybrid.plotting.style import BLUE, RED, plain, time_axes
from maintenance.inputs.arguments import as_names
from maintenance.model import UNSCHEDULED, Instance, require_instance
from maintenance.model.evaluation import culprits, evaluate_starts
from maintenance.replanning.own_starts import with_days_of
from maintenance.time.dates import When

MOST_NAMES, MOST_CHOSEN_NAMES = 150, 1000  # a figure grows until it has room for so many
ROW_INCHES = 0.15
LEAST_ROW_POINTS = 6  # for a name to be legible


def plot_gantt(
    instance: Instance,
    schedule: Mapping[str, When],
    ax: Axes | None = None,
    *,
    names: str | Iterable[str] | None = None,
    resource: str | None = None,
) -> Axes:
    """Draw the interventions in order of their starts. Red ones are in a violation.

    Parameters
    ----------
    instance
        The problem.
    schedule
        From each intervention's name to its start, as a period from 1 or as a date.
    ax
        The axes to draw on. By default they are a new figure's.
    names
        Show only these interventions.
    resource
        Show only those that use this resource.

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
    is_shown = starts != UNSCHEDULED
    if names is not None:
        is_shown &= np.isin(np.arange(len(starts)), list(map(instance.position, as_names(names))))
    shown = np.flatnonzero(is_shown if resource is None else is_shown & instance.users_of(resource))
    shown = shown[np.lexsort(instance.spans[::-1, shown, starts[shown]])]
    begin, end = instance.spans[:, shown, starts[shown]] / instance.clock.ticks
    has_room = len(shown) <= (MOST_NAMES if names is None and resource is None else MOST_CHOSEN_NAMES)
    ax = time_axes(ax, instance, max(2.0, 1.1 + ROW_INCHES * len(shown)) if has_room else 11.0)
    row_points = 72 * ax.bbox.height / ax.figure.dpi / max(len(shown), 1)
    named = row_points >= LEAST_ROW_POINTS
    colours = np.where(culprits(instance, evaluate_starts(instance, starts).violations)[shown], RED, BLUE)
    rows = np.arange(1, len(shown) + 1)
    ax.barh(rows, end - begin, 0.7 if named else 1.0, begin + 0.5, color=colours.tolist(), linewidth=0)
    if named:
        ax.set_yticks(
            rows, [plain(instance.interventions[number]) for number in shown], fontsize=min(8, row_points)
        )
        ax.tick_params(axis="x", labeltop=len(shown) > 50)
    else:
        ax.set_ylabel("interventions, in order of start")
        ax.set_title("too many to name: choose some, by names= or resource=", loc="left", fontsize=8)
    ax.set(ylim=(len(shown) + 0.7, 0.3), axisbelow=True)
    ax.grid(axis="both" if named else "x", alpha=0.2)
    return ax
