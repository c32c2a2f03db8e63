"""The problem's data, as flat read-only arrays."""

import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from maintenance.arrays import Flags, Floats, Ints
from maintenance.errors import InputError, find, place, unknown
from maintenance.inputs import changes
from maintenance.inputs.annotations import Annotations
from maintenance.inputs.arguments import as_list, as_schedule, by_text, period_indices
from maintenance.inputs.circuits import Circuit
from maintenance.inputs.constraints import Constraint
from maintenance.inputs.periods import ByPeriod
from maintenance.inputs.scenarios import split
from maintenance.inputs.timing import Link, Window
from maintenance.model.joint_rules import JointRule, no_split
from maintenance.model.linear_rules import LinearRules, linear_rules
from maintenance.model.phrases import day_of, lack_of_room, when
from maintenance.time.dates import Calendar, Dated, When, as_period, undated
from maintenance.time.days import NO_DAYS, Clock, Days

Schedule = dict[str, int]
"""Intervention name to start period, counted from 1 as in the files."""

UNSCHEDULED = -1
NO_ANNOTATIONS = Annotations()
BLOCK_CELLS = 500_000
TOLERANCE = 1e-5  # on resource bounds, as in the official checker


class Cells(NamedTuple):
    """The periods that some (intervention, start) options occupy, one entry each."""

    option: Ints  # position in the list of options
    period: Ints
    risk_row: Ints
    load_row: Ints


class LinkArrays(NamedTuple):
    """[link] `then` begins from `least` to `most` ticks after `first` begins, or ends if `from_end`.

    With `by_ends`, the limit `most` is between their ends instead.
    """

    first: Ints
    then: Ints
    from_end: Ints
    least: Ints
    most: Ints
    by_ends: Ints
    required: Ints  # whether `then` is deferred if `first` is
    is_rigid: Ints  # whether it allows one lag only


class Lanes(NamedTuple):
    """The solvers' resources where a period is a week: each column is a user's resource on one day."""

    resource: Ints  # [column] the user's come first, in their order
    tick: Ints  # [period, column] within the period; -1 where the column is idle


