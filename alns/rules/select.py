"""How the next operator is chosen."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

from numpy.random import Generator as Random

from alns.rules.by_name import Rules
from maintenance.errors import checked_number

WORK_SMOOTHING = 0.01  # the usual work is a mean over about a hundred iterations


class Select(Protocol):
    """Made anew at each restart, as `select(count)`, once for destroy and once for repair operators."""

    @property
    def weights(self) -> Sequence[float]: ...

    def choose(self, rng: Random) -> int: ...

    def update(self, chosen: int, reward: float, work: int) -> None: ...


class Roulette:
    """The paper's wheel: weight ← decay × weight + (1 - decay) × reward."""

    def __init__(self, count: int, decay: float = 0.74) -> None:
        self.decay = checked_number(decay, False, 0, 1)
        self.weights = [1.0] * count

    def choose(self, rng: Random) -> int:
        edges = list(accumulate(self.weights))
        if edges[-1] <= 0:
            return int(rng.integers(len(edges)))
        draw = rng.random() * edges[-1]
        return next((position for position, edge in enumerate(edges) if draw < edge), len(edges) - 1)

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.weights[chosen] = self.decay * self.weights[chosen] + (1 - self.decay) * reward


class EvenRoulette(Roulette):
    """Every weight begins at the first reward. From 1, the first to be drawn would crowd out the rest."""

    has_begun = False

    def update(self, chosen: int, reward: float, work: int) -> None:
        if not self.has_begun:
            self.has_begun, self.weights = True, [max(reward, 1.0)] * len(self.weights)
        super().update(chosen, reward, work)


class WorkRoulette(EvenRoulette):
    """A reward counts per unit of work, so a slow operator must earn more."""

    usual_work = 0.0

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.usual_work = self.usual_work or work
        self.usual_work += WORK_SMOOTHING * (work - self.usual_work)
        super().update(chosen, reward * self.usual_work / max(work, 1), work)


class SegmentedRoulette(Roulette):
    """Ropke and Pisinger's wheel: once every `segment` iterations, it takes each operator's mean reward."""

    def __init__(self, count: int, decay: float = 0.8, segment: int = 100) -> None:
        super().__init__(count, decay)
        self.segment = checked_number(segment, True, 1)
        self.rewards: list[tuple[int, float]] = []

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.rewards.append((chosen, reward))
        if len(self.rewards) == self.segment:
            for operator in {operator for operator, _ in self.rewards}:
                earned = [amount for earner, amount in self.rewards if earner == operator]
                super().update(operator, sum(earned) / len(earned), work)
            self.rewards = []


class UpperConfidence:
    """A bandit: the highest mean reward, with a bonus for the seldom tried. Its weights count calls."""

    def __init__(self, count: int, exploration: float = 0.05) -> None:
        self.exploration = checked_number(exploration, False, 0)
        self.weights, self.totals = [0.0] * count, [0.0] * count
        self.largest = 0.0  # reward, in which the bonus is measured

    def choose(self, rng: Random) -> int:
        if 0 in self.weights:
            return self.weights.index(0)
        doubt = self.exploration * math.log(1 + sum(self.weights))
        pairs = zip(self.totals, self.weights)
        hopes = [total / calls + self.largest * math.sqrt(doubt / calls) for total, calls in pairs]
        return hopes.index(max(hopes))

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.weights[chosen] += 1
        self.totals[chosen] += reward
        self.largest = max(self.largest, reward)


SELECT: Rules = {
    "roulette": Roulette,
    "work_roulette": WorkRoulette,
    "segmented_roulette": SegmentedRoulette,
    "ucb": UpperConfidence,
    "random": lambda count: Roulette(count, decay=1.0),
}
