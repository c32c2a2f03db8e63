"""Prices for the starts without a solver: the reweighting, paced by a worker's clock."""

from collections.abc import Iterator

from alns.annealing.scales import TINY, Scales
from alns.kernels import work_costs
from alns.loop.extension import Worker
from maintenance.model import Instance
from milp.relaxation.reweighting import Fractional, Reweighting
from milp.rules.columns import Columns

FEWEST_STEPS = 30
MOST_STEPS = 400
SHARE = 0.06  # of the run
LEAST_SECONDS = 0.5
MAX_CELLS = 30_000_000  # the columns take some 60 bytes for each, while they are built


def allowance(worker: Worker) -> float:
    """The seconds that a reweighting may take."""
    return max(SHARE * worker.run_seconds, LEAST_SECONDS)


def can_be_priced(instance: Instance) -> bool:
    return instance.duration.sum() <= MAX_CELLS


def reweight(worker: Worker, columns: Columns, scales: Scales, seconds: float) -> Fractional:
    return Reweighting(columns, scales.cost).run(_progress(worker, seconds, len(columns)))


def _progress(worker: Worker, seconds: float, columns: int) -> Iterator[float]:
    began = worker.clock
    for step in range(MOST_STEPS):
        by_time = (worker.clock - began) / max(seconds, TINY)
        done = max(step / MOST_STEPS, min(by_time, step / FEWEST_STEPS))
        if done >= 1 or worker.budget.is_over():
            return
        yield done
        worker.other_work += work_costs.REWEIGHT_A_COLUMN * columns
