"""A second search, for precedences and a tight horizon: annealing on the serial scheme."""

import time
from dataclasses import replace

import numpy as np

from alns.kernels import serial as kernel
from alns.kernels.lanes import padded
from alns.kernels.problem import Problem, Records
from alns.loop.cycles import Cycle
from alns.loop.extension import Extension, Worker
from alns.loop.pace import Pace
from alns.statistics import SERIAL_SCHEME, OperatorStatistics
from maintenance.model import TOLERANCE, Instance, Ints


class SerialTuning:
    """The annealing on the serial scheme."""

    hot = 2.0  # where a cooling begins, in the instance's cost scale
    cold = 0.05  # where it ends
    share = 0.6  # of a worker's time, while it gains
    cooling_share = 0.05  # of the run, for one cooling, since several short ones beat a long one
    weight_step = 1.02  # the factor by which the weight of a period's lateness adapts
    weight_range = 20.0  # by which it may differ from 1
    step_work = 100_000  # between two such changes


def has_precedences(instance: Instance) -> bool:
    """Rigid links alone need no scheme, since they move as one."""
    return not instance.link_arrays.is_rigid.all()


class Chain:
    """Python's side of `alns/kernels/serial.py`. The horizon gets a margin of its length on each side.

    Those that `starts` defers stay deferred, and no other is.
    """

    def __init__(self, problem: Problem, starts: Ints, seed: int) -> None:
        count, self.margin = problem.options.shape
        is_real = problem.options["first_cell"] != problem.spare_cell
        is_open = (problem.options["duration"] > 0) & (is_real == is_real[np.arange(count), starts, None])
        jobs = np.zeros(count, kernel.JOB)
        jobs["first"] = is_open.argmax(axis=1)
        jobs["last"] = self.margin - 1 - is_open[:, ::-1].argmax(axis=1)
        self.problem = _widened(problem, jobs["first"], jobs["last"])
        jobs["first"] += self.margin
        jobs["last"] += self.margin
        room = padded(self.problem.upper.shape, np.float64)
        room[:] = self.problem.upper + TOLERANCE / 2
        self.scheme = kernel.Scheme(
            chain=np.array([(np.inf, np.inf, np.inf, 0, seed)], kernel.CHAIN),
            jobs=jobs,
            current=starts.astype(np.int64) + self.margin,
            best=np.zeros(count, np.int64),
            room=room,
            orders=np.tile(np.arange(count), (2, 1)),
            stack=np.zeros(count, np.int64),
            is_stacked=np.zeros(count, dtype=bool),
        )
        self.record = self.scheme.chain[0]
        self.weight = 1.0

    def step(self, temperature: float) -> int:
        """Returns the work done. The weight settles where half of the schedules are late."""
        before = int(self.record["work"])
        kernel.anneal(self.problem, self.scheme, temperature, self.weight, before + SerialTuning.step_work)
        if self.record["cost"] < np.inf:
            self.weight *= (
                SerialTuning.weight_step if self.record["lateness"] else 1 / SerialTuning.weight_step
            )
            self.weight = min(max(self.weight, 1 / SerialTuning.weight_range), SerialTuning.weight_range)
        return int(self.record["work"]) - before

    def take_best(self) -> Ints | None:
        """The cheapest schedule without lateness since the last call."""
        is_found = self.record["best_cost"] < np.inf
        self.record["best_cost"] = np.inf
        return self.scheme.best - self.margin if is_found else None


def _widened(problem: Problem, first: Ints, last: Ints) -> Problem:
    """Outside its allowed starts a job is as at the nearest. In the margins each resource is at its most."""
    margin = len(problem.upper)
    starts = np.arange(-margin, 2 * margin)

    def widened(table: Records) -> Records:
        wide = np.empty((len(table), len(starts)), table.dtype)
        for job, row in enumerate(table):  # one by one, since all indices at once would take much memory
            wide[job] = row[starts.clip(first[job], last[job])]
        return wide

    options = widened(problem.options)
    options["duration"][options["duration"] > 2 * margin - starts] = 0
    return replace(
        problem,
        options=options,
        spans=widened(problem.spans) if len(problem.spans) else problem.spans,
        upper=np.pad(problem.upper, ((margin, margin), (0, 0)), "maximum"),
        forbidden_before=np.pad(problem.forbidden_before, ((0, 0), (margin, margin)), "edge"),
    )


def _defer_dependants(instance: Instance, starts: Ints) -> None:
    """The scheme plans all that are not deferred, so none of those may lack a prerequisite."""
    links = instance.link_arrays
    spare = instance.horizon
    may_follow = links.required & (instance.duration[links.then, spare] > 0)
    while (lacking := may_follow & (starts[links.first] == spare) & (starts[links.then] != spare)).any():
        starts[links.then[lacking]] = spare


class SerialScheme(Extension):
    """Each call is one cooling. It sees mean risks alone, and leaves the rest to the main search."""

    def __init__(self, worker: Worker, scale: float) -> None:
        self.worker = worker
        self.scale = scale
        self.record = OperatorStatistics("local_search", SERIAL_SCHEME)
        self.chain: Chain | None = None
        self.pace = Pace(SerialTuning.share)

    def is_due(self, cycle: Cycle) -> bool:
        return self.worker.clock >= self.pace.next_turn

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return [self.record]

    def _new_chain(self) -> Chain:
        """From the incumbent. It brings back a random share of the deferred."""
        solution = self.worker.solution
        rng = self.worker.rng
        assert self.worker.archive.incumbent
        starts = self.worker.archive.incumbent.starts.copy()
        deferred = np.flatnonzero(starts == solution.instance.horizon)
        if len(deferred):
            returning = rng.permutation(deferred)[: rng.integers(len(deferred) + 1)]
            starts[returning] = solution.problem.starts[returning, 0]
            _defer_dependants(solution.instance, starts)
        return Chain(solution.problem, starts, int(rng.integers(2**63)))

    def run(self, cycle: Cycle) -> None:
        worker = self.worker
        worker.hand_in()
        began = worker.clock
        wall = time.perf_counter()
        # No longer than the run so far, so that a long run too has a schedule early.
        starts = self._cool(min(SerialTuning.cooling_share * worker.run_seconds, began))
        to_beat = worker.archive.best_objective
        if starts is not None:
            found = worker.archive.offer(starts, SERIAL_SCHEME, elite=True).evaluation
            self.record.credit(to_beat - found.total if found.feasible and to_beat < np.inf else 0.0)
        self.record.calls += 1
        self.record.seconds += time.perf_counter() - wall
        self.pace.record(worker.clock - began, has_gained=worker.archive.best_objective < to_beat)

    def _cool(self, seconds: float) -> Ints | None:
        worker = self.worker
        if self.chain is None or worker.solution.instance.has_spare_period:
            self.chain = self._new_chain()
        began = worker.clock
        while (progress := (worker.clock - began) / max(seconds, 1e-9)) < 1 and not worker.budget.is_over():
            temperature = SerialTuning.hot * (SerialTuning.cold / SerialTuning.hot) ** progress
            worker.other_work += self.chain.step(self.scale * temperature)
        return self.chain.take_best()
