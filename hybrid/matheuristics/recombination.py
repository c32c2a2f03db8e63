"""The best schedule that uses only starts which the elite pool uses."""

from functools import partial

import numpy as np

from alns.framework.extension import Worker
from alns.framework.pool import Scored
from hybrid.matheuristics.base import SolverPart
from hybrid.matheuristics.window_rules import WindowTuning
from hybrid.result import MILP_PREFIX
from milp.process.jobs import Improve


class Recombination(SolverPart):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker, f"{MILP_PREFIX}elite")
        self.tried: list[Scored] = []

    def is_ready(self) -> bool:
        return super().is_ready() and len(self.archive.elite) > 1 and self.archive.elite is not self.tried

    def run(self, seconds: float) -> float:
        pool = np.array([member.starts for member in self.archive.elite])
        free = {number: used for number, column in enumerate(pool.T) if len(used := np.unique(column)) > 1}
        gain = self.reoptimise(
            pool[0], free, partial(Improve, form="exact"), self.limits(seconds, WindowTuning.nodes)
        ).gain
        self.tried = self.archive.elite
        return gain
