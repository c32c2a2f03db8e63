"""A plan in an operator's terms: the loadings and the lost load of each day, with and without its outages."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hybrid.grid.exclusions import union
from hybrid.grid.loading import Security, security
from hybrid.grid.risks import in_parallel
from hybrid.grid.study import Study
from hybrid.grid.topology import Topology
from hybrid.presentation import Table
from maintenance.model import Instance, Ints
from maintenance.model.evaluation import stretches
from maintenance.model.joint_rules import Jobs

WORST_DAYS = 10
FIGURES = (
    "loading %",
    "branch",
    "N-1 loading %",
    "N-1 branch",
    "contingency",
    "load cut off MW",
    "N-1 load cut off MW",
)
HEADINGS = ("for", "outages", "worst day", *FIGURES, *(f"{each} without outages" for each in FIGURES))


class Day(NamedTuple):
    tick: int
    jobs: Jobs
    planned: Security
    intact: Security


def days_of(study: Study, instance: Instance, starts: Ints) -> list[Day]:
    """Those from the present on that have an outage, and a time stamp."""
    flows = study.flows

    def of_a_stretch(stretch: tuple[range, Jobs]) -> list[Day]:
        ticks, out = stretch
        topology = Topology(study.network, union(study.outages, out))
        states = (topology, topology.losses(topology.contingencies)), (flows.intact, flows.losses)
        return [
            Day(tick, out, *(security(flows, *state, study.by_day[tick]) for state in states))
            for tick in ticks
            if len(study.by_day[tick])
        ]

    found = stretches(instance, starts, {name for name, own in study.outages.items() if own})
    return [day for days in in_parallel(of_a_stretch, found) for day in days]


def worst_of(states: list[Security]) -> Security:
    highest = max(states, key=lambda each: each.loading)
    return max(states, key=lambda each: each.n1_loading)._replace(
        loading=highest.loading,
        branch=highest.branch,
        load_cut_off=max(each.load_cut_off for each in states),
        n1_load_cut_off=max(each.n1_load_cut_off for each in states),
    )


def _severity(day: Day) -> tuple[float, ...]:
    """Lost load comes first, and then an overload that needs no contingency."""
    return day.planned.load_cut_off, max(day.planned.loading, 100), day.planned.n1_loading


def security_table(instance: Instance, days: list[Day]) -> Table:
    """The worst days, and then each job with the worst of its days."""

    def row(what: str, jobs: str, among: list[Day]) -> list[Any]:
        figures = (*worst_of([day.planned for day in among]), *worst_of([day.intact for day in among]))
        rounded = (round(each, 1) if isinstance(each, float) else each for each in figures)
        return [what, jobs, instance.clock.day_at(max(among, key=_severity).tick), *rounded]

    ranked = sorted(days, key=_severity, reverse=True)
    by_job: dict[str, list[Day]] = {}
    for day in ranked:
        for name in day.jobs:
            by_job.setdefault(name, []).append(day)
    rows = [row("day", ", ".join(day.jobs), [day]) for day in ranked[:WORST_DAYS]]
    return Table("security", HEADINGS, rows + [row("job", name, own) for name, own in by_job.items()])


def security_lines(instance: Instance, days: list[Day]) -> Iterator[str]:
    """The highest figures of the plan, each beside that day's without outages."""
    if not days:
        yield "no outage lies ahead"
        return
    for figure, text in (
        ("loading", "{0.loading:.0f}% on {0.branch} with no contingency"),
        ("n1_loading", "{0.n1_loading:.0f}% on {0.n1_branch} after the loss of {0.contingency}"),
        ("load_cut_off", "{0.load_cut_off:.6g} MW of load cut off with no contingency"),
        ("n1_load_cut_off", "{0.n1_load_cut_off:.6g} MW of load cut off after the worst contingency"),
    ):
        day = max(days, key=lambda each: getattr(each.planned, figure))
        if getattr(day.planned, figure):
            intact = getattr(day.intact, figure)
            without = f"{intact:.0f}%" if "loading" in figure else f"{intact:.6g} MW"
            date = instance.clock.day_at(day.tick)
            yield f"{text.format(day.planned)}, on {date}; {without} without outages"
