"""The local search's driver (section 4.5 of the paper): random variable neighbourhood descent."""

from collections.abc import Callable, Sequence

from alns.loop.operators import LocalSearch, Random, least_gain
from alns.solution import Solution


def rvnd(
    solution: Solution,
    operators: Sequence[LocalSearch],
    rng: Random,
    on_gain: Callable[[], None] = lambda: None,
    last: Callable[[], bool] = lambda: False,
) -> None:
    """Try the operators in random order, and start over after any gain, until none gains.

    `last` is a dearer neighbourhood, which is tried only then, and says whether it gained.
    While annealing, a gain below the temperature is no reason to start over.
    """
    while not solution.interrupted():
        to_beat = solution.cost - least_gain(solution) - solution.temperature
        for position in rng.permutation(len(operators)):
            operators[position](solution, rng)
            if solution.cost < to_beat:
                on_gain()
                break
        else:
            if not last():
                return
