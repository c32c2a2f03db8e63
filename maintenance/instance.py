"""The problem's data, as flat read-only arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintenance.errors import InputError, unknown

# These two name the intent. They are alike to mypy, since numpy's stubs mistype sums such as bincount's.
Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]

Schedule = dict[str, int]
"""Intervention name to start period, counted from 1 as in the files."""

UNSCHEDULED = -1
TOLERANCE = 1e-5  # on resource bounds, as in the official checker


class Cells(NamedTuple):
    """The periods that some (intervention, start) options occupy, one entry each."""

    option: Ints  # position in the list of options
    period: Ints
    risk_row: Ints
    load_row: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An immutable problem instance. Get one from `read`, `from_dict` or `generate`.

    In the arrays, interventions, resources and periods count from 0. A *cell* is one period of one
    intervention at one start. It points at a row of `risks` and a row of `loads`; row 0 of each is zero.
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

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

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

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Intervention name to its position in the arrays."""
        return {name: position for position, name in enumerate(self.interventions)}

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
    def safe_tolerance(self) -> Floats:
        """[resource] The tolerance, and the most that rounding can add. Past it, any order of a sum fails."""
        largest = np.maximum(self.loads.max(axis=0), -self.loads.min(axis=0))
        return TOLERANCE + np.finfo(float).eps * (self.num_interventions + 1) ** 2 * (largest + TOLERANCE)

    @property
    def excess_weight(self) -> float:
        """What one unit of one period's excess adds to the objective."""
        return (1 - self.alpha) / self.num_periods

    @property
    def is_linear(self) -> bool:
        """Whether the objective is the mean risk alone."""
        return self.alpha == 1 or self.risks.shape[1] == 1

    @cached_property
    def mean_cost(self) -> Floats:
        """[intervention, start] What the start adds to the objective's mean term; inf if not allowed."""
        cost = self.sum_by_start(self.mean_risks[self.cell_risk]) * (self.alpha / self.num_periods)
        return np.where(self.duration > 0, cost, np.inf)

    def sum_by_start(self, cell_values: Floats) -> Floats:
        """[intervention, start] The sum of a value per cell over each allowed start's cells."""
        allowed = self.duration > 0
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

    def deviations(self, rows: Ints, periods: Ints) -> Floats:
        """[k, scenario] Each risk row less its own mean; zero past the period's scenarios."""
        return (self.risks[rows] - self.mean_risks[rows, None]) * self.in_period[periods]

    def start_fault(self, name: str, start: float) -> str | None:
        """Why intervention `name` cannot start in period `start` (from 1), or None if it can."""
        durations = self.duration[self.index[name]]
        if not 1 <= start <= self.num_periods or start != int(start) or not durations[int(start) - 1]:
            allowed = np.flatnonzero(durations) + 1
            if start > allowed[-1]:
                return f"{name} starts in period {start}, later than its latest start, {allowed[-1]}"
            return f"{name} cannot start in period {start}: its starts run from {allowed[0]} to {allowed[-1]}"
        return None

    def to_starts(self, schedule: Mapping[str, int]) -> Ints:
        """[intervention] A whole or partial schedule as starts from 0, UNSCHEDULED where it is silent."""
        starts = np.full(self.num_interventions, UNSCHEDULED, dtype=np.int32)
        for name, start in schedule.items():
            if name not in self.index:
                raise unknown("intervention", str(name), self.interventions)
            if fault := self.start_fault(name, start):
                raise InputError(fault)
            starts[self.index[name]] = start - 1
        return starts

    def to_schedule(self, starts: Ints) -> Schedule:
        return {name: int(start) + 1 for name, start in zip(self.interventions, starts) if start >= 0}

    def pinned(self, pins: Mapping[str, int] | None) -> "Instance":
        """This instance with the named interventions held at their starts. The tables are shared."""
        if not pins:
            return self
        starts = self.to_starts(pins)[:, None]
        allowed = (starts == UNSCHEDULED) | (starts == np.arange(self.num_periods))
        return replace(self, duration=self.duration * allowed)
