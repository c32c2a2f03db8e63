"""The schedule that operators work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from alns.kernels import insertion, moves, sums
from alns.kernels.problem import Problem, lay_out
from alns.kernels.state import empty_state
from maintenance.model import TOLERANCE, UNSCHEDULED, Flags, Floats, Instance, Ints, require_instance
from maintenance.model.evaluation import Penalties

SLICE = 4_000_000  # work per kernel call, some 50 ms: compiled code does not see Ctrl-C
ROUNDING = 1e-12  # of a cost near 0, where costs and penalties are of the paper's sizes
REBUILD_AFTER = 20_000  # moves, before float32 rounding can matter
HAIR = 1e-6  # of the tolerance; the evaluator adds loads in another order, and may differ by this much

ByResource = float | Floats  # one value for all resources, or one for each


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view


class Solution:
    """A whole or partial schedule, whose augmented objective is kept up to date as it changes.

    Interventions and periods are indices from 0. Scenario sums are float32, so costs agree with the exact
    evaluator to about seven digits. To defer an optional intervention, start it at `instance.horizon`.

    Parameters
    ----------
    instance
        The problem. At first nothing is scheduled.
    seed
        For the random choices of the compiled heuristics.
    problem
        The instance's compiled tables, if another solution has laid them out already.
    """

    def __init__(self, instance: Instance, seed: int = 0, problem: Problem | None = None) -> None:
        require_instance(instance)
        self.instance = instance = instance if problem else instance.with_spare_period.within_windows()
        self.problem = problem or lay_out(instance)
        self.state = empty_state(self.problem, seed)
        self.temperature = 0.0  # 0 unless the search anneals
        self.interrupted: Callable[[], bool] = lambda: False  # a slow operator should return when it is
        self.scratch = np.zeros(instance.num_periods)
        self.starts: Ints = _read_only(self.state.start)  # [intervention] -1 if unscheduled
        self.usage: Floats = _read_only(self.state.usage[:, : len(instance.resources)])  # [period, resource]
        self.excess: Floats = _read_only(self.state.periods["excess"])  # [period] its share of the objective
        self.has_core = False
        self.core_changes = 0  # so that tables made from the choices can follow them
        self.rounding = ROUNDING
        self._scalars = self.state.scalars[0]
        self.admit_borderline_loads(False)
        self.set_penalties(1000.0, 1000.0, 1000.0)

    def copy(self) -> "Solution":
        """An independent solution, with the same starts, penalties and temperature."""
        twin = Solution(self.instance, problem=self.problem)
        twin._take_over(*self._contents())
        twin.interrupted = self.interrupted
        return twin

    def __copy__(self) -> "Solution":
        return self.copy()

    def __deepcopy__(self, _memo: dict[int, Any]) -> "Solution":
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.instance,), self._contents()

    def __setstate__(self, contents: tuple[list[Any], dict[str, Any]]) -> None:
        self._take_over(*contents)

    def _contents(self) -> tuple[list[Any], dict[str, Any]]:
        settings = {name: getattr(self, name) for name in ("temperature", "has_core", "rounding")}
        return [getattr(self.state, spec.name) for spec in fields(self.state)], settings

    def _take_over(self, arrays: list[Any], settings: dict[str, Any]) -> None:
        """Into our own arrays, since the kernels and our views hold their addresses."""
        for spec, array in zip(fields(self.state), arrays):
            getattr(self.state, spec.name)[...] = array
        vars(self).update(settings)

    @property
    def cost(self) -> float:
        """The augmented objective."""
        return float(self._scalars["cost"])

    @property
    def is_complete(self) -> bool:
        return not self._scalars["unscheduled"]

    @property
    def has_clashes(self) -> bool:
        return bool(self._scalars["clashes"])

    @property
    def has_violations(self) -> bool:
        """Whether a resource bound, an exclusion, a link, a constraint or the cap on moves is broken."""
        return self.violations > 0

    @property
    def violations(self) -> int:
        """Overloaded periods, periods of broken exclusions and of missed links, and broken linear rules."""
        scalars = self._scalars
        return int(scalars["overloaded"] + scalars["clashes"] + scalars["broken_rows"])

    @property
    def moved(self) -> Ints:
        """The interventions that have left their starts in the plan being changed, and could go back."""
        initial = self.problem.initial
        return np.flatnonzero(
            (initial != UNSCHEDULED) & (self.starts != UNSCHEDULED) & (self.starts != initial)
        )

    @property
    def scheduled(self) -> Ints:
        return np.flatnonzero(self.starts != UNSCHEDULED)

    @property
    def unscheduled(self) -> Ints:
        return np.flatnonzero(self.starts == UNSCHEDULED)

    @property
    def ends(self) -> Ints:
        """[intervention] One past its last period; -1 if unscheduled."""
        durations = self.instance.duration[np.arange(len(self.starts)), self.starts]
        return np.where(self.starts == UNSCHEDULED, UNSCHEDULED, self.starts + durations)

    @property
    def best(self) -> Ints | None:
        """The cheapest whole schedule without violations that it has passed through since `forget_best`."""
        return self.state.best_start if self.best_cost < np.inf else None

    @property
    def best_cost(self) -> float:
        return float(self._scalars["best_cost"])

    def return_to_best(self) -> None:
        """The kernel gets `best` itself, not a copy: a cheaper schedule on the way there ends the walk."""
        if self.best is not None:
            moves.assign(self.problem, self.state, self.best)

    def forget_best(self) -> None:
        self._scalars["best_cost"] = np.inf

    def running(self, period: int) -> Ints:
        """The interventions that are under way in a period.

        Parameters
        ----------
        period
            Its index.

        Returns
        -------
        numpy.ndarray
            Their indices.
        """
        return self.state.running[period, : self.state.periods["running"][period]].astype(np.int64)

    def remove(self, intervention: int) -> None:
        """Take an intervention out of the schedule.

        Parameters
        ----------
        intervention
            Its index.
        """
        self._place(intervention, UNSCHEDULED)
        self.state.removals[intervention] += 1

    def insert(self, intervention: int, start: int) -> None:
        """Schedule an intervention, or move one that is scheduled.

        Parameters
        ----------
        intervention
            Its index.
        start
            The index of an allowed start.
        """
        if not 0 <= start < self.instance.num_periods or not self.instance.duration[intervention, start]:
            raise ValueError(f"{self.instance.interventions[intervention]} cannot start at index {start}")
        self._place(intervention, start)

    def insertion_costs(self, intervention: int) -> Floats:
        """What each start of an intervention would add to the cost, if the intervention were out.

        Parameters
        ----------
        intervention
            Its index.

        Returns
        -------
        numpy.ndarray
            By start, with inf where that is not allowed.
        """
        costs = np.full(self.instance.num_periods, np.inf)
        insertion.insertion_costs(self.problem, self.state, self._index(intervention), costs)
        return costs

    def assign(self, starts: Ints) -> None:
        """Take on another whole or partial schedule.

        Parameters
        ----------
        starts
            An index for each intervention, or -1 to leave it out.
        """
        starts = np.asarray(starts)
        count = len(self.starts)
        is_numeric = starts.shape == (count,) and starts.dtype.kind in "iuf"
        if is_numeric and UNSCHEDULED <= starts.min() <= starts.max() < len(self.excess):
            whole = starts.astype(np.int32)
            is_allowed = (self.instance.duration[np.arange(count), whole] > 0) | (whole == UNSCHEDULED)
            if (is_allowed & (whole == starts)).all():
                moves.assign(self.problem, self.state, whole)
                return
        raise ValueError("every intervention needs an allowed start, or -1")

    restore = assign  # reads better where the starts are an earlier copy of `self.starts`

    def suggest(self, schedules: Sequence[Ints]) -> None:
        """Have bursts try these schedules' starts, as if the interventions had lately been there."""
        for slot in range(self.state.history.shape[1] if schedules else 0):
            self.state.history[:, slot] = schedules[slot % len(schedules)]

    @property
    def candidates(self) -> Ints:
        """The interventions that the paper's removals and shifts may take."""
        return self.state.candidates[: self._scalars["candidates"]]

    def set_candidates(self, interventions: Ints) -> None:
        self.state.candidates[: len(interventions)] = np.arange(len(self.starts))[interventions]
        self._scalars["candidates"] = len(interventions)

    def keep_to_core(self, is_kept: Flags, reduced_cost: Floats) -> None:
        """Have the heuristics try only these starts, of which each intervention needs an allowed one."""
        is_allowed = self.instance.duration > 0
        is_kept = is_kept & is_allowed
        self.state.choices[:] = np.argsort(~is_kept, axis=1, kind="stable")
        self.state.choice_count[:] = is_kept.sum(axis=1)
        self.state.reduced_cost[:, : is_kept.shape[1]] = np.where(is_allowed, reduced_cost, 0.0)
        self.has_core = True
        self.core_changes += 1

    def lift_core(self) -> None:
        self.state.choices[:] = self.problem.starts
        self.state.choice_count[:] = self.problem.start_count
        self.has_core = False
        self.core_changes += 1
        self.set_pull(0.0)

    def set_pull(self, pull: float) -> None:
        """Have batches and bursts add this many times a start's reduced cost to its price."""
        self._scalars["pull"] = pull

    def set_focus(self, focus: float) -> None:
        """Have that share of the moves of batches and bursts begin at an overload, while there is one."""
        self._scalars["focus"] = focus

    @property
    def penalties(self) -> Penalties:
        count = len(self.instance.resources)
        state = self.state
        return Penalties(
            state.under_weight[:, :count],
            state.over_weight[:, :count],
            state.pair_weight[: len(self.instance.pairs)],
            state.rows["weight"],
            state.pair_weight[len(self.instance.pairs) :],
        )

    def set_penalties(
        self, under: ByResource, over: ByResource, exclusion: float | Floats, charge: ByResource = 0.0
    ) -> None:
        """Set β1, β2 and γ. `charge` is added to the amount of every broken resource bound."""
        count = len(self.instance.resources)
        self.state.under_weight[:, :count] = under
        self.state.over_weight[:, :count] = over
        self.state.charge[:, :count] = charge
        by_pair = np.broadcast_to(exclusion, len(self.state.pair_weight) + 1)  # and last for linear rules
        self.state.pair_weight[:] = by_pair[:-1]
        self.state.rows["weight"] = by_pair[-1] / self.problem.rows["usual"]
        sums.rebuild(self.problem, self.state)

    def admit_borderline_loads(self, admits: bool) -> None:
        """Whether loads within a hair of the tolerance go unpenalised, from the next `set_penalties` on."""
        self._scalars["slack"] = TOLERANCE * (1 + HAIR if admits else 1 - HAIR)

    def refresh(self) -> None:
        """Rebuild the running sums, if enough rounding errors may have gathered."""
        if self._scalars["commits"] > REBUILD_AFTER:
            sums.rebuild(self.problem, self.state)

    @property
    def work(self) -> int:
        """Steps done so far, each about 10 ns. Unlike time, it is the same on every run."""
        return int(self._scalars["work"])

    def add_work(self, steps: int) -> None:
        self._scalars["work"] += steps

    def slices(self) -> Iterator[int]:
        """Work limits for successive calls of a kernel, until the run is interrupted."""
        while not self.interrupted():
            yield self.work + SLICE

    def _index(self, intervention: int) -> int:
        return range(len(self.starts))[intervention]  # kernels check no bounds

    def _place(self, intervention: int, start: int) -> None:
        moves.place(self.problem, self.state, self._index(intervention), int(start))