class InitialPlan(NamedTuple):
    """The plan that is being changed. To start an intervention elsewhere is a *move*."""

    starts: Ints  # [intervention] UNSCHEDULED where the plan is silent; it need not be an allowed start
    max_moves: float = math.inf
    move_cost: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An immutable problem instance. Get one from `read`, a `Builder`, `from_dict` or `generate`.

    In the arrays, interventions, resources and periods count from 0. A *cell* is one period of one
    intervention at one start. It points at a row of `risks` and a row of `loads`; row 0 of each is zero.

    Where some interventions are optional, the solvers work on a copy with a *spare period* after the horizon.
    To start there is to be deferred, so they need to know little else of it. Likewise, where the days of
    a week differ, they work on a copy with *lanes*.
    """

    name: str
    interventions: tuple[str, ...]
    resources: tuple[str, ...]
    quantile: float
    alpha: float
    time_limit: float | None  # seconds, from the file's ComputationTime
    scenarios: Ints  # [period] how many
    lower: Floats  # [period, resource]
    upper: Floats  # [period, resource]
    duration: Ints  # [intervention, start] 0 where the start is not allowed
    first_cell: Ints  # [intervention, start]
    cell_risk: Ints  # [cell] row of `risks`
    cell_load: Ints  # [cell] row of `loads`
    risks: Floats  # [row, scenario] zero past the period's scenarios
    mean_risks: Floats  # [row] over the period's scenarios
    loads: Floats  # [row, resource]
    pairs: Ints  # [pair, 2] interventions that exclude each other, each pair once
    pair_periods: Flags  # [pair, period] when they do
    initial: InitialPlan | None = None  # only within a run that caps or prices moves
    links: tuple[Link, ...] = ()  # precedences, and pairs that start together
    windows: tuple[Window, ...] = ()  # `duration` has the starts outside them too, so that they can be scored
    calendar: Calendar | None = None
    given_start_cost: Floats | None = None  # [intervention, start] as the user stated it
    deferral_cost: Floats | None = None  # [intervention] inf where it is mandatory
    has_spare_period: bool = False
    annotations: Annotations = NO_ANNOTATIONS
    days: Days = NO_DAYS
    lanes: Lanes | None = None
    circuits: tuple[Circuit, ...] = ()  # where it has a grid's risks, and so its rule against splits
    max_loading: float | None = None  # percent
    loading_rule: JointRule | None = None  # only a grid model in memory can judge `max_loading`
    first_open_tick: int = 0  # before it, the joint rules are past
    asked_starts: Mapping[str, int] = field(default_factory=dict)  # `Dated` or `Typed`, for its schedules
    constraints: tuple[Constraint, ...] = ()  # a user's own

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy's arrays come writable. What was derived from them is derived anew."""
        vars(self).update({spec.name: state[spec.name] for spec in fields(self) if spec.name in state})
        self.__post_init__()

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {self.num_interventions} interventions, {self.num_periods} periods, "
            f"{len(self.resources)} resources, up to {self.scenarios.max()} scenarios>"
        )

    @property
    def num_interventions(self) -> int:
        return len(self.interventions)

    @property
    def num_periods(self) -> int:
        return len(self.scenarios)

    @property
    def horizon(self) -> int:
        """The number of periods but the spare one, and so the index of that."""
        return self.num_periods - self.has_spare_period

    @property
    def with_spare_period(self) -> "Instance":
        """Itself, unless it has optional interventions and no such period yet."""
        return self if self.has_spare_period or self.deferral_cost is None else self._with_spare_period

    @cached_property
    def _with_spare_period(self) -> "Instance":
        return replace(self, **changes.spare_period(vars(self)))

    @property
    def is_optional(self) -> Flags:
        """[intervention]"""
        costs = self.deferral_cost
        return np.zeros(self.num_interventions, dtype=bool) if costs is None else np.isfinite(costs)

    @property
    def dearest_deferral(self) -> float:
        """A penalty must be able to outbid it. A prerequisite may take all that depend on any with it."""
        if self.deferral_cost is None:
            return 0.0
        costs = np.where(self.is_optional, self.deferral_cost, 0.0)
        links = self.link_arrays
        return float(costs.max() + costs[np.unique(links.then[links.required])].sum())

    def or_deferred(self, starts: Ints) -> Ints:
        """[intervention] With the spare period for the unscheduled that may take it."""
        may_defer = self.duration[:, self.horizon :].any(axis=1)
        return np.where((starts == UNSCHEDULED) & may_defer, self.horizon, starts).astype(starts.dtype)

    def period_of(self, start: int) -> int | None:
        """From 1; None for a deferral."""
        return int(start) + 1 if start < self.horizon else None

    def is_planned(self, starts: Ints) -> Flags:
        """Neither unscheduled nor deferred."""
        return (starts != UNSCHEDULED) & (starts < self.horizon)

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Intervention name to its position in the arrays."""
        return {name: position for position, name in enumerate(self.interventions)}

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.calendar, self.horizon, self.days)

    @cached_property
    def spans(self) -> Ints:
        """[side, intervention, start] The tick at which it begins, and the first after its end."""
        if self.clock.ticks == 1 and not self.days.runs:
            begin = np.arange(self.num_periods, dtype=np.int32)
            return np.stack(np.broadcast_arrays(begin, begin + self.duration))
        by_job = list(map(self.clock.spans, self.interventions, self.duration))
        return np.array(by_job, dtype=np.int32).swapaxes(0, 1)

    def run_of(self, name: str, start: int) -> tuple[int, int]:
        """Its first and its last period from 1, each with the real day that it stands for."""
        begin, end = self.spans[:, self.index[name], start - 1]
        return self.clock.period_at(begin), self.clock.period_at(end - 1)

    @cached_property
    def link_arrays(self) -> LinkArrays:
        ticks = self.clock.ticks
        rows = []
        for kind, first, then, least, most, required in self.links:
            is_precedence = kind == "precedence"
            spare = ticks - 1 if is_precedence else 0  # a lag counts whole periods
            longest = 10**9 if most is None else min(most * ticks + spare, 10**9)
            is_rigid = least == most and kind != "within"
            pair = self.index[first], self.index[then]
            rows.append((*pair, is_precedence, least * ticks, longest, kind == "within", required, is_rigid))
        links = LinkArrays(*np.array(rows, dtype=np.int64).reshape(-1, len(LinkArrays._fields)).T)
        return links._replace(required=links.required > 0, is_rigid=links.is_rigid > 0)

    @property
    def joint_rules(self) -> list[JointRule]:
        splits: list[JointRule] = [no_split(self.circuits)] if self.circuits else []
        return splits + ([self.loading_rule] if self.loading_rule else [])

    def links_by_kind(self, kind: str) -> list[Link]:
        return [link for link in self.links if link.kind == kind]

    @cached_property
    def rank(self) -> Ints:
        """[period] The quantile's rank among the sorted scenarios, from 1."""
        return np.ceil(self.scenarios * self.quantile).astype(np.int64)

    @cached_property
    def tail(self) -> Ints:
        """[period] How many scenarios lie at or above the quantile."""
        return self.scenarios - self.rank + 1

    @cached_property
    def in_period(self) -> Flags:
        """[period, scenario] Which columns of a risk row exist in that period."""
        return np.arange(self.risks.shape[1]) < self.scenarios[:, None]

    @cached_property
    def rows_in_use(self) -> tuple[Flags, Flags]:
        """[row] Of `risks` and of `loads`. Others are left from dropped interventions and barred starts."""
        allowed = self.duration > 0
        steps = np.zeros(len(self.cell_risk) + 1, np.int8)
        steps[self.first_cell[allowed]] += 1
        steps[(self.first_cell + self.duration)[allowed]] -= 1
        is_allowed = np.cumsum(steps[:-1], dtype=np.int8) > 0
        risks = np.zeros(len(self.risks), dtype=bool)
        loads = np.zeros(len(self.loads), dtype=bool)
        risks[self.cell_risk[is_allowed]] = loads[self.cell_load[is_allowed]] = True
        return risks, loads

    @cached_property
    def largest_loads(self) -> Floats:
        """[resource] In size, of one intervention in one period."""
        return np.abs(self.loads[self.rows_in_use[1]]).max(axis=0, initial=0.0)

    @cached_property
    def usual_loads(self) -> Floats:
        """[resource] The median size of those that are not 0, or else 1."""
        return np.array([np.median(each[each > 0]) if each.any() else 1.0 for each in np.abs(self.loads.T)])

    @cached_property
    def safe_tolerance(self) -> Floats:
        """[resource] The tolerance, and the most that rounding can add. Past it, any order of a sum fails."""
        largest = self.largest_loads + TOLERANCE
        return TOLERANCE + np.finfo(float).eps * (self.num_interventions + 1) ** 2 * largest

    @property
    def excess_weight(self) -> float:
        """What one unit of one period's excess adds to the objective."""
        return (1 - self.alpha) / self.horizon

    @property
    def is_linear(self) -> bool:
        """Whether the objective is the mean risk alone."""
        return self.alpha == 1 or self.risks.shape[1] == 1

    @cached_property
    def mean_cost(self) -> Floats:
        """[intervention, start] What the start adds to the objective's mean term; inf if not allowed."""
        cost = self.sum_by_start(self.mean_risks[self.cell_risk]) * (self.alpha / self.horizon)
        return np.where(self.duration > 0, cost, np.inf)

    @cached_property
    def is_move(self) -> Flags:
        """[intervention, start] Whether it differs from the initial plan's."""
        starts = self.initial.starts if self.initial else np.full(self.num_interventions, UNSCHEDULED)
        return (starts[:, None] != UNSCHEDULED) & (starts[:, None] != np.arange(self.num_periods))

    @property
    def max_moves(self) -> float:
        return self.initial.max_moves if self.initial else math.inf

    @property
    def caps_moves(self) -> bool:
        return self.max_moves < math.inf

    @cached_property
    def linear_rules(self) -> LinearRules:
        cap = (self.is_move, self.max_moves) if self.caps_moves else None
        return linear_rules(self.constraints, self.index, self.duration, cap)

    @property
    def move_cost(self) -> float:
        return self.initial.move_cost if self.initial else 0.0

    @cached_property
    def cost_terms(self) -> dict[str, Floats]:
        """[intervention, start] What the total adds to the objective, by the fields of `Evaluation`."""
        terms = {}
        if self.given_start_cost is not None:
            terms["cost_of_starts"] = self.given_start_cost
        if self.deferral_cost is not None:
            is_deferral = np.arange(self.num_periods) == self.horizon
            terms["cost_of_deferrals"] = np.where(is_deferral, self.deferral_cost[:, None], 0.0)
        if self.move_cost:
            terms["cost_of_moves"] = float(self.move_cost) * self.is_move
        return terms

    @cached_property
    def start_cost(self) -> Floats:
        """[intervention, start] All that it adds to the total but the excess. Every solver reads this."""
        return sum(self.cost_terms.values(), self.mean_cost)

    def costs_of(self, starts: Ints) -> dict[str, float]:
        """The `cost_terms` of a whole or partial schedule."""
        jobs = np.flatnonzero(starts != UNSCHEDULED)
        return {name: math.fsum(term[jobs, starts[jobs]]) for name, term in self.cost_terms.items()}

    @property
    def forced_moves(self) -> int:
        """How many interventions may not keep the initial plan's start."""
        return int((self.is_move | (self.duration == 0)).all(axis=1).sum())

    def position(self, name: str) -> int:
        """As `index`, with a suggestion for an unknown name."""
        return self.index[find("intervention", str(name), self.index)]

    def sum_by_start(self, cell_values: Floats) -> Floats:
        """[intervention, start] The sum of a value per cell over each allowed start's cells."""
        allowed = (self.duration > 0) & (np.arange(self.num_periods) < self.horizon)
        first = self.first_cell[allowed]
        edges = np.column_stack([first, first + self.duration[allowed]]).ravel()
        sums = np.zeros(allowed.shape)
        sums[allowed] = np.add.reduceat(np.append(cell_values, 0.0), edges)[::2]
        return sums

    def cells(self, interventions: Ints, starts: Ints) -> Cells:
        """The cells of the options (interventions[k], starts[k])."""
        lengths = self.duration[interventions, starts]
        option = np.repeat(np.arange(len(lengths)), lengths)
        offset = np.arange(len(option)) - (np.cumsum(lengths) - lengths)[option]
        cell = self.first_cell[interventions, starts][option] + offset
        return Cells(option, starts[option] + offset, self.cell_risk[cell], self.cell_load[cell])

    def risks_of(self, name: str, start: When) -> dict[int, Floats]:
        """What an intervention adds to the risk at one start.

        Parameters
        ----------
        name
            The intervention.
        start
            A period from 1, or a date.

        Returns
        -------
        dict
            From each period that it then occupies to an array by scenario.

        Raises
        ------
        InputError
            For an unknown name, or a start that is not allowed.
        """
        position = self.position(name)
        starts = self.to_starts({self.interventions[position]: start})
        cells = self.cells(np.array([position]), starts[[position]])
        return {
            period + 1: self.risks[row, : self.scenarios[period]]
            for period, row in zip(cells.period.tolist(), cells.risk_row)
        }

    def users_of(self, resource: str) -> Flags:
        """[intervention] Whether it has a workload of that resource, at some start."""
        column = self.resources.index(find("resource", str(resource), self.resources))
        return np.asarray(self._users[:, column])

    @cached_property
    def _users(self) -> Flags:
        """[intervention, resource]"""
        users = np.zeros((self.num_interventions, len(self.resources)), dtype=bool)
        for jobs, _, cells in self.cells_in_blocks():
            cell, resource, _ = self.workloads_in(cells.load_row)
            users[jobs[cells.option[cell]], resource] = True
        return users

    @cached_property
    def _sparse_loads(self) -> Any:
        return sparse.csr_array(self.loads)

    def workloads_in(self, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """What is not 0 in these rows of `loads`, in order: its position in `rows`, resource and amount."""
        table = self._sparse_loads
        counts = np.diff(table.indptr)[rows]
        position = np.repeat(np.arange(len(rows)), counts)
        entry = np.arange(len(position)) + (table.indptr[rows] + counts - np.cumsum(counts))[position]
        return position, table.indices[entry], table.data[entry]

    def cells_in_blocks(self, deadline: float = math.inf) -> Iterator[tuple[Ints, Ints, Cells]]:
        """The options within the horizon, as interventions and starts, with their cells; some at a time.

        Raises TimeoutError at any block but the first, once `time.monotonic()` is past `deadline`.
        """
        duration = self.duration[:, : self.horizon]
        block = np.cumsum(duration.sum(axis=1)) // BLOCK_CELLS
        for number, jobs in enumerate(np.split(np.arange(len(block)), np.flatnonzero(np.diff(block)) + 1)):
            if number > 0 and time.monotonic() > deadline:
                raise TimeoutError
            row, starts = np.nonzero(duration[jobs])
            yield jobs[row], starts, self.cells(jobs[row], starts)

    def deviations(self, rows: Ints, periods: Ints) -> Floats:
        """[k, scenario] Each risk row less its own mean; zero past the period's scenarios."""
        return (self.risks[rows] - self.mean_risks[rows, None]) * self.in_period[periods]

    def start_fault(self, name: str, start: float) -> str | None:
        """Why intervention `name` cannot start in period `start` (from 1), or None if it can."""
        durations = self.duration[self.index[name], : self.horizon]
        if 1 <= start <= self.horizon and start == int(start) and durations[int(start) - 1]:
            return self._day_fault(name, start) if isinstance(start, Dated) else None
        allowed = np.flatnonzero(durations) + 1
        then = when(self.calendar, start)
        if not len(allowed):
            return f"{name} cannot start {then}: it has no start left"
        first, last = (day_of(self.calendar, self.run_of(name, each)[0]) for each in allowed[[0, -1]])
        if start > allowed[-1]:
            return f"{name} starts {then}, later than its latest start, {last}"
        if start > allowed[0] and start == int(start):
            return f"{name} cannot start {then}, which is not among its allowed starts"
        return f"{name} cannot start {then}: its starts run from {first} to {last}"

    def begin_of(self, name: str, start: int) -> int:
        """The tick at which the job begins with that start, which need not be an allowed one."""
        if name in self.index and start in range(1, self.horizon + 1) and self.begins_on(name, start):
            return int(self.spans[0, self.index[name], int(start) - 1])
        return self.clock.first_tick(start)

    def with_its_day(self, name: str, start: int | None) -> int | None:
        """A start, which stands for the day on which the job then begins."""
        if start is None or self.clock.ticks == 1:
            return start and int(start)
        return Dated(start, self.clock.day_at(self.begin_of(name, start)))

    def begins_on(self, name: str, start: int) -> bool:
        """Whether the job begins on any day that `start` stands for. Days off may come before that."""
        if not isinstance(start, Dated):
            return True
        if not 1 <= start <= self.horizon:
            return False
        asked = self.clock.first_tick(start)
        begin = self.spans[0, self.index[name], start - 1]
        opens_the_week = name in self.days.working_days and asked % self.clock.ticks == 0
        return bool(begin == asked or (opens_the_week and begin == self.clock.working_day(asked)))

    def _day_fault(self, name: str, start: Dated) -> str | None:
        if self.begins_on(name, start):
            return None
        clock = self.clock
        begin = clock.first_tick(start)
        duration = clock.plain_duration(name, self.duration[self.index[name]])[start - 1]
        fault = f"{name} cannot start on {start.day}"
        if name in self.annotations.actual_starts or self.days.date("fixed_start", name):
            return f"{fault}: its start is {day_of(self.calendar, self.run_of(name, start)[0])}"
        if name in self.days.working_days and clock.working_day(begin) != begin:
            return f"{fault}, which is no working day"
        if start.day > (self.days.date("latest_start", name) or start.day):
            return f"{fault}, later than its latest start, {self.days.date('latest_start', name)}"
        if clock.tick_on(clock.run_from(name, begin, int(duration))[1]) >= clock.last:
            return f"{fault}: it would not end by the last day, {clock.day_at(clock.last - 1)}"
        return None

    def in_periods(self, schedule: Mapping[str, When]) -> Schedule:
        """With its names as text, and periods for any dates. Whether it fits is not checked."""
        return as_schedule(undated(schedule, self.calendar, as_period))

    def to_starts(self, schedule: Mapping[str, When]) -> Ints:
        """[intervention] A whole or partial schedule as starts from 0, UNSCHEDULED where it is silent."""
        starts = np.full(self.num_interventions, UNSCHEDULED, dtype=np.int32)
        for name, start in self.in_periods(schedule).items():
            if name not in self.index:
                raise unknown("intervention", name, self.interventions)
            if fault := self.start_fault(name, start):
                raise InputError(fault)
            starts[self.index[name]] = start - 1
        return starts

    def to_schedule(self, starts: Ints) -> Schedule:
        named = zip(self.interventions, np.asarray(starts).tolist())
        schedule = {name: int(start) + 1 for name, start in named if 0 <= start < self.horizon}
        asked = self.asked_starts.items()
        return schedule | {name: start for name, start in asked if schedule.get(name) == start}

    def pinned(self, pins: Mapping[str, When] | None) -> "Instance":
        """This instance with the named interventions held at their starts. The tables are shared."""
        if pins is None or not self.in_periods(pins):
            return self
        starts = self.to_starts(pins)[:, None]
        allowed = (starts == UNSCHEDULED) | (starts == np.arange(self.num_periods))
        return replace(self, duration=self.duration * allowed)

    def restricted(self, allow: Mapping[str, Iterable[When]] | None) -> "Instance":
        """This instance with only these start periods left to the named interventions."""
        if allow is None or not (listed := by_text(undated(allow, self.calendar), "names to periods")):
            return self
        duration = self.duration.copy()
        for name, periods in listed.items():
            row = self.position(name)
            with place(name):
                is_listed = np.zeros(self.horizon, dtype=bool)
                for period, start in zip(as_list(periods), period_indices(periods, self.horizon)):
                    is_listed[start] |= self.begins_on(self.interventions[row], period)
                duration[row, : self.horizon] *= is_listed
            if not duration[row].any() and not self.is_optional[row]:
                own = np.flatnonzero(self.duration[row]) + 1
                first, last = (day_of(self.calendar, start) for start in own[[0, -1]])
                raise InputError(f"{name} is allowed none of its starts, which run from {first} to {last}")
        return replace(self, duration=duration)

    def within_windows(self) -> "Instance":
        """This instance without the starts that break an earliest start or a latest end."""
        if not self.windows:
            return self
        duration = self.duration.copy()
        for window in self.windows:
            row = duration[self.index[window.name]]
            if not row[self.horizon :].any() and (cause := self.lack_of_room(window.name)):
                raise InputError(cause)
            row[: self.horizon] *= window.admits(self.clock, row[: self.horizon])
        return replace(self, duration=duration)

    @cached_property
    def window_of(self) -> Mapping[str, Window]:
        return {window.name: window for window in self.windows}

    def lack_of_room(self, name: str) -> str | None:
        """Why no start is left to an intervention within its dates, if none is."""
        duration = self.duration[self.index[name], : self.horizon]
        return lack_of_room(self.window_of.get(name, Window(name)), self.clock, duration)

    def split_scenarios(self, share: float, seed: int = 0) -> tuple["Instance", "Instance"]:
        """Split each period's scenarios at random, to plan on one part and score on the other.

        Parameters
        ----------
        share
            Of the scenarios, for the second part.
        seed
            The random seed.

        Returns
        -------
        tuple
            Two instances.

        Raises
        ------
        InputError
            If a part would have no scenario in some period.
        """
        cells = self.cells(*np.nonzero(self.duration))
        row_scenarios = np.zeros(len(self.risks), np.int64)
        row_scenarios[cells.risk_row] = self.scenarios[cells.period]
        seen, unseen = split(self.risks, row_scenarios, self.scenarios, share, seed)
        return replace(self, **seen), replace(self, **unseen)

    def replace(
        self,
        *,
        name: str | None = None,
        alpha: float | None = None,
        quantile: float | None = None,
        lower: Mapping[str, ByPeriod] | None = None,
        upper: Mapping[str, ByPeriod] | None = None,
        add_exclusions: Iterable[Sequence[Any]] = (),
        drop_exclusions: Iterable[Sequence[Any]] = (),
        drop: str | Iterable[str] = (),
        calendar: Calendar | None = None,
        start_cost: Mapping[str, ByPeriod] | None = None,
        deferral_cost: float | Mapping[str, float | None] | None = None,
    ) -> "Instance":
        """Make a changed instance, which shares this one's risks and workloads. Periods count from 1.

        Parameters
        ----------
        name
            The new name.
        alpha
            The new weight of the mean risk.
        quantile
            The new quantile.
        lower
            From a resource to a number, a number for each period, or a dict of some periods.
        upper
            Likewise.
        add_exclusions
            Each is (name, name), or (name, name, periods).
        drop_exclusions
            Likewise.
        drop
            Interventions to leave out, with their exclusions, timing rules and terms in constraints.
        calendar
            The new calendar.
        start_cost
            From an intervention to its new cost by start.
        deferral_cost
            One for all, or from an intervention to its new one; there None makes it mandatory.

        Returns
        -------
        Instance
            The changed instance.

        Raises
        ------
        InputError
            For an unknown name, or a value that a file could not have.
        """
        present = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        present |= changes.settings(name, alpha, quantile) | changes.calendar(present, calendar)
        present |= changes.bounds(present, lower, upper)
        present |= changes.exclusions(present, add_exclusions, drop_exclusions)
        present |= changes.costs(present, start_cost, deferral_cost)
        present |= changes.without(present, drop)
        return Instance(**present)


def require_instance(instance: object) -> None:
    if isinstance(instance, Instance):
        return
    if isinstance(instance, str | os.PathLike):
        advice = f"read the file first: hybrid.read({os.fspath(instance)!r})"
    elif isinstance(instance, Mapping) and "Interventions" in instance:
        advice = "pass it through hybrid.from_dict"
    elif hasattr(instance, "build"):
        advice = "call its `.build()`"
    else:
        advice = "are the arguments in the right order?"
    raise InputError(f"expected an Instance, not a {type(instance).__name__}; {advice}")
