"""The exact evaluator, in float64: the only judge of "feasible" and of any reported objective."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.model import timing
from maintenance.model.instance import TOLERANCE, UNSCHEDULED, Instance
from maintenance.model.joint_rules import Breach, Jobs, in_words
from maintenance.model.lanes import greatest_by_resource, period_of_bound, with_lanes
from maintenance.model.phrases import day_of, listed, ticks_of, when

COSTS = ("cost_of_starts", "cost_of_deferrals", "cost_of_moves")  # what the total adds to the objective


@dataclass(frozen=True)
class Violation:
    """One broken rule, in the user's names.

    Attributes
    ----------
    kind
        Such as "resource_max" or "exclusion". The manual's page on the command line lists all.
    names
        The resource or the constraint, or the interventions that the rule binds.
    period
        When it is broken, from 1, if that is in one period.
    amount
        By how much a resource bound, a timing rule, a constraint or the cap on moves is missed; else 1.
        With a calendar, timing rules count days.
    message
        The same in words.
    jobs
        Those that add to a resource then or to a constraint, the heaviest first; or that move past a cap.
    """

    kind: str
    names: tuple[str, ...]
    period: int | None
    amount: float
    message: str
    jobs: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A schedule's exact score. The arrays count periods from 0.

    Attributes
    ----------
    objective
        The challenge's: a blend of the next two.
    mean_risk
        The mean over the periods of the mean over the scenarios.
    expected_excess
        The mean over the periods of how far the quantile lies above that mean.
    violations
        Every rule that is broken.
    period_mean
        The mean risk, by period.
    period_quantile
        The quantile, by period.
    period_excess
        The excess, by period.
    usage
        The workload, by period and resource. Of a week, it is that of its busiest day.
    cost_of_moves
        What leaving the initial plan costs, where a run has priced that.
    cost_of_starts
        The sum of the costs of the starts.
    cost_of_deferrals
        The sum of the costs of the deferrals.
    deferred
        The optional jobs that the schedule leaves out.
    """

    objective: float
    mean_risk: float
    expected_excess: float
    violations: tuple[Violation, ...]
    period_mean: Floats = field(repr=False)
    period_quantile: Floats = field(repr=False)
    period_excess: Floats = field(repr=False)
    usage: Floats = field(repr=False)
    cost_of_moves: float = field(default=0.0, repr=False)
    cost_of_starts: float = field(default=0.0, repr=False)
    cost_of_deferrals: float = field(default=0.0, repr=False)
    deferred: tuple[str, ...] = field(default=(), repr=False)

    @property
    def total(self) -> float:
        """What a run minimises: the objective, and the costs of starts, deferrals and moves."""
        return self.objective + sum(getattr(self, cost) for cost in COSTS)

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def total_violation(self) -> float:
        """For a whole schedule, the paper's r_under + r_over + e_pen."""
        return float(sum(violation.amount for violation in self.violations))


class Penalties(NamedTuple):
    """The augmented objective's price for one unit of each violation."""

    under: Floats  # [period, resource]
    over: Floats  # [period, resource]
    exclusion: Floats  # [pair] per period of overlap
    linear: Floats = np.ones(1)  # [linear rule], or one for all
    timing: Floats = np.ones(1)  # [link], or one for all: per tick by which it is missed

    @classmethod
    def ones(cls, instance: Instance) -> "Penalties":
        by_resource = np.ones(instance.upper.shape)
        return cls(by_resource, by_resource, np.ones(len(instance.pairs)))


def evaluate_starts(instance: Instance, starts: Ints) -> Evaluation:
    """Score an array of allowed starts from 0, with UNSCHEDULED for the missing.

    An optional intervention is deferred in the spare period, or else wherever it is missing.
    """
    solvable = with_lanes(instance).with_spare_period
    if solvable is not instance:
        return evaluate_starts(solvable, solvable.or_deferred(starts))
    risks, usage = totals(instance, starts)
    ordered = np.sort(np.where(instance.in_period, risks, np.inf), axis=1)
    mean = (risks.sum(axis=1) / instance.scenarios)[: instance.horizon]
    quantile = ordered[np.arange(instance.horizon), instance.rank[: instance.horizon] - 1]
    excess = np.maximum(quantile - mean, 0.0)
    return Evaluation(
        objective=float(instance.alpha * mean.mean() + (1 - instance.alpha) * excess.mean()),
        mean_risk=float(mean.mean()),
        expected_excess=float(excess.mean()),
        violations=tuple(_violations(instance, starts, usage)),
        period_mean=mean,
        period_quantile=quantile,
        period_excess=excess,
        usage=greatest_by_resource(instance, usage[: instance.horizon]),
        deferred=tuple(instance.interventions[job] for job in np.flatnonzero(starts == instance.horizon)),
        **instance.costs_of(starts),
    )


