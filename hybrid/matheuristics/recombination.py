"""The best schedule that uses only starts which the elite pool uses."""

import numpy as np

from alns.framework.cycles import Cycle
from alns.framework.extension import Worker
from hybrid.matheuristics.base import SolverExtension
from hybrid.result import MILP_PREFIX

SHARE = 0.25  # of the first worker's time
LONGEST_SHARE, LEAST_SECONDS = 0.1, 1.0  # one solve's limit


class Recombination(SolverExtension):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker, f"{MILP_PREFIX} elite")
        self.tried = b""

    def end_cycle(self, cycle: Cycle) -> None:
        is_due = self.is_working if cycle.is_last else self.has_turn
        if cycle.number == 1 or not is_due:
            return
        solution, elite = self.worker.solution, self.archive.elite
        if cycle.is_last and elite:
            solution.restore(elite[0].starts)
        pool = np.array([solution.starts, *(member.starts for member in elite)])
        free = {number: used for number, column in enumerate(pool.T) if len(used := np.unique(column)) > 1}
        signature = b"".join(used.tobytes() for used in free.values())
        if free and signature != self.tried:
            self.tried = signature
            with self.turn(SHARE):
                self.improve(solution, free, max(LONGEST_SHARE * self.budget.seconds, LEAST_SECONDS))
