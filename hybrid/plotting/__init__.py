"""Pictures, with matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes."""

from maintenance.extras import require

require("matplotlib", "plot")

from hybrid.plotting.campaigns import plot_gaps, plot_progress  # noqa: E402
from hybrid.plotting.convergence import plot_convergence  # noqa: E402
from hybrid.plotting.exclusions import plot_exclusions  # noqa: E402
from hybrid.plotting.gantt import plot_gantt  # noqa: E402
from hybrid.plotting.resources import plot_resources  # noqa: E402
from hybrid.plotting.risk import plot_risk  # noqa: E402
from hybrid.plotting.trace import plot_trace  # noqa: E402
from hybrid.plotting.weights import plot_weights  # noqa: E402
from hybrid.plotting.windows import plot_windows  # noqa: E402

__all__ = [
    "plot_convergence",
    "plot_exclusions",
    "plot_gantt",
    "plot_gaps",
    "plot_progress",
    "plot_resources",
    "plot_risk",
    "plot_trace",
    "plot_weights",
    "plot_windows",
]
