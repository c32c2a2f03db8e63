"""How the next operator is chosen."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Protocol

from alns.operators import Random


class Select(Protocol):
    """Made anew at each restart, as `select(count)`, once for destroy and once for repair operators."""

    @property
    def weights(self) -> Sequence[float]: ...

    def choose(self, rng: Random) -> int: ...

    def update(self, chosen: int, reward: float, work: int) -> None: ...


class Roulette:
    """The paper's wheel: weight ← decay × weight + (1 - decay) × reward."""

    def __init__(self, count: int, decay: float) -> None:
        self.decay = decay
        self.weights = [1.0] * count

    def choose(self, rng: Random) -> int:
        edges = list(accumulate(self.weights))
        if edges[-1] <= 0:
            return int(rng.integers(len(edges)))
        draw = rng.random() * edges[-1]
        return next((position for position, edge in enumerate(edges) if draw < edge), len(edges) - 1)

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.weights[chosen] = self.decay * self.weights[chosen] + (1 - self.decay) * reward


class WorkRoulette(Roulette):
    """A reward counts per unit of work, so a slow operator must earn more."""

    usual_work = 0.0

    def update(self, chosen: int, reward: float, work: int) -> None:
        self.usual_work += (0.01 if self.usual_work else 1.0) * (work - self.usual_work)
        super().update(chosen, reward * self.usual_work / max(work, 1), work)
