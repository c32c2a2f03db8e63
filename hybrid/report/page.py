"""The web page: its data and its template. page.js draws it, with Plotly."""

import base64
import io
import warnings
from datetime import date
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from hybrid.analysis.explaining.difference import Difference
from hybrid.presentation import Table, cost_label, figure
from maintenance.extras import require
from maintenance.model import Instance, Schedule
from maintenance.model.evaluation import COSTS, Evaluation, culprits, totals
from maintenance.model.lanes import broken_bounds, on_tightest_ticks
from maintenance.model.phrases import day_of


class Plan(NamedTuple):
    instance: Instance  # with any days that the schedule gives its jobs
    schedule: Schedule
    evaluation: Evaluation


def render(
    plan: Plan, earlier: Plan | None, reasons: dict[str, str], security: Table | None, now: int | None
) -> str:
    """`reasons` says why each deferred job is."""
    instance = plan.instance

    def text_of(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    partners: list[list[int]] = [[] for _ in instance.interventions]
    for first, second in instance.pairs.tolist():
        partners[first].append(second)
        partners[second].append(first)
    rules: list[list[str]] = [[] for _ in instance.interventions]
    for link in instance.links:
        for name in (link.first, link.then):
            rules[instance.index[name]].append(str(link))
    calendar = instance.calendar
    periods = range(1, instance.num_periods + 1)
    due: list[int | None] = [None] * instance.num_interventions
    for name, earliest, latest in instance.windows:
        job = instance.index[name]
        due[job] = None if latest is None else instance.clock.end_tick(latest)
        if earliest is not None:
            rules[job].append(f"earliest start {day_of(calendar, earliest)}")
        if latest is not None:
            rules[job].append(f"latest end {day_of(calendar, latest, is_an_end=True)}")
    data = {
        "names": instance.interventions,
        "partners": partners,
        "rules": rules,
        "due": due,
        "labels": [
            [heading, [str(values.get(name, "")) for name in instance.interventions]]
            for heading, values in instance.annotations.labels.items()
        ],
        "periods": instance.num_periods,
        "ticks": instance.clock.ticks,
        "now": now and instance.clock.first_tick(now),
        "days": calendar
        and [
            [
                str(calendar.first_day_of(at)),
                str(min(calendar.last_day_of(at), instance.days.last_day or date.max)),
            ]
            for at in periods
        ],
        "users": [np.flatnonzero(instance.users_of(name)).tolist() for name in instance.resources],
        "quantile": instance.quantile,
        "resources": instance.resources,
        "plan": _plan_data(*plan),
        "earlier": earlier and _plan_data(*earlier),
    }
    template = require("jinja2", "plot").Template(text_of("page.html"), autoescape=True, trim_blocks=True)
    return str(
        template.render(
            instance=instance,
            evaluation=plan.evaluation,
            reasons=reasons,
            security=security,
            earlier=earlier and earlier.evaluation,
            change=earlier and Difference([], earlier.evaluation, plan.evaluation).change,
            costs={cost_label(cost): value for cost in COSTS if (value := getattr(plan.evaluation, cost))},
            figure=figure,
            data=data,
            plotly=require("plotly.offline", "plot").get_plotlyjs(),
            script=text_of("page.js"),
            exclusions=_exclusion_picture(instance, plan.schedule) if len(instance.pairs) else None,
        )
    )


def _plan_data(instance: Instance, schedule: Schedule, evaluation: Evaluation) -> dict[str, Any]:
    starts = instance.to_starts(schedule)
    risks = np.where(instance.in_period, totals(instance, starts)[0], np.nan)
    everyone = np.arange(len(starts))
    usage, lower, upper = on_tightest_ticks(instance, starts)
    return {
        "start": (starts + 1).tolist(),  # 0 where there is none
        "duration": instance.duration[everyone, starts].tolist(),
        "begin": instance.spans[0, everyone, starts].tolist(),  # in ticks
        "end": instance.spans[1, everyone, starts].tolist(),
        "meanRisk": (
            instance.sum_by_start(instance.mean_risks[instance.cell_risk])[everyone, starts]
        ).tolist(),
        "isAtFault": culprits(instance, evaluation.violations).tolist(),
        "mean": evaluation.period_mean.tolist(),
        "quantile": evaluation.period_quantile.tolist(),
        "quartiles": np.nanquantile(risks, [0.25, 0.75], axis=1).tolist(),
        "usage": usage.T.tolist(),
        "lower": lower.T.tolist(),
        "upper": upper.T.tolist(),
        "isBroken": broken_bounds(usage, lower, upper).any(axis=0).T.tolist(),
    }


def _exclusion_picture(instance: Instance, schedule: Schedule) -> str:
    matplotlib = require("matplotlib", "plot")
    from matplotlib.figure import Figure

    from hybrid.plotting import plot_exclusions

    image = io.BytesIO()
    # The browser sets the text, so it does not matter if matplotlib's font lacks a name's letters.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        picture = Figure((10, min(7, 2 + len(instance.pairs) / 5)), layout="constrained")
        plot_exclusions(instance, schedule, picture.add_subplot())
        picture.savefig(image, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
