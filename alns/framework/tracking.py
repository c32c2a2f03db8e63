"""Operators as the search runs them: timed, counted and checked."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from alns.config.params import SearchParams
from alns.framework.operators import Random, name_of
from alns.paper.local_search import least_gain
from alns.paper.repair import complete
from alns.rules.by_name import make_rule
from alns.rules.select import SELECT, Roulette, Select, WorkRoulette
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


class Metered:
    """An operator, with its statistics."""

    def __init__(self, kind: str, name: str, operator: Callable[..., object]) -> None:
        self.operator = operator
        self.statistics = OperatorStatistics(kind, name)
        self.work = 0

    def __call__(self, solution: Solution, *args: Any) -> object:
        began, work, cost = time.perf_counter(), solution.work, solution.cost
        noise = least_gain(solution) if self.statistics.kind == "local_search" else math.inf
        answer = self.operator(solution, *args)
        if isinstance(answer, Solution) and answer is not solution:
            raise RuntimeError(RETURNED_ANOTHER.format(self.statistics.name))
        if self.statistics.kind != "destroy" and not solution.is_complete:
            if not solution.interrupted():
                first = solution.instance.interventions[solution.unscheduled[0]]
                raise RuntimeError(LEFT_UNSCHEDULED.format(self.statistics.name, first))
            complete(solution)
        if answer is not False:
            solution.add_work(CALL_WORK)
            self.work += solution.work - work
            self.statistics.calls += 1
            self.statistics.seconds += time.perf_counter() - began
            if cost - solution.cost > noise:
                self.statistics.credit(cost - solution.cost)
        return answer


class Wheel:
    """The destroy or the repair operators, and the means to choose among them."""

    def __init__(
        self, kind: str, operators: Sequence[Any], table: Mapping[str, Any], params: SearchParams
    ) -> None:
        self.operators = [metered(kind, each, table) for each in operators]
        wheel = WorkRoulette if params.reward_per_work else Roulette
        rule = params.select or partial(wheel, decay=params.decay)
        self.new_selector: Callable[[int], Select] = (
            partial(make_rule, rule, SELECT) if isinstance(rule, str) else rule
        )
        self.reset()

    def reset(self) -> None:
        self.selector = self.new_selector(len(self.operators))

    def select(self, rng: Random) -> Metered:
        self.chosen = self.selector.choose(rng)
        return self.operators[self.chosen]

    def update(self, reward: float, gain: float, work: int) -> None:
        self.selector.update(self.chosen, reward, work)
        self.operators[self.chosen].statistics.credit(gain)

    def trace(self, seconds: float) -> None:
        total = sum(self.selector.weights) or 1.0
        for operator, weight in zip(self.operators, self.selector.weights):
            operator.statistics.weights.append((seconds, float(weight / total)))


def metered(kind: str, operator: Any, table: Mapping[str, Any]) -> Metered:
    """For a function, or a name in the table."""
    return Metered(kind, name_of(operator), table[operator] if isinstance(operator, str) else operator)
