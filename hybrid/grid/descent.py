"""Moving single outages for as long as the joint risk falls.

The search adds up the risks of single outages. What a period's outages add to that together is their
*interaction*. Here each move is priced with it, so a plan only gets better on the grid.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import compress, islice

import numpy as np

from hybrid.grid.risks import in_parallel
from hybrid.grid.study import Study
from maintenance.model import Floats, Instance, Ints
from maintenance.model.evaluation import Evaluation, evaluate_starts, running, totals
from maintenance.model.joint_rules import Jobs

JOBS_TRIED = 3  # of a period: those that add most to its interaction
MOVES_SCORED = 25  # of a job: the cheapest that fit the resources
MOVES_TRIED = 4  # of those, on the grid
NOISE = 1e-9  # of the total


def period_score(instance: Instance, risks: Floats) -> float:
    """What a period with these risks by time stamp adds to the objective."""
    quantile = np.sort(risks)[math.ceil(len(risks) * instance.quantile) - 1]
    blend = instance.alpha * risks.mean() + (1 - instance.alpha) * max(quantile - risks.mean(), 0)
    return float(blend / instance.horizon)


class JointDescent:
    """`starts` is always feasible for `instance`, which has the conditions in it."""

    def __init__(self, study: Study, instance: Instance, starts: Ints) -> None:
        self.study = study
        self.instance = instance
        self.is_outage = np.array([bool(study.outages.get(name)) for name in instance.interventions])
        self._interaction = cache(self._interaction_uncached)
        self.starts = starts
        self.scored = evaluate_starts(instance, starts)
        self.interactions = self._interactions(starts)  # [period]

    def run(self, deadline: float, most_visits: int, on_move: Callable[[], None] = lambda: None) -> None:
        """Each time at the period with the greatest interaction, of those where a move might still help."""
        visits = Counter[int]()
        is_open = (
            np.arange(self.instance.horizon) >= self.instance.first_open_tick // self.instance.clock.ticks
        )
        is_exhausted = np.zeros(len(is_open), dtype=bool)
        while time.monotonic() < deadline:
            pending = np.where(is_open & ~is_exhausted, self.interactions, 0.0)
            period = int(pending.argmax())
            if pending[period] <= self._noise:
                return
            before = self.interactions
            is_exhausted[period] = True
            if self._improve(period, deadline):
                is_exhausted &= before == self.interactions
                on_move()
            visits[period] += 1
            is_open[period] = visits[period] < most_visits

    @property
    def _noise(self) -> float:
        return NOISE * (abs(self.scored.total) + np.abs(self.interactions).sum())

    def _improve(self, period: int, deadline: float) -> bool:
        jobs = self._outages(self.starts)[period]
        without = in_parallel(
            lambda name: self._interaction(period, tuple(each for each in jobs if each != name)), jobs
        )
        for remaining, name in sorted(zip(without, jobs))[:JOBS_TRIED]:
            job = self.instance.index[name]
            own = running(self.instance, self.starts)[job, : self.instance.horizon]
            at_most = self.interactions[period] - remaining + self.interactions[own].clip(0).sum()
            for starts, scored in (
                self._best_moves(job, period, at_most) if remaining < self.interactions[period] else ()
            ):
                interactions = self._interactions(starts)
                if (
                    scored.total + interactions.sum()
                    < self.scored.total + self.interactions.sum() - self._noise
                ):
                    self.starts, self.scored, self.interactions = starts, scored, interactions
                    return True
                if time.monotonic() > deadline:
                    return False
        return False

    def _best_moves(self, job: int, period: int, at_most: float) -> list[tuple[Ints, Evaluation]]:
        """Feasible ones that add no more than that to the summed total."""
        usage = totals(self.instance, self.starts)[1]
        moves = islice(
            (each for each in self._moves(job, period, at_most) if self._fits(each, usage)), MOVES_SCORED
        )
        scored = ((starts, evaluate_starts(self.instance, starts)) for starts in moves)
        feasible = (
            each for each in scored if each[1].feasible and each[1].total < self.scored.total + at_most
        )
        return sorted(islice(feasible, 2 * MOVES_TRIED), key=lambda each: each[1].total)[:MOVES_TRIED]

    def _moves(self, job: int, period: int, at_most: float) -> Iterator[Ints]:
        """Out of the period, the cheapest first: to another start, or by changing places with another job.

        Whoever is tied to a job's outage goes along.
        """
        instance = self.instance
        cost = instance.start_cost - instance.start_cost[np.arange(len(self.starts)), self.starts, None]
        begins = np.arange(instance.num_periods)
        own = np.where((begins <= period) & (period < begins + instance.duration[job]), np.inf, cost[job])
        changes = np.append(own, own[self.starts] + cost[:, self.starts[job]])
        for move in np.argsort(changes, kind="stable")[: np.count_nonzero(changes < at_most)].tolist():
            other = move - len(own)
            targets = {job: move} if other < 0 else {job: self.starts[other], other: self.starts[job]}
            starts = self.starts.copy()
            for mover, start in targets.items():
                for name in self.study.tied.get(instance.interventions[mover], ()):
                    if instance.is_planned(self.starts[instance.index[name]]):
                        starts[instance.index[name]] += start - self.starts[mover]
                starts[mover] = start
            if (
                0 <= starts.min() <= starts.max() < len(own)
                and instance.duration[np.arange(len(starts)), starts].all()
            ):
                yield starts

    def _fits(self, starts: Ints, present: Floats) -> bool:
        """A quick look at the upper bounds alone."""
        instance = self.instance
        moved = np.flatnonzero(starts != self.starts)
        usage = present.copy()
        for sign, own in ((-1, self.starts), (1, starts)):
            cells = instance.cells(moved, own[moved])
            np.add.at(usage, cells.period, sign * instance.loads[cells.load_row])
        return bool((usage <= instance.upper + instance.safe_tolerance).all())

    def _outages(self, starts: Ints) -> list[Jobs]:
        """[period]"""
        is_out = running(self.instance, starts)[:, : self.instance.horizon] & self.is_outage[:, None]
        return [tuple(compress(self.instance.interventions, column)) for column in is_out.T]

    def _interactions(self, starts: Ints) -> Floats:
        return np.array(in_parallel(lambda each: self._interaction(*each), enumerate(self._outages(starts))))

    def _interaction_uncached(self, period: int, jobs: Jobs) -> float:
        joint, summed = self.study.joint_risk(period, jobs), self.study.summed_risk(period, jobs)
        return period_score(self.instance, joint) - period_score(self.instance, summed)
