"""An instance from names and arrays."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from maintenance import limits
from maintenance.arrays import Floats, Ints
from maintenance.building.joining import joined
from maintenance.errors import InputError, checked_number, find, place
from maintenance.inputs import checks, costs, timing
from maintenance.inputs.annotations import Annotations
from maintenance.inputs.arguments import by_text, period_indices
from maintenance.inputs.cells import CellTables
from maintenance.inputs.circuits import circuits_of
from maintenance.inputs.constraints import Constraint, checked_constraint, entries_of
from maintenance.inputs.exclusions import Exclusions, Periods
from maintenance.inputs.interventions import Intervention
from maintenance.inputs.periods import ByPeriod, along_periods, by_period
from maintenance.model import Instance, require_instance
from maintenance.model.phrases import lack_of_room
from maintenance.time.dates import Calendar, Dated, When, as_period, as_periods, by_periods, covered
from maintenance.time.days import NO_DAYS, Clock


class Builder:
    """Add resources, interventions and rules in any order, and then `build`.

    Periods count from 1. Wherever values go by period, a dict's keys or a pandas index may name the
    periods.

    Parameters
    ----------
    periods
        How many there are.
    scenarios
        One count for all periods, or a count for each.
    alpha
        The weight of the mean risk against the excess, from 0 to 1.
    quantile
        The quantile of the scenarios that makes the excess.
    calendar
        With one, a date serves wherever a period does.

    Raises
    ------
    InputError
        For a value that is out of range.
    """

    def __init__(
        self,
        periods: int,
        scenarios: int | Iterable[int] = 1,
        *,
        alpha: float = 0.5,
        quantile: float = 0.95,
        calendar: Calendar | None = None,
    ) -> None:
        self._calendar = checks.checked_calendar(calendar)
        with place("periods"):
            self._periods: int = checked_number(periods, True, 1, limits.PERIODS)
        with place("scenarios"):
            self._scenarios = self._counts(scenarios, "the number of scenarios")
            checks.require_scenarios(self._scenarios)
        with place("alpha"):
            self._alpha = checks.checked_alpha(alpha)
        with place("quantile"):
            self._quantile = checks.checked_quantile(quantile)
        self._bounds: dict[str, Floats] = {}  # resource → [side, period]
        self._interventions: dict[str, Intervention] = {}
        self._exclusions: list[tuple[str, str, Periods]] = []
        self._scenario_labels: dict[frozenset[Any], list[Any]] = {}
        self._cell_count = 0
        self._links: list[timing.Link] = []
        self._windows: dict[str, timing.Window] = {}
        self._costs: dict[str, costs.JobCosts] = {}
        self._constraints: dict[str, Constraint] = {}
        self._days = NO_DAYS
        self._base: Instance | None = None
        self._kept: dict[str, None] = {}  # the base's interventions that are not removed

    @classmethod
    def from_instance(cls, instance: Instance) -> Self:
        """Begin with all of an instance. What is then built shares that instance's risks.

        Parameters
        ----------
        instance
            The problem.

        Returns
        -------
        Builder
            A builder to add to, or remove from.
        """
        require_instance(instance)
        settings = {key: getattr(instance, key) for key in ("alpha", "quantile", "calendar")}
        builder = cls(instance.num_periods, instance.scenarios, **settings)
        names = instance.interventions
        builder._base = instance
        builder._days = instance.days
        builder._kept = dict.fromkeys(names)
        builder._bounds = dict(
            zip(instance.resources, np.stack([instance.lower.T, instance.upper.T], axis=1))
        )
        builder._exclusions = [
            (names[first], names[second], np.flatnonzero(when))
            for (first, second), when in zip(instance.pairs, instance.pair_periods)
        ]
        builder._links = list(instance.links)
        builder._windows = {each.name: each for each in instance.windows}
        builder._costs = dict(zip(names, costs.by_job(vars(instance))))
        builder._constraints = {each.name: each for each in instance.constraints}
        return builder

    def add_resource(self, name: str, upper: ByPeriod, lower: ByPeriod = 0) -> None:
        """Add a resource, such as a crew.

        Parameters
        ----------
        name
            Its name.
        upper
            The most that may be used: a number, or one for each period.
        lower
            The least, likewise.

        Raises
        ------
        InputError
            For a name that is taken, or values that do not fit the periods.
        """
        name = str(name)
        zeros = np.zeros(self._periods)
        with place(name):
            _require_new(name, self._bounds)
            with place("lower"):
                least = by_period(by_periods(lower, self._calendar), zeros)
            with place("upper"):
                most = by_period(by_periods(upper, self._calendar), zeros, f"the upper bound of {name}")
        self._bounds[name] = np.array([least, most])

    def add_intervention(
        self,
        name: str,
        duration: int | Iterable[int],
        risk: ArrayLike,
        workload: Mapping[str, ArrayLike] | None = None,
        latest_start: When | None = None,
        *,
        earliest_start: When | None = None,
        latest_end: When | None = None,
        start_cost: ByPeriod | None = None,
        preferred_start: When | None = None,
        early_cost: float | None = None,
        late_cost: float | None = None,
        deferral_cost: float | None = None,
    ) -> None:
        """Add an intervention.

        Parameters
        ----------
        name
            Its name.
        duration
            In periods: a number, or one for each start.
        risk
            A number, or an array by [period], [period, scenario] or [start, period, scenario]. A period
            with fewer scenarios than the most takes the first values of its row.
        workload
            From a resource's name to a number, or to an array by [period] or [start, period].
        latest_start
            By default it is the last from which the intervention ends in time.
        earliest_start
            The first period that it may take.
        latest_end
            The last period that it may take.
        start_cost
            What each start adds to the total that is minimised, in the objective's units.
        preferred_start
            The start from which the next two costs count.
        early_cost
            The cost of each period by which it starts before that.
        late_cost
            The cost of each period by which it starts after that.
        deferral_cost
            It makes the intervention optional: what it adds to the total to leave it out.

        Raises
        ------
        InputError
            For a name that is taken, values of the wrong shape, or limits that leave a mandatory
            intervention no start.
        """
        name = str(name)
        with place(name):
            _require_new(name, self._interventions, self._kept)
            with place("latest_start"):
                last_start = covered(self._periods if latest_start is None else latest_start, self._calendar)[
                    -1
                ]
            durations = self._durations(name, duration, last_start)
            earliest = as_period(earliest_start, self._calendar)
            latest = covered(latest_end, self._calendar)[-1]
            window = timing.checked_window(name, earliest, latest)
            if deferral_cost is None:
                self._require_room(window, durations)
            own_costs = costs.job_costs(
                self._periods,
                self._calendar,
                start_cost=start_cost,
                preferred_start=preferred_start,
                early_cost=early_cost,
                late_cost=late_cost,
                deferral_cost=deferral_cost,
            )
            cell_count = self._cell_count + int(durations.sum())
            checks.require_cells(cell_count)
            with place("risk"):
                risks = self._risks(name, risk)
            with place("workload"):
                loads = by_text({} if workload is None else workload, "resources to amounts")
                for resource, amounts in loads.items():
                    with place(resource):
                        loads[resource] = self._loads(name, amounts)
            intervention = Intervention(durations, risks, loads)
            self._require_known(intervention)
        self._interventions[name] = intervention
        self._cell_count = cell_count
        self._windows[name] = window
        self._costs[name] = own_costs
        if isinstance(last_start, Dated):
            latest_starts = self._days.dates.get("latest_start", {}) | {name: last_start.day}
            self._days = self._days.but(dates=self._days.dates | {"latest_start": latest_starts})

    def remove_intervention(self, name: str) -> None:
        """Remove an intervention, with its exclusions, timing rules and terms in constraints.

        Parameters
        ----------
        name
            Its name.

        Raises
        ------
        InputError
            For an unknown name.
        """
        name = find("intervention", str(name), self._kept | self._interventions)
        if removed := self._interventions.pop(name, None):
            self._cell_count -= int(removed.duration.sum())
        self._kept.pop(name, None)
        self._windows.pop(name, None)
        self._days = self._days.of(self._kept | self._interventions)
        self._exclusions = [each for each in self._exclusions if name not in each[:2]]
        self._links = [link for link in self._links if name not in (link.first, link.then)]
        for key, constraint in self._constraints.items():
            self._constraints[key] = constraint.of({term.job for term in constraint.terms} - {name})

    def add_precedence(
        self, first: str, then: str, min_lag: int = 0, max_lag: int | None = None, *, required: bool = True
    ) -> None:
        """Let one intervention start only after another has ended.

        Parameters
        ----------
        first
            The name of the one that ends first.
        then
            The name of the one that starts after it.
        min_lag
            The fewest periods between them. A negative lag is an overlap.
        max_lag
            The most periods between them, if there is a limit.
        required
            Whether `then` is deferred if `first` is. If not, the rule only orders them when both are planned.

        Raises
        ------
        InputError
            For lags that are out of range.
        """
        with place(f"the precedence of {first} and {then}"):
            self._links.append(timing.precedence(first, then, min_lag, max_lag, required, self._periods))

    def add_together(self, a: str, b: str) -> None:
        """Let two interventions start at the same time, where both are planned.

        Parameters
        ----------
        a
            The name of one.
        b
            The name of the other.
        """
        self._links.append(timing.together(a, b))

    def add_within(self, job: str, host: str) -> None:
        """Keep one intervention anywhere inside the days of another. It is deferred if that one is.

        Parameters
        ----------
        job
            The name of the one that shares the other's outage.
        host
            The name of the other.
        """
        self._links.append(timing.within(job, host))

    def add_exclusion(self, first: str, second: str, periods: Iterable[When] | None = None) -> None:
        """Forbid two interventions to be under way at once.

        Parameters
        ----------
        first
            The name of one.
        second
            The name of the other.
        periods
            When that is forbidden. By default it always is.

        Raises
        ------
        InputError
            For a period outside the horizon.
        """
        with place(f"the exclusion of {first} and {second}"):
            listed = as_periods(periods, self._calendar)
            season = slice(None) if periods is None else period_indices(listed, self._periods)
        self._exclusions.append((str(first), str(second), season))

    def add_constraint(
        self,
        name: str,
        coefficients: Mapping[tuple[str, When], float],
        *,
        lower: float | None = None,
        upper: float | None = None,
    ) -> None:
        """Add a linear rule of your own, which bounds the sum of the coefficients of the starts taken.

        Parameters
        ----------
        name
            Its name.
        coefficients
            From (intervention, start) to a number. Any other start counts 0, and so does a deferral.
        lower
            The least that the sum may be.
        upper
            The most.

        Raises
        ------
        InputError
            For a name that is taken, a start outside the horizon, or no bound.
        """
        name = str(name)
        with place(name):
            _require_new(name, self._constraints)
            self._constraints[name] = checked_constraint(
                name, entries_of(coefficients), lower, upper, self._periods, self._calendar
            )

    def build(self, name: str | None = None) -> Instance:
        """Make the instance.

        Parameters
        ----------
        name
            By default it is "instance", or that of the instance that the builder began with.

        Returns
        -------
        Instance
            The instance.

        Raises
        ------
        InputError
            For a rule or a workload with an unknown name, bounds that cross, or a size past the limits.
        """
        name = (self._base.name if self._base else "instance") if name is None else name
        interventions = (*self._kept, *self._interventions)
        resources = tuple(self._bounds)
        bounds = np.reshape(list(self._bounds.values()), (-1, 2, self._periods))
        lower, upper = np.ascontiguousarray(bounds.transpose(1, 2, 0))
        with place(name):
            checks.require_bounds(resources, lower, upper)
            checks.require_interventions(interventions, self._periods)
            exclusions = Exclusions(interventions, self._periods)
            for first, second, season in self._exclusions:
                with place(f"the exclusion of {first} and {second}"):
                    exclusions.add(first, second, season)
            links = []
            for link in self._links:
                with place(f"the rule that {link}"):
                    links.append(timing.checked_link(link, exclusions.index))
            return Instance(
                constraints=tuple(each.resolved(exclusions.index) for each in self._constraints.values()),
                name=str(name),
                interventions=interventions,
                resources=resources,
                quantile=self._quantile,
                alpha=self._alpha,
                time_limit=self._base.time_limit if self._base else None,
                scenarios=self._scenarios.copy(),
                lower=lower,
                upper=upper,
                calendar=self._calendar,
                days=self._days,
                circuits=circuits_of(self._base.circuits, self._kept) if self._base else (),
                max_loading=self._base.max_loading if self._base else None,
                annotations=self._base.annotations.of(self._kept) if self._base else Annotations(),
                **exclusions.fields(),
                **timing.fields(links, self._windows.values(), self._periods),
                **costs.fields([self._costs[each] for each in interventions]),
                **self._cell_fields(),
            )

    def _cell_fields(self) -> dict[str, Any]:
        if self._base is None:
            return self._cell_tables().fields()
        more = self._cell_tables().fields() if self._interventions else None
        return joined(self._base, list(self._kept), len(self._bounds), more)

    def _cell_tables(self) -> CellTables:
        tables = CellTables(self._scenarios, tuple(self._bounds))
        rows = {name: each.distinct_risks(self._scenarios) for name, each in self._interventions.items()}
        tables.require_room(sum(len(each.period) for each in rows.values()))
        for name, intervention in self._interventions.items():
            with place(name):
                intervention.add_to(tables, rows.pop(name))
        return tables

    def _counts(self, values: int | Iterable[int], what: str) -> Ints:
        given = by_period(by_periods(values, self._calendar), np.ones(self._periods), what)
        for value in np.unique(given).tolist():
            checked_number(value, True, 1)
        return np.minimum(given, 2.0**40).astype(np.int64)

    def _require_room(self, window: timing.Window, durations: Ints) -> None:
        with place("duration"):
            checks.require_a_start(durations)
        if cause := lack_of_room(window, Clock(self._calendar, self._periods, self._days), durations):
            raise InputError(cause)

    def _durations(self, name: str, duration: int | Iterable[int], latest_start: int) -> Ints:
        with place("latest_start"):
            latest = checked_number(latest_start, True, 1)
        with place("duration"):
            lengths = self._counts(duration, f"the duration of {name}")
            return checks.fitting_durations(lengths[:latest], self._periods)

    def _risks(self, name: str, risk: Any) -> Floats:
        if hasattr(risk, "columns") and risk.columns.is_unique:  # a scenario is the same one for everyone
            risk = risk[self._scenario_labels.setdefault(frozenset(risk.columns), list(risk.columns))]
        values = along_periods(
            by_periods(risk, self._calendar), np.zeros(self._periods), f"the risk of {name}"
        )
        if values.ndim == 1 and len(values) not in (1, self._periods):
            raise InputError(f"has {len(values)} values, but there are {self._periods} periods")
        by_scenario = values[:, None] if values.ndim == 1 else values
        return self._fitted(by_scenario, "[start, period, scenario]", int(self._scenarios.max()))

    def _loads(self, name: str, amounts: Any) -> Floats:
        amounts = by_periods(amounts, self._calendar)
        values = along_periods(amounts, np.zeros(self._periods), f"a workload of {name}", also_columns=True)
        if values.shape == (self._periods, 1) != (1, 1):
            raise InputError(
                f"a column, of the shape {values.shape}, could go by period or by start; "
                "give a flat array by period, or a full one by [start, period]"
            )
        return self._fitted(values, "[start, period]")

    def _fitted(self, values: Floats, axes: str, *width: int) -> Floats:
        """With all the axes, of which the first may be new."""
        shape = (self._periods, self._periods, *width)
        try:
            np.broadcast_to(values, shape)
        except ValueError:
            raise InputError(f"the shape {values.shape} does not fit {axes}, which is {shape}") from None
        return values[(None,) * (len(shape) - values.ndim) + (...,)]

    def _require_known(self, intervention: Intervention) -> None:
        """A value may be masked or NaN only where no start reads it, which a trial of the building shows."""
        if all(np.isfinite(each).all() for each in (intervention.risk, *intervention.workload.values())):
            return
        tables = CellTables(self._scenarios, tuple(intervention.workload))
        rows = intervention.distinct_risks(self._scenarios)
        tables.require_room(len(rows.period))
        try:
            intervention.add_to(tables, rows)
        except InputError as error:
            raise InputError(f"{error}; a masked value counts as nan") from None


def _require_new(name: str, *known: Mapping[str, Any]) -> None:
    if any(name in each for each in known):
        raise InputError("this name has been added already")
