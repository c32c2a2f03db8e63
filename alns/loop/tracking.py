"""Operators as the search runs them: timed, counted and checked."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from alns.kernels import work_costs
from alns.loop.operators import Random, complete, least_gain
from alns.rules.select import Select
from alns.solution import Solution
from alns.statistics import OperatorStatistics

RETURNED_ANOTHER = (
    "the operator {} returned a new solution, which would be ignored; "
    "change the one that it is given, for instance with solution.assign(other.starts)"
)
LEFT_UNSCHEDULED = (
    "the operator {} left interventions unscheduled, such as {}; "
    "call solution.insert(i, start) for every i in solution.unscheduled"
)
ANSWER_IGNORED = (
    "the operator {} returned a value, which is ignored, and never changed the solution; "
    "change the one that it is given, with solution.remove(i) or solution.insert(i, start)"
)


class TrackedOperator:
    """An operator, with its statistics."""

    def __init__(self, kind: str, name: str, operator: Callable[..., object]) -> None:
        self.operator = operator
        self.statistics = OperatorStatistics(kind, name)
        self.has_answered = False  # with more than a truth value
        self.has_acted = False

    def __call__(self, solution: Solution, *args: Any) -> object:
        began = time.perf_counter()
        cost = solution.cost
        noise = least_gain(solution) if self.statistics.kind == "local_search" else math.inf
        before = None if self.has_acted else solution.starts.tobytes()
        answer = self.operator(solution, *args)
        self._check(solution, answer)
        if not self.has_acted:
            self.has_acted = solution.starts.tobytes() != before
            self.has_answered |= answer is not None and not isinstance(answer, bool | np.bool_ | Solution)
        if answer is not False:
            solution.add_work(work_costs.CALL_AN_OPERATOR)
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


def idle_warnings(operators: Sequence[TrackedOperator]) -> list[str]:
    """For those that seem to return their choice in place of making it. Workers have a copy of each."""
    active = {(each.statistics.kind, each.statistics.name) for each in operators if each.has_acted}
    rows = (each.statistics for each in operators if each.has_answered)
    return [ANSWER_IGNORED.format(row.name) for row in rows if (row.kind, row.name) not in active]


class OperatorSet:
    """The destroy or the repair operators, and the rule that selects among them."""

    def __init__(self, operators: Sequence[TrackedOperator], new_selector: Callable[[int], Select]) -> None:
        self.operators = operators
        self.new_selector = new_selector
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
