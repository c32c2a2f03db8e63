"""A draw of the wheel as a batch of iterations: compiled, or else one Python call after another."""

import math
import time
from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from alns.annealing.move_odds import MoveOdds
from alns.heuristics.added import RelatedRemoval
from alns.heuristics.compiled import CompiledHeuristic, require_no_failed_key
from alns.kernels import pricing, work_costs
from alns.kernels.acceptance import AcceptKind
from alns.kernels.batch import BATCH, Batch, run_batch
from alns.kernels.state import CHANGE, MOVE_SIZE
from alns.kernels.surrogate import Shared, new_surrogate
from alns.loop.cycles import Cycle
from alns.loop.extension import DrawOutcome, Worker
from alns.loop.operators import NO_LIMIT, Random
from alns.loop.tracking import TrackedOperator
from alns.paper.destroy import OrderedRemoval
from alns.paper.repair import OrderedInsertion
from alns.rules.accept import Accept, CompiledAccept
from alns.solution import Solution

Pair = tuple[TrackedOperator, TrackedOperator]  # to destroy and to repair
Iterate = Callable[[], DrawOutcome]  # one iteration with the drawn pair, in Python


class BatchTuning:
    """A batch's length and temperatures.

    A noisy repair already favours cheap starts. So the noise and the acceptance rule are each warmer than the
    search, and together as warm.
    """

    work = 400_000  # a few milliseconds; Python's part is small, and the wheel is still drawn often
    refocus_work = 3_000_000  # between choices of the band's scenarios
    noise = 1.25  # on each start's price, in temperatures
    lenience = 4.0  # the acceptance rule's temperature, in the search's
    many_candidates = 8  # for each removal, where the parameter says all
    smoothing = 0.02  # the usual rate of improvements is a mean over some fifty batches


class CompiledLoop:
    """Python's side of `alns/kernels/batch.py`. It keeps the surrogate in step with the solution."""

    def __init__(self, solution: Solution, tables: Shared, most: int, candidates: int, rng: Random) -> None:
        self.solution = solution
        self.rng = rng
        self.model = new_surrogate(tables, solution.problem, rng)
        self.batch = Batch(np.zeros(1, BATCH), solution.state.draw_table.copy(), np.zeros(MOVE_SIZE, CHANGE))
        self.settings = self.batch.settings[0]
        self.asking = CompiledAccept(AcceptKind.IN_PYTHON).rule
        self.settings["most_removed"] = min(most, MOVE_SIZE)
        self.settings["candidates"] = candidates or BatchTuning.many_candidates
        self.core_changes = -1
        self.next_refocus = 0

    def run(self, destroy: Any, repair: Any, accept: Accept, work: int) -> None:
        """The counts in `settings` are then this batch's."""
        solution = self.solution
        settings = self.settings
        settings["destroy_key"], settings["destroy_direction"] = destroy.key, destroy.direction
        settings["repair_key"], settings["repair_direction"] = repair.key, repair.direction
        settings["start_rule"], settings["noise"] = repair.rule, BatchTuning.noise * solution.temperature
        settings["temperature"] = temperature = BatchTuning.lenience * solution.temperature
        settings["iterations"] = settings["singles"] = settings["improvements"] = settings["gain"] = 0
        self._synchronise()
        advance = partial(run_batch, solution.problem, solution.state, self.model, self.batch)
        end = solution.work + work
        if isinstance(accept, CompiledAccept):
            advance(accept.rule, end)
            return
        while solution.work < end and not solution.interrupted():
            advance(self.asking, NO_LIMIT)  # it settles the last candidate, and stops at the next
            candidate = solution.cost + float(settings["price"])
            settings["is_accepted"] = bool(accept(solution.cost, candidate, temperature, self.rng))
            solution.add_work(work_costs.ASK_FOR_ACCEPTANCE)
        advance(self.asking, 0)

    def _synchronise(self) -> None:
        solution = self.solution
        if self.core_changes != solution.core_changes:
            pricing.offer_choices(solution.problem, solution.state, self.model)
            self.core_changes = solution.core_changes
            self.next_refocus = 0
        refocuses = solution.work >= self.next_refocus
        if refocuses:
            self.next_refocus = solution.work + BatchTuning.refocus_work
        pricing.synchronise(solution.problem, solution.state, self.model, refocuses)


class Batches:
    """Every batch has the same work, so an operator's odds on the wheel are its share of the time."""

    def __init__(
        self, worker: Worker, move_odds: MoveOdds, tables: Shared, most: int, candidates: int
    ) -> None:
        self.worker = worker
        self.move_odds = move_odds
        self.loop = CompiledLoop(worker.solution, tables, most, candidates, worker.rng)
        self.usual_rate = 0.0
        self.best_cost = math.inf

    def run(self, pair: Pair, accept: Accept, iterate: Iterate, cycle: Cycle) -> DrawOutcome:
        solution = self.worker.solution
        work = int(min(BatchTuning.work, cycle.longest_step))
        destroy, repair = map(_heuristic, pair)
        if isinstance(destroy, OrderedRemoval | RelatedRemoval) and isinstance(repair, OrderedInsertion):
            success = self._compiled(pair, accept, work)
        else:
            success = self._in_python(iterate, work)
        is_best = solution.best_cost < self.best_cost
        self.best_cost = min(self.best_cost, solution.best_cost)
        return DrawOutcome(is_best, success)

    def _compiled(self, pair: Pair, accept: Accept, work: int) -> float:
        """Nearly every batch gains somewhere, so its success is how often, beside the usual rate."""
        began = time.perf_counter()
        counts = self.loop.settings
        self.move_odds.fill(self.loop.batch.draw_table, 1 - self.move_odds.in_bursts)
        self.loop.run(_heuristic(pair[0]), _heuristic(pair[1]), accept, work)
        require_no_failed_key(self.worker.solution, [each.operator for each in pair])
        for statistics in (each.statistics for each in pair):
            statistics.calls += int(counts["iterations"])
            statistics.improvements += int(counts["improvements"])
            statistics.gain += float(counts["gain"])
            statistics.seconds += (time.perf_counter() - began) / 2
        rate = int(counts["improvements"]) / work
        self.usual_rate += BatchTuning.smoothing * (rate - self.usual_rate)
        return rate**2 / (rate**2 + self.usual_rate**2) if rate else 0.0

    def _in_python(self, iterate: Iterate, work: int) -> float:
        """Success is per call, or the language would decide. In a timed run the clock too ends the batch."""
        solution = self.worker.solution
        budget = self.worker.budget
        seconds = work * budget.elapsed / max(solution.work, work) if budget.is_timed else math.inf
        end = solution.work + work
        deadline = budget.elapsed + seconds
        successes: list[float] = []
        while not successes or (solution.work < end and budget.elapsed < deadline and not budget.is_over()):
            successes.append(iterate().success)
            solution.add_work(work_costs.ITERATE_IN_PYTHON)
        solution.add_work(max(end - solution.work, 0))
        return fmean(successes)


def _heuristic(tracked: TrackedOperator) -> Any:
    operator = tracked.operator
    return operator.heuristic if isinstance(operator, CompiledHeuristic) else operator
