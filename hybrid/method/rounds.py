"""A search under joint rules. It runs in rounds, and each keeps apart the outages that earlier ones met."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from alns.statistics import Improvement, merged
from hybrid.result import Result
from maintenance.model import UNSCHEDULED, Flags, Instance, Ints
from maintenance.model.apart import keeping_apart
from maintenance.model.evaluation import Evaluation, evaluate_starts, joint_breaches
from maintenance.model.instance import Lanes
from maintenance.model.joint_rules import Breach, Jobs
from maintenance.replanning.conditioned import Conditioned

Search = Callable[..., Result]
"""`solve`, with all its options but the instance, the time, the initial plan and the progress."""

TRIAL, MAIN = 0.08, 0.75  # of the time that is left: for a round after a breach, and after none
LEAST_SECONDS = 0.2  # that a round is worth
MOST_ROUNDS = 60
FEW_JOBS = 40  # up to which it pays to know beforehand how they would split the grid if all were out


class Rounds:
    def __init__(
        self, problem: Conditioned, search: Search, on_progress: Callable[[Any], None] | None
    ) -> None:
        self.problem = problem
        self.instance = problem.narrowed
        self.search = search
        self.on_progress = on_progress
        self.apart: dict[Jobs, Flags] = {}  # [tick] when a group may not be out together
        self.is_exact = True  # whether no schedule is lost by that
        self.best: tuple[Ints, Evaluation] | None = None
        self.judged: tuple[Any, Evaluation] | None = None
        self.results: list[Result] = []
        self.began = time.monotonic()

    def run(self, seconds: float) -> Result:
        instance = self.instance
        starts = self.problem.first_starts()
        if starts is not None and (starts != UNSCHEDULED).all():
            self._judge(instance.to_schedule(starts))
        self._learn_the_obvious()
        schedule = None if starts is None else instance.to_schedule(starts)
        share = TRIAL
        while True:
            left = max(seconds - self._elapsed, 0.0)
            is_last = share == 1 or left < 2 * LEAST_SECONDS or len(self.results) == MOST_ROUNDS
            known = self._known
            result = self.search(
                self._relaxation(),
                left if is_last else max(share * left, LEAST_SECONDS),
                initial=schedule,
                on_progress=lambda progress: self._report(progress, seconds),
            )
            if not self.results:  # the one-off compilation is not charged
                self.began = time.monotonic() - result.seconds
            self.results.append(result)
            schedule = result.schedule
            is_clean = len(self._judge(schedule).violations) == len(result.evaluation.violations)
            is_clean |= self._known == known  # the next round would meet the same rules
            is_settled = is_clean and result.stopped_by != "time"
            if is_settled or result.stopped_by == "interrupt" or (is_last and (is_clean or share < 1)):
                return self._result()
            share = TRIAL if not is_clean else MAIN if share == TRIAL else 1

    @property
    def _elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def _known(self) -> int:
        return sum(int(ticks.sum()) for ticks in self.apart.values())

    def _judge(self, schedule: Any) -> Evaluation:
        """By all the rules. It keeps the best schedule, and learns from each."""
        if self.judged and self.judged[0] == schedule:
            return self.judged[1]
        starts = self.instance.or_deferred(self.instance.to_starts(schedule))
        scored = evaluate_starts(self.instance, starts)
        if self.best is None or _rank(scored) < _rank(self.best[1]):
            self.best = starts, scored
        for *_, breach in joint_breaches(self.instance, starts):
            self._learn(breach)
        self.judged = schedule, scored
        return scored

    def _learn_the_obvious(self) -> None:
        instance = self.instance
        for rule in instance.joint_rules:
            jobs = tuple(name for name in instance.interventions if name in rule.jobs)
            groups = [jobs] if len(jobs) <= FEW_JOBS else []
            for group in (*groups, *((name,) for name in jobs)):
                for breach in rule.breaches(group, range(instance.clock.last)):
                    if breach.is_final:
                        self._learn(breach)

    def _learn(self, breach: Breach) -> None:
        ticks = self.apart.setdefault(breach.jobs, np.zeros(self.instance.clock.last, dtype=bool))
        ticks |= True if breach.ticks is None else breach.ticks
        ticks[: self.instance.first_open_tick] = False
        clock = self.instance.clock
        weeks_differ = clock.ticks > 1 and (clock.days.runs or self.instance.first_open_tick % clock.ticks)
        self.is_exact &= breach.is_final and (len(breach.jobs) == 1 or not weeks_differ)

    def _relaxation(self) -> Instance:
        """With what is known of the joint rules in their place."""
        instance = self.instance
        duration = instance.duration.copy()
        groups = {}
        for jobs, ticks in self.apart.items():
            if len(jobs) > 1:
                periods = np.flatnonzero(ticks) // instance.clock.ticks
                groups[jobs] = np.isin(np.arange(instance.num_periods), periods)
                continue
            job = instance.index[jobs[0]]
            begin, end = np.append(0, ticks.cumsum())[instance.spans[:, job].clip(0, len(ticks))]
            fitting = duration[job] * (begin == end)
            duration[job] = fitting if fitting.any() else duration[job]
        relaxed = replace(instance, duration=duration, circuits=(), max_loading=None, loading_rule=None)
        if instance.clock.ticks > 1 and not instance.resources:  # a group counts on days off too
            relaxed = replace(relaxed, lanes=Lanes(np.arange(0), np.zeros((instance.horizon, 0), np.int64)))
        return keeping_apart(relaxed, groups)

    def _report(self, progress: Any, seconds: float) -> None:
        if progress.schedule is not None and progress.feasible and self.on_progress:
            self._judge(progress.schedule)
        if self.on_progress and self.best and not progress.compiling:
            starts, scored = self.best
            progress = progress._replace(
                seconds=self._elapsed,
                spent=min(self._elapsed / seconds, 1.0) if 0 < seconds < math.inf else progress.spent,
                seconds_left=max(seconds - self._elapsed, 0.0),
                objective=scored.objective,
                feasible=scored.feasible,
                schedule=self.instance.to_schedule(starts),
            )
        elif not self.best:
            progress = progress._replace(feasible=False)
        if self.on_progress:
            self.on_progress(progress)

    def _result(self) -> Result:
        assert self.best
        starts, scored = self.best
        last = self.results[-1]
        schedule = self.instance.to_schedule(starts)
        is_a_proof = last.stopped_by in ("optimal", "infeasible")
        stands = self.is_exact and (not is_a_proof or scored.feasible == last.feasible)
        return replace(
            _joined(self.results, scored),
            schedule=schedule,
            seconds=self._elapsed,
            bound=last.bound if stands else None,
            stopped_by="stop" if is_a_proof and not stands else last.stopped_by,
            moved=self.problem.moved(schedule),
            conditions=self.problem.description,
            warnings=self.problem.past.faults + (last.warnings if last.feasible or not self.apart else []),
        )


def _joined(results: list[Result], evaluation: Evaluation) -> Result:
    """The last of several runs, with the work of all. Its history ends at the schedule that is kept."""
    history: list[Improvement] = []
    before = 0.0
    for result in results:
        for step in result.history:
            least = history[-1].objective if history else math.inf
            if evaluation.feasible and evaluation.total <= step.objective < least:
                history.append(step._replace(seconds=before + step.seconds))
        before += result.seconds
    return replace(
        results[-1],
        evaluation=evaluation,
        history=history,
        operators=merged([result.operators for result in results]),
        iterations=sum(result.iterations for result in results),
        windows=[window for result in results for window in result.windows],
    )


def _rank(scored: Evaluation) -> tuple[float, float]:
    return scored.total_violation, scored.total
