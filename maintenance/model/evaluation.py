"""The exact evaluator, in float64: the only judge of "feasible" and of any reported objective."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from maintenance.arrays import Flags, Floats, Ints
from maintenance.arrays.dates import When
from maintenance.model import timing
from maintenance.model.instance import TOLERANCE, UNSCHEDULED, Instance, require_instance

Pins = Mapping[str, When]
Allow = Mapping[str, Iterable[When]]


@dataclass(frozen=True)
class Violation:
    """One broken rule, in the user's names and with periods from 1."""

    kind: str  # docs/cli.md lists them
    names: tuple[str, ...]
    period: int | None
    amount: float  # by how much a resource bound, a timing rule or the cap on moves is missed; else 1
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A schedule's score. The arrays count periods from 0."""

    objective: float
    mean_risk: float
    expected_excess: float
    violations: tuple[Violation, ...]
    period_mean: Floats = field(repr=False)  # [period]
    period_quantile: Floats = field(repr=False)  # [period]
    period_excess: Floats = field(repr=False)  # [period]
    usage: Floats = field(repr=False)  # [period, resource]
    cost_of_moves: float = field(default=0.0, repr=False)  # where a run has priced them

    @property
    def total(self) -> float:
        """What a run minimises: the objective, and the cost of any moves."""
        return self.objective + self.cost_of_moves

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
    surplus: Floats = np.ones(1)  # [1] per move past the cap
    timing: Floats = np.ones(1)  # [link], or one for all: per period by which it is missed


def evaluate(
    instance: Instance, schedule: Mapping[str, When], *, pins: Pins | None = None, allow: Allow | None = None
) -> Evaluation:
    """Score a schedule, and list everything that is wrong with it, by any pins and allowed starts too."""
    require_instance(instance)
    return evaluate_entries(instance, instance.in_periods(schedule).items(), pins, allow)


def evaluate_entries(
    instance: Instance,
    entries: Iterable[tuple[str, int]],
    pins: Pins | None = None,
    allow: Allow | None = None,
) -> Evaluation:
    """As `evaluate`, for (name, start) lines that may repeat a name. The first of each counts."""
    starts = np.full(instance.num_interventions, UNSCHEDULED)
    faults = []
    seen = set()
    for name, start in entries:
        if name not in instance.index:
            faults.append(Violation("unknown", (name,), None, 1, f"{name} is unknown to the instance"))
        elif name in seen:
            faults.append(Violation("duplicate", (name,), None, 1, f"{name} has a duplicate entry"))
        elif fault := instance.start_fault(name, start):
            faults.append(Violation("late" if start > 1 else "start", (name,), int(start), 1, fault))
        else:
            starts[instance.index[name]] = start - 1
        seen.add(name)
    scored = evaluate_starts(instance, starts)
    others = (fault for fault in scored.violations if fault.kind != "missing" or fault.names[0] not in seen)
    return replace(scored, violations=(*faults, *broken_conditions(instance, starts, pins, allow), *others))


def broken_conditions(
    instance: Instance, starts: Ints, pins: Pins | None, allow: Allow | None
) -> Iterator[Violation]:
    """Starts that the instance allows, but the pins or the allowed starts do not."""
    for kind, narrowed in (("pin", instance.pinned(pins)), ("allow", instance.restricted(allow))):
        is_barred = narrowed.duration[np.arange(len(starts)), starts] == 0
        for at in np.flatnonzero(is_barred & (starts != UNSCHEDULED)):
            name, start, first = (
                instance.interventions[at],
                int(starts[at]) + 1,
                narrowed.duration[at].argmax(),
            )
            cause = f"but is pinned to {first + 1}" if kind == "pin" else "not among its allowed starts"
            yield Violation(kind, (name,), start, 1, f"{name} starts in period {start}, {cause}")


def evaluate_starts(instance: Instance, starts: Ints) -> Evaluation:
    """Score an array of allowed starts from 0, with UNSCHEDULED for the missing."""
    risks, usage = totals(instance, starts)
    mean = risks.sum(axis=1) / instance.scenarios
    ordered = np.sort(np.where(instance.in_period, risks, np.inf), axis=1)
    quantile = ordered[np.arange(instance.num_periods), instance.rank - 1]
    excess = np.maximum(quantile - mean, 0.0)
    return Evaluation(
        objective=float(instance.alpha * mean.mean() + (1 - instance.alpha) * excess.mean()),
        mean_risk=float(mean.mean()),
        expected_excess=float(excess.mean()),
        violations=tuple(_violations(instance, starts, usage)),
        period_mean=mean,
        period_quantile=quantile,
        period_excess=excess,
        usage=usage,
        cost_of_moves=instance.move_cost * int(instance.count_moves(starts)) if instance.move_cost else 0.0,
    )


def augmented_objective(instance: Instance, starts: Ints, penalties: Penalties) -> float:
    scored = evaluate_starts(instance, starts)
    under, over = resource_gaps(instance, scored.usage)
    resources = (penalties.under * under).sum() + (penalties.over * over).sum()
    pairs = penalties.exclusion @ clashes(instance, starts).sum(axis=1)
    pairs += (penalties.timing * timing.misses(instance, starts)).sum()
    return float(scored.total + resources + pairs + penalties.surplus[0] * surplus_moves(instance, starts))


def surplus_moves(instance: Instance, starts: Ints) -> int:
    """How many are past the cap."""
    return int(max(int(instance.count_moves(starts)) - instance.max_moves, 0)) if instance.baseline else 0


