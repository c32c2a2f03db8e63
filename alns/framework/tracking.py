"""Operators as the search runs them: timed, counted and checked."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from alns.framework.operators import Random, complete, least_gain
from alns.rules.select import Select
from alns.solution import Solution
from alns.statistics import OperatorStatistics

CALL_WORK = 3_000  # what Python spends around any operator
RETURNED_ANOTHER = (
    "the operator {} returned a new solution, which would be ignored; "
    "change the one that it is given, for instance with solution.assign(other.starts)"
)
LEFT_UNSCHEDULED = (
    "the operator {} left interventions unscheduled, such as {}; "
    "call solution.insert(i, start) for every i in solution.unscheduled"
)


class TrackedOperator:
    """An operator, with its statistics."""

    def __init__(self, kind: str, name: str, operator: Callable[..., object]) -> None:
        self.operator = operator
        self.statistics = OperatorStatistics(kind, name)

    def __call__(self, solution: Solution, *args: Any) -> object:
        began, cost = time.perf_counter(), solution.cost
        noise = least_gain(solution) if self.statistics.kind == "local_search" else math.inf
        answer = self.operator(solution, *args)
        self._check(solution, answer)
        if answer is not False:
            solution.add_work(CALL_WORK)
            self.statistics.calls += 1
            self.statistics.seconds += time.perf_counter() - began
            if cost - solution.cost > noise:
                self.statistics.credit(cost - solution.cost)
        return answer

    def _check(self, solution: Solution, answer: object) -> None:
        if isinstance(answer, Solution) and answer is not solution:
            raise RuntimeError(RETURNED_ANOTHER.format(self.statistics.name))
        if self.statistics.kind == "destroy" or solution.is_complete:
            return
        if not solution.interrupted():
            first = solution.instance.interventions[solution.unscheduled[0]]
            raise RuntimeError(LEFT_UNSCHEDULED.format(self.statistics.name, first))
        complete(solution)


class OperatorSet:
    """The destroy or the repair operators, and the rule that selects among them."""

    def __init__(self, operators: Sequence[TrackedOperator], new_selector: Callable[[int], Select]) -> None:
        self.operators, self.new_selector = operators, new_selector
        self.reset()

    def reset(self) -> None:
        self.selector = self.new_selector(len(self.operators))

    def select(self, rng: Random) -> TrackedOperator:
        self.chosen = self.selector.choose(rng)
        return self.operators[self.chosen]

    def update(self, reward: float, work: int) -> None:
        self.selector.update(self.chosen, reward, work)

    def record_weights(self, seconds: float) -> None:
        total = sum(self.selector.weights) or 1.0
        for operator, weight in zip(self.operators, self.selector.weights):
            operator.statistics.weights.append((seconds, float(weight / total)))
