"""The two ways to steer a search: the paper's restarts, or annealing."""

from typing import Protocol

from alns.additions.annealing.breeding import Breeder
from alns.additions.annealing.cooling import Cooling
from alns.additions.annealing.pace import BURST_PACE, LINEAR_PACE, SWEEP_PACE
from alns.additions.annealing.population import Population
from alns.additions.annealing.race import Race
from alns.additions.annealing.temperatures import Temperatures
from alns.additions.annealing.timetable import Timetable
from alns.additions.core import CoreGuide, CorePolicy
from alns.additions.scales import Scales
from alns.additions.sweeps import lay_out_sweeps
from alns.config.params import SearchParams
from alns.framework.cycles import Cycles
from alns.framework.extension import Extension, Worker
from alns.kernels.problem import Problem
from alns.kernels.sweep import SweepProblem
from alns.paper.restarts import Restarts
from maintenance.instance import Instance


class Strategy(Protocol):
    """What the searches of one run share, and the parts that each of them gets."""

    @property
    def sweeps(self) -> SweepProblem | None: ...

    def cycles(self, worker: Worker, reserve: float) -> Cycles:
        """`reserve` is the share of the budget that must be left after the last cycle."""

    def extensions(self, worker: Worker) -> list[Extension]: ...


class Restarting:
    sweeps = None  # they need a temperature

    def __init__(self, instance: Instance, params: SearchParams) -> None:
        self.patience = params.restart_ratio * instance.num_interventions

    def cycles(self, worker: Worker, reserve: float) -> Cycles:
        return Restarts(self.patience)

    def extensions(self, worker: Worker) -> list[Extension]:
        return []


class Annealing:
    def __init__(self, instance: Instance, params: SearchParams, problem: Problem, scales: Scales) -> None:
        wants_sweeps = params.sweeps and params.burst > 0 and not instance.caps_moves  # they count none
        self.sweeps = lay_out_sweeps(instance, problem) if wants_sweeps else None
        without_sweeps = LINEAR_PACE if instance.is_linear else BURST_PACE
        pace = SWEEP_PACE if self.sweeps else without_sweeps
        hot = params.hot * pace.hot * scales.cost
        cold = min(params.cold * pace.cold * scales.cost, hot)
        reheat = min(params.reheat * pace.reheat, 1.0)
        self.temperatures = Temperatures(hot, cold, reheat, pace.lift)
        self.usual_work = params.cycle * pace.work(instance)
        self.scale = scales.cost
        self.cores = CorePolicy(instance, pace.follows_lp)
        self.race = Race()
        self.breeder = Population(scales.stakes) if pace is BURST_PACE else Breeder()

    def cycles(self, worker: Worker, reserve: float) -> Cycles:
        timetable = Timetable(worker, self.usual_work, reserve)
        return Cooling(worker, self.temperatures, timetable, self.cores, self.race, self.breeder)

    def extensions(self, worker: Worker) -> list[Extension]:
        return [CoreGuide(worker, self.scale, self.cores)]
