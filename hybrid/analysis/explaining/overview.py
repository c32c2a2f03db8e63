"""What shapes a whole schedule: the resources that bind, the stakes, and the periods that make the excess."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hybrid.analysis.explaining.difference import rounding_of
from hybrid.analysis.explaining.shifts import Shifts, all_shifts
from hybrid.analysis.explaining.worth import is_affordable, resource_worth
from hybrid.presentation import Presentable, Rows, Table, figure, violation_rows
from maintenance.model import TOLERANCE, Floats, Instance, Ints
from maintenance.model.evaluation import (
    Evaluation,
    Violation,
    evaluate_starts,
    joint_breaches,
    totals,
    usage_of,
)
from maintenance.model.lanes import period_of_bound
from maintenance.model.phrases import some_of
from milp import process

SHOWN = 10  # rows of a table in the summary; the fields have them all
LEADERS = 5  # interventions named for a period's excess


@dataclass(frozen=True)
class Binding:
    """A bound that is reached, that blocks a move which would gain, or that the LP would pay to relax."""

    resource: str
    period: int
    side: str  # max or min
    use: float
    bound: float
    blocks: list[str]  # the interventions whose gains it blocks, the greatest first
    estimated_worth: float | None  # what one more unit of room would take off the objective, by the LP


@dataclass(frozen=True)
class Stake:
    """What one intervention could do to the total, if it alone moved."""

    name: str
    start: int | None  # None if it is deferred
    stake: (
        float  # its dearest start less its cheapest; a deferral counts only as the cheapest, or the present
    )
    cheapest_start: int | None
    gain: float  # there
    is_blocked: bool  # there


@dataclass(frozen=True)
class Excess:
    period: int
    excess: float
    share: float  # of all the excess
    quantile_scenario: int  # from 1
    scenarios_above: list[int]  # the highest first
    interventions: list[str]  # that add most to it in the quantile's scenario


@dataclass(frozen=True)
class Overview(Presentable):
    """What shapes a whole schedule. Each list has the most important first.

    Attributes
    ----------
    objective
        Of the schedule.
    mean_risk
        Its first part.
    expected_excess
        Its second part.
    feasible
        Whether the schedule is.
    has_estimates
        Whether an LP has estimated what each bound is worth.
    binding
        The resource bounds that are reached, or that block a gain.
    stakes
        How much each intervention's start matters.
    excess
        The periods that make the excess, with their scenarios and interventions.
    total
        The objective and any costs.
    violations
        The rules that it breaks.
    causes
        Why no schedule is feasible, where that is plain.
    """

    objective: float
    mean_risk: float
    expected_excess: float
    feasible: bool
    has_estimates: bool
    binding: list[Binding] = field(repr=False)
    stakes: list[Stake] = field(repr=False)
    excess: list[Excess] = field(repr=False)
    total: float = field(repr=False)
    violations: tuple[Violation, ...] = field(default=(), repr=False)
    causes: tuple[str, ...] = field(default=(), repr=False)

    def _rows(self) -> Rows:
        worth = "estimated by an LP, for one more unit in that period alone"
        if not self.has_estimates:
            worth = "not estimated: the LP needs more time" if self.feasible else "not estimated"
        return [
            *violation_rows(self.violations, self.causes),
            ("objective", f"{figure(self.objective)}, {'feasible' if self.feasible else 'infeasible'}"),
            ("mean risk", figure(self.mean_risk)),
            ("expected excess", figure(self.expected_excess)),
            *([("total", figure(self.total))] if self.total != self.objective else []),
            ("binding", ", ".join(dict.fromkeys(each.resource for each in self.binding)) or "no resource"),
            *([("worth", worth)] if self.binding else []),
        ]

    def _tables(self) -> list[Table]:
        binding = [
            (
                each.resource,
                self._day(each.period),
                f"{each.use:g} ({each.side} {each.bound:g})",
                "" if each.estimated_worth is None else f"~{each.estimated_worth:.3g}",
                some_of(each.blocks),
            )
            for each in self.binding
        ]
        stakes = [
            (each.name, self._day(each.start, "deferred"), f"{each.stake:.4g}", self._prospect(each))
            for each in self.stakes
        ]
        excess = [
            (
                self._day(each.period),
                f"{each.share:.1%}",
                each.quantile_scenario,
                some_of(each.scenarios_above),
                some_of(each.interventions[:3]),
            )
            for each in self.excess
        ]
        tables = [
            Table("bounds that bind", ("resource", "period", "use", "worth", "blocks a gain for"), binding),
            Table("most at stake", ("intervention", "start", "stake", "cheapest start"), stakes),
            Table(
                "the excess", ("period", "share", "quantile's scenario", "above it", "mostly from"), excess
            ),
        ]
        return list(map(_shortened, tables))

    def _prospect(self, stake: Stake) -> str:
        if stake.cheapest_start == stake.start:
            return "this one"
        cheapest = self._day(stake.cheapest_start, "defer")
        return f"{cheapest}, by {stake.gain:.4g}{', but blocked' if stake.is_blocked else ''}"


def _shortened(table: Table) -> Table:
    if len(table.rows) <= SHOWN:
        return table
    return Table(f"{table.title}, the first {SHOWN} of {len(table.rows)}", table.headings, table.rows[:SHOWN])


def overview_of(instance: Instance, starts: Ints, lp_seconds: float) -> Overview:
    scored = evaluate_starts(instance, starts)
    wants_lp = scored.feasible and is_affordable(instance, lp_seconds)
    if wants_lp:
        process.start_early()
    shifts = list(all_shifts(instance, starts))
    worth = resource_worth(instance, starts, time.monotonic() + lp_seconds) if wants_lp else None
    noise = rounding_of(instance, scored)
    stakes = (_stake(instance, job, starts, own, noise) for job, own in enumerate(shifts))
    return Overview(
        objective=scored.objective,
        mean_risk=scored.mean_risk,
        expected_excess=scored.expected_excess,
        feasible=scored.feasible,
        has_estimates=worth is not None,
        binding=_binding(instance, usage_of(instance, starts), _blocked_gains(shifts, noise), worth),
        stakes=sorted(stakes, key=lambda each: -each.stake),
        excess=list(_excesses(instance, starts, scored)),
        total=scored.total,
    )


def _stake(instance: Instance, job: int, starts: Ints, shifts: Shifts, noise: float) -> Stake:
    name = instance.interventions[job]
    period = instance.with_its_day(name, instance.period_of(starts[job]))
    best = int(shifts.change.argmin())
    gain = -float(shifts.change[best])
    stake = float(shifts.change.max(where=shifts.starts < instance.horizon, initial=0.0)) + gain
    if gain <= noise:
        return Stake(name, period, stake, period, 0.0, False)
    moved = np.where(np.arange(len(starts)) == job, shifts.starts[best], starts)
    breaches = (breach for *_, breach in joint_breaches(instance, moved) if name in breach.jobs)
    is_blocked = bool(shifts.clashes[best] or best in shifts.overloads[:, 0] or any(breaches))
    cheapest = instance.with_its_day(name, instance.period_of(shifts.starts[best]))
    return Stake(name, period, stake, cheapest, gain, is_blocked)


def _blocked_gains(shifts: list[Shifts], noise: float) -> dict[tuple[int, ...], dict[int, float]]:
    """(side, period, resource) → intervention → the greatest gain of which that bound deprives it."""
    blocked: dict[tuple[int, ...], dict[int, float]] = {}
    for intervention, own in enumerate(shifts):
        gains = np.where(own.clashes, 0.0, -own.change)
        for option, *bound in own.overloads[gains[own.overloads[:, 0]] > noise].tolist():
            losers = blocked.setdefault(tuple(bound), {})
            losers[intervention] = max(losers.get(intervention, 0.0), gains[option])
    return blocked


def _binding(
    instance: Instance, usage: Floats, blocked: dict[tuple[int, ...], dict[int, float]], worth: Floats | None
) -> list[Binding]:
    bounds = np.stack([instance.upper, instance.lower])[:, : instance.horizon]
    # A bound of 0 that nobody uses is reached too, and tells nothing.
    is_reached = np.stack([usage >= bounds[0] - TOLERANCE, usage <= bounds[1] + TOLERANCE])
    is_reached &= (bounds != 0) | (usage != 0)
    prices = np.zeros(bounds.shape) if worth is None else worth
    keys = {*blocked, *map(tuple, np.argwhere(is_reached | (prices > 0)).tolist())}

    def importance(key: tuple[int, ...]) -> tuple[float, float, tuple[int, ...]]:
        return -prices[key], -sum(blocked.get(key, {}).values()), key

    binding = []
    for key in sorted(keys, key=importance):
        (side, period, resource) = key
        gains = blocked.get(key, {})
        binding.append(
            Binding(
                resource=instance.resources[resource],
                period=period_of_bound(instance, period, resource),
                side=("max", "min")[side],
                use=float(usage[period, resource]),
                bound=float(bounds[key]),
                blocks=[instance.interventions[each] for each in sorted(gains, key=gains.__getitem__)[::-1]],
                estimated_worth=None if worth is None else float(worth[key]),
            )
        )
    return binding


def _excesses(instance: Instance, starts: Ints, scored: Evaluation) -> Iterator[Excess]:
    risks = totals(instance, starts)[0]
    cells = instance.cells(np.arange(len(starts)), starts)
    excess = scored.period_excess
    for period in np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)].tolist():
        highest = np.argsort(-risks[period, : instance.scenarios[period]], kind="stable")
        *above, at_quantile = highest[: instance.tail[period]].tolist()
        owners = cells.option[cells.period == period]
        rows = cells.risk_row[cells.period == period]
        added = instance.risks[rows, at_quantile] - instance.mean_risks[rows]
        leaders = np.argsort(-added, kind="stable")[: min(LEADERS, np.count_nonzero(added > 0))]
        yield Excess(
            period=period + 1,
            excess=float(excess[period]),
            share=float(excess[period] / excess.sum()),
            quantile_scenario=at_quantile + 1,
            scenarios_above=[scenario + 1 for scenario in above],
            interventions=[instance.interventions[owner] for owner in owners[leaders]],
        )