def totals(instance: Instance, starts: Ints) -> tuple[Floats, Floats]:
    """Summed risk [period, scenario] and resource use [period, resource]."""
    scheduled = np.flatnonzero(starts != UNSCHEDULED)
    cells = instance.cells(scheduled, starts[scheduled])
    order = np.argsort(cells.period, kind="stable")
    periods, first = np.unique(cells.period[order], return_index=True)
    risks = np.zeros((instance.num_periods, instance.risks.shape[1]))
    risks[periods] = np.add.reduceat(instance.risks[cells.risk_row[order]], first)
    # One by one in the file's order, as the checker adds them: on the tolerance, the last digit decides.
    usage = np.zeros(instance.upper.shape)
    for resource, loads in enumerate(instance.loads[cells.load_row].T):
        usage[:, resource] = np.bincount(cells.period, loads, instance.num_periods)
    return risks, usage


def resource_gaps(instance: Instance, usage: Floats) -> tuple[Floats, Floats]:
    """[period, resource] How far use is below its minimum and above its maximum, if past the tolerance."""
    return (
        np.where(usage < instance.lower - TOLERANCE, instance.lower - usage, 0.0),
        np.where(usage > instance.upper + TOLERANCE, usage - instance.upper, 0.0),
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


def _lone_overloads(instance: Instance, starts: Ints) -> dict[tuple[int, int], str]:
    """(period, resource) → a remark on an intervention that breaks the upper bound by itself."""
    scheduled = np.flatnonzero(starts != UNSCHEDULED)
    cells = instance.cells(scheduled, starts[scheduled])
    loads, remarks = instance.loads[cells.load_row], {}
    for cell, resource in np.argwhere(
        (loads > 0) & (loads > instance.upper[cells.period] + TOLERANCE)
    ).tolist():
        name = instance.interventions[scheduled[cells.option[cell]]]
        remarks[int(cells.period[cell]), resource] = f"; {name} alone needs {loads[cell, resource]:.8g}"
    return remarks


def _broken_timing(instance: Instance, starts: Ints) -> Iterator[Violation]:
    for name, earliest, latest in instance.windows:
        if (start := int(starts[instance.index[name]]) + 1) == UNSCHEDULED + 1:
            continue
        end = start + int(instance.duration[instance.index[name], start - 1]) - 1
        if earliest is not None and start < earliest:
            message = f"{name} starts in period {start}, before its earliest start, {earliest}"
            yield Violation("earliest_start", (name,), None, earliest - start, message)
        if latest is not None and end > latest:
            message = f"{name} ends in period {end}, after its latest end, {latest}"
            yield Violation("latest_end", (name,), None, end - latest, message)
    for link, miss in zip(instance.links, timing.misses(instance, starts).tolist() if instance.links else ()):
        if miss:
            message = f"the rule that {link} is missed by {miss} period(s)"
            yield Violation(link.kind, (link.first, link.then), None, miss, message)


def culprits(instance: Instance, starts: Ints, violations: Iterable[Violation]) -> Flags:
    """[intervention] Those that a violation names, or that use a resource while it is above its max."""
    named, is_over = set[str](), np.zeros(instance.upper.shape, dtype=bool)
    for each in violations:
        if each.kind == "resource_max" and each.period:
            is_over[each.period - 1, instance.resources.index(each.names[0])] = True
        elif each.kind != "resource_min":
            named.update(each.names)
    scheduled = np.flatnonzero(starts != UNSCHEDULED)
    cells = instance.cells(scheduled, starts[scheduled])
    overloads = (is_over[cells.period] & (instance.loads[cells.load_row] > 0)).any(axis=1)
    flags = np.array([name in named for name in instance.interventions])
    flags[scheduled[cells.option[overloads]]] = True
    return flags


def _violations(instance: Instance, starts: Ints, usage: Floats) -> Iterator[Violation]:
    for intervention in np.flatnonzero(starts == UNSCHEDULED):
        name = instance.interventions[intervention]
        yield Violation("missing", (name,), None, 1, f"{name} is missing from the schedule")
    under, over = resource_gaps(instance, usage)
    sides = ("min", "below", under, instance.lower), ("max", "above", over, instance.upper)
    remarks = _lone_overloads(instance, starts) if over.any() else {}
    for side, relation, gaps, bounds in sides:
        for period, resource in np.argwhere(gaps).tolist():
            name = instance.resources[resource]
            message = (
                f"{name} is {relation} its {side} in period {period + 1}: "
                f"{usage[period, resource]:.8g} against {bounds[period, resource]:.8g}"
                f"{remarks.get((period, resource), '') if side == 'max' else ''}"
            )
            yield Violation(f"resource_{side}", (name,), period + 1, float(gaps[period, resource]), message)
    for flat in np.flatnonzero(clashes(instance, starts)).tolist():
        pair, period = divmod(flat, instance.num_periods)
        first, second = (instance.interventions[member] for member in instance.pairs[pair])
        message = f"{first} and {second} break their exclusion in period {period + 1}"
        yield Violation("exclusion", (first, second), period + 1, 1, message)
    yield from _broken_timing(instance, starts)
    if surplus := surplus_moves(instance, starts):
        message = (
            f"{surplus + instance.max_moves:g} intervention(s) move, but at most {instance.max_moves:g} may"
        )
        yield Violation("moves", (), None, surplus, message)