def augmented_objective(instance: Instance, starts: Ints, penalties: Penalties) -> float:
    scored = evaluate_starts(instance, starts)
    under, over = resource_gaps(instance, usage_of(instance, starts))
    resources = (penalties.under[: len(under)] * under).sum() + (penalties.over[: len(over)] * over).sum()
    pairs = penalties.exclusion @ clashes(instance, starts).sum(axis=1)
    pairs += (penalties.timing * timing.misses(instance, starts)).sum()
    rows = (penalties.linear * instance.linear_rules.gaps(instance.linear_rules.levels(starts))).sum()
    return float(scored.total + resources + pairs + rows)


def totals(instance: Instance, starts: Ints) -> tuple[Floats, Floats]:
    """Summed risk [period, scenario] and resource use [period, resource]."""
    scheduled = np.flatnonzero(starts != UNSCHEDULED)
    cells = instance.cells(scheduled, starts[scheduled])
    order = np.argsort(cells.period, kind="stable")
    periods, first = np.unique(cells.period[order], return_index=True)
    risks = np.zeros((instance.num_periods, instance.risks.shape[1]))
    risks[periods] = np.add.reduceat(instance.risks[cells.risk_row[order]], first)
    # One by one in the file's order, as the checker adds them: on the tolerance, the last digit decides.
    entry, resource, amount = instance.workloads_in(cells.load_row)
    places = cells.period[entry] * len(instance.resources) + resource
    usage = np.bincount(places, amount, instance.upper.size).astype(float).reshape(instance.upper.shape)
    return risks, usage


def usage_of(instance: Instance, starts: Ints) -> Floats:
    """[period, resource] Within the horizon, and by lane if the instance has lanes."""
    return totals(instance, starts)[1][: instance.horizon]


def resource_gaps(instance: Instance, usage: Floats) -> tuple[Floats, Floats]:
    """[period, resource] How far use is below its minimum and above its maximum, if past the tolerance."""
    lower = instance.lower[: len(usage)]
    upper = instance.upper[: len(usage)]  # it may lack the spare period
    return (
        np.where(usage < lower - TOLERANCE, lower - usage, 0.0),
        np.where(usage > upper + TOLERANCE, usage - upper, 0.0),
    )


def running(instance: Instance, starts: Ints) -> Flags:
    """[intervention, period] Who is under way when."""
    ends = np.where(starts == UNSCHEDULED, 0, starts + instance.duration[np.arange(len(starts)), starts])
    periods = np.arange(instance.num_periods)
    return (starts[:, None] <= periods) & (periods < ends[:, None])


def clashes(instance: Instance, starts: Ints) -> Flags:
    """[pair, period] Where an exclusion is broken."""
    active = running(instance, starts)
    return active[instance.pairs[:, 0]] & active[instance.pairs[:, 1]] & instance.pair_periods


def _broken_bounds(instance: Instance, starts: Ints, usage: Floats) -> Iterator[Violation]:
    under, over = resource_gaps(instance, usage)
    if not (under.any() or over.any()):
        return
    scheduled = np.flatnonzero(starts != UNSCHEDULED)
    cells = instance.cells(scheduled, starts[scheduled])
    names = np.array(instance.interventions, dtype=object)[scheduled[cells.option]]
    in_period = cache(lambda period: np.flatnonzero(cells.period == period))
    for side, relation, gaps, bounds in (
        ("min", "below", under, instance.lower),
        ("max", "above", over, instance.upper),
    ):
        for period, resource in np.argwhere(gaps).tolist():
            name = instance.resources[resource]
            bound = bounds[period, resource]
            loads = instance.loads[cells.load_row[in_period(period)], resource]
            heaviest = np.argsort(-loads, kind="stable")[: np.count_nonzero(loads > 0)]
            users = tuple(names[in_period(period)[heaviest]])
            then = when(instance.calendar, period_of_bound(instance, period, resource))
            message = f"{name} is {relation} its {side} {then}: "
            message += f"{usage[period, resource]:.8g} against {bound:.8g}"
            if users and side == "max" and loads.max() > bound + TOLERANCE:
                message += f"; {users[0]} alone needs {loads.max():.8g}"
            if users:
                message += f"; it is used by {listed(users)}"
            yield Violation(
                f"resource_{side}", (name,), period + 1, float(gaps[period, resource]), message, users
            )


