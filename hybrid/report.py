"""A schedule as one offline web page, or as a spreadsheet."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.extras import require
from hybrid.spreadsheet import write_csv
from maintenance import files
from maintenance.errors import InputError
from maintenance.evaluation import Evaluation, evaluate_entries
from maintenance.instance import Instance, Schedule

MOST_RESOURCE_PICTURES = 30


class Line(NamedTuple):
    name: str
    start: int
    end: int  # its last period
    duration: int


def write_report(
    instance: Instance, schedule: Mapping[str, int] | Iterable[tuple[str, int]], path: files.FilePath
) -> Evaluation:
    """Write .html or .csv, as the suffix says. A faulty schedule is shown with its faults."""
    entries = list(schedule.items() if isinstance(schedule, Mapping) else schedule)
    evaluation = evaluate_entries(instance, entries)
    lines = []
    for name, start in dict(reversed(entries)).items():  # as in the evaluator, the first entry counts
        if name in instance.index and not instance.start_fault(name, start):
            duration = int(instance.duration[instance.index[name], int(start) - 1])
            lines.append(Line(name, int(start), int(start) + duration - 1, duration))
    lines.sort(key=lambda line: (line.start, line.end, instance.index[line.name]))
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(path, Line._fields, lines)
    elif suffix in (".html", ".htm"):
        files.write_text(path, _page(instance, evaluation, lines))
    else:
        raise InputError(f"{path}: a report is written as .html or .csv")
    return evaluation


def _page(instance: Instance, evaluation: Evaluation, lines: list[Line]) -> str:
    template = resources.files("hybrid").joinpath("report.html").read_text(encoding="utf-8")
    return str(
        require("jinja2", "plot")
        .Template(template, autoescape=True, trim_blocks=True)
        .render(
            instance=instance,
            evaluation=evaluation,
            lines=lines,
            at_fault={name for violation in evaluation.violations for name in violation.names},
            **_pictures(instance, {line.name: line.start for line in lines}),
        )
    )


def _pictures(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    from hybrid import plotting
    from hybrid.plotting.gantt import gantt_height

    def picture(plot: Callable[..., Any], height: float, width: float = 10, **options: Any) -> str:
        return _as_svg(partial(plot, instance, schedule, **options), width, height)

    shown = instance.resources[:MOST_RESOURCE_PICTURES]
    return {
        "gantt": picture(plotting.plot_gantt, gantt_height(len(schedule))),
        "risk": picture(plotting.plot_risk, 3.5),
        "fullness": picture(plotting.plot_resources, max(3, 1 + 0.2 * len(instance.resources)))
        if shown
        else None,
        "resources": [picture(plotting.plot_resources, 2, 5, resource=name) for name in shown],
        "exclusions": picture(plotting.plot_exclusions, min(7, 2 + len(instance.pairs) / 5))
        if len(instance.pairs)
        else None,
    }


def _as_svg(draw: Callable[..., Any], width: float, height: float) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    # The browser sets the text, so it does not matter if matplotlib's font lacks a name's letters.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), layout="constrained")
        draw(ax=figure.add_subplot())
        figure.savefig(image, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