def _broken_timing(instance: Instance, starts: Ints) -> Iterator[Violation]:
    calendar = instance.calendar
    for window in instance.windows:
        name, earliest, latest = window
        job = instance.index[name]
        start = int(starts[job])
        if not 0 <= start < instance.horizon:
            continue
        early, late = window.misses_from(instance.clock, *instance.spans[:, job, start].tolist())
        if early and earliest is not None:
            begins = when(calendar, instance.run_of(name, start + 1)[0])
            message = f"{name} starts {begins}, before its earliest start, {day_of(calendar, earliest)}"
            yield Violation("earliest_start", (name,), None, int(early), message)
        if late and latest is not None:
            ends = when(calendar, instance.run_of(name, start + 1)[1])
            message = f"{name} ends {ends}, after its latest end, {day_of(calendar, latest, is_an_end=True)}"
            yield Violation("latest_end", (name,), None, int(late), message)
    for link, miss in zip(instance.links, timing.misses(instance, starts).tolist()):
        if miss and starts[instance.index[link.first]] == instance.horizon:
            message = f"{link.then} is planned without the deferred {link.first}, though {link}"
            yield Violation(link.kind, (link.first, link.then), None, miss, message)
        elif miss:
            message = f"the rule that {link} is missed by {ticks_of(miss, calendar)}"
            yield Violation(link.kind, (link.first, link.then), None, miss, message)


def _broken_rows(instance: Instance, starts: Ints) -> Iterator[Violation]:
    rules = instance.linear_rules
    levels = rules.levels(starts)
    gaps = rules.gaps(levels)
    for row in np.flatnonzero(gaps).tolist():
        terms = np.flatnonzero(rules.are_taken(starts) & (rules.row == row))
        heaviest = terms[np.argsort(-rules.coefficient[terms], kind="stable")]
        jobs = tuple(instance.interventions[job] for job in rules.job[heaviest])
        if row == len(instance.constraints):
            message = (
                f"{len(jobs)} intervention(s) move, but at most {instance.max_moves:g} may: {listed(jobs)}"
            )
            yield Violation("moves", (), None, int(gaps[row]), message, jobs)
            continue
        constraint = instance.constraints[row]
        message = f"the rule that {constraint} is broken: it is {levels[row]:.12g}"
        if jobs:
            message += f", by {listed(jobs)}"
        yield Violation("constraint", (constraint.name,), None, float(gaps[row]), message, jobs)


def stretches(instance: Instance, starts: Ints, among: Container[str]) -> Iterator[tuple[range, Jobs]]:
    """From the present on: each span of ticks in which the same of these jobs are out, with those."""
    jobs = [
        job for job in np.flatnonzero(instance.is_planned(starts)) if instance.interventions[job] in among
    ]
    begin, end = instance.spans[:, jobs, starts[jobs]]
    edges = np.append(begin, end).clip(instance.first_open_tick, instance.clock.last)
    for first, stop in pairwise(np.unique(edges).tolist()):
        if out := tuple(
            instance.interventions[job] for job in compress(jobs, (begin <= first) & (first < end))
        ):
            yield range(first, stop), out


def joint_breaches(instance: Instance, starts: Ints) -> Iterator[tuple[str, int, Breach]]:
    """Each with its rule's kind, and the first tick at which it occurs."""
    for rule in instance.joint_rules:
        seen = set()
        for ticks, out in stretches(instance, starts, rule.jobs):
            for breach in rule.breaches(out, ticks):
                if breach.jobs not in seen:
                    seen.add(breach.jobs)
                    later = 0 if breach.ticks is None else int(breach.ticks[ticks.start :].argmax())
                    yield rule.kind, ticks.start + later, breach


def culprits(instance: Instance, violations: Iterable[Violation]) -> Flags:
    """[intervention] Those that a violation names, or that use a resource while it is above its max."""
    named = set[str]()
    for each in violations:
        if each.kind != "resource_min":
            named.update(each.jobs if each.kind in ("resource_max", "constraint") else each.names)
    return np.array([name in named for name in instance.interventions])


def _violations(instance: Instance, starts: Ints, usage: Floats) -> Iterator[Violation]:
    for intervention in np.flatnonzero(starts == UNSCHEDULED):
        name = instance.interventions[intervention]
        yield Violation("missing", (name,), None, 1, f"{name} is missing from the schedule")
    yield from _broken_bounds(instance, starts, usage)
    for flat in np.flatnonzero(clashes(instance, starts)).tolist():
        pair, period = divmod(flat, instance.num_periods)
        first, second = (instance.interventions[member] for member in instance.pairs[pair])
        message = f"{first} and {second} break their exclusion {when(instance.calendar, period + 1)}"
        if reason := instance.annotations.reason_for(first, second):
            message += f" ({reason})"
        yield Violation("exclusion", (first, second), period + 1, 1, message)
    yield from _broken_timing(instance, starts)
    for kind, tick, breach in joint_breaches(instance, starts):
        period = instance.clock.period_at(tick)
        message = f"{in_words(breach)} {when(instance.calendar, period)}"
        yield Violation(kind, breach.jobs, int(period), breach.amount, message)
    yield from _broken_rows(instance, starts)
