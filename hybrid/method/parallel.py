"""The workers of one run. They are threads, so they share the instance; the kernels release the GIL."""

import threading
from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np

from alns.compilation import load_kernels
from alns.config.assembly import Assembly
from alns.loop.archive import Archive
from alns.loop.budget import Budget
from alns.loop.search import Search
from alns.loop.trace import Trace
from alns.loop.tracking import idle_warnings
from alns.statistics import OperatorStatistics, merged
from hybrid.method.matheuristics import Matheuristics, matheuristics, uses_the_solver
from hybrid.params import Params, unused_settings
from hybrid.proofs.certificate import Certificate
from hybrid.window_log import WindowRecord
from maintenance.model import UNSCHEDULED, Instance, Ints
from maintenance.model.presolve import without_impossible_starts
from milp import process

LEAST_SECONDS = 0.15  # if reading and starting up took the whole limit, a moment late beats infeasible


class ParallelSearch:
    def __init__(self, instance: Instance, params: Params, budget: Budget, is_traced: bool = False) -> None:
        self.instance = instance
        self.params = params
        self.budget = budget
        self.archive = Archive(instance, lambda: budget.elapsed)
        self.certificate = Certificate(instance)
        self.searches: list[Search] = []
        self.matheuristics = Matheuristics()
        self.is_traced = is_traced
        self.traces: list[Trace] = []  # the first worker's, or none
        self.errors: list[BaseException] = []
        self.survivors = 0  # workers that ran to the end
        self.loaded = threading.Event()  # the kernels are compiled
        self.done = threading.Event()

    def start(self, workers: int, seed: int, initial: Ints | None, on_loaded: Callable[[], None]) -> None:
        """All runs in the background, so the caller's thread is free to report and to take Ctrl-C."""

        def run_all() -> None:
            if uses_the_solver(self.params, self.budget):
                process.start_early()
            load_kernels()
            on_loaded()
            self.loaded.set()
            threads = [self._spawn(work) for work in self._prepare(workers, seed, initial)]
            for thread in threads:
                thread.join()

        self._spawn(run_all, self.done.set)

    def _spawn(
        self, work: Callable[[], None], afterwards: Callable[[], None] = lambda: None
    ) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except BaseException as error:  # reported by `solve`; the other workers go on
                self.errors.append(error)
            finally:
                afterwards()

        thread = threading.Thread(target=guarded, daemon=True, name="hybrid-worker")
        thread.start()
        return thread

    def _prepare(self, workers: int, seed: int, initial: Ints | None) -> list[Callable[[], None]]:
        instance = without_impossible_starts(self.instance) if self.params.presolve else self.instance
        if initial is not None:
            initial = np.where(instance.duration[np.arange(len(initial)), initial] > 0, initial, UNSCHEDULED)
        assembly = Assembly(instance, self.params, self.budget, self.archive)
        first, *others = map(assembly.worker, np.random.SeedSequence(seed).spawn(workers))
        # The first worker alone has them, since each would need a process and its start-up.
        self.matheuristics = matheuristics(first, self.params, assembly, self.certificate, not others)
        windows, steps = self.matheuristics
        self.traces = [Trace(first)] if self.is_traced else []
        self.searches = [assembly.search(first, windows, [*steps, *self.traces])]
        self.searches += [assembly.search(worker) for worker in others]
        self.budget.seconds = max(self.budget.seconds, self.budget.elapsed + LEAST_SECONDS)
        return [partial(self._search, search, initial) for search in self.searches]

    def _search(self, search: Search, initial: Ints | None) -> None:
        search.run(initial)
        self.survivors += 1

    @property
    def iterations(self) -> int:
        return sum(search.worker.iterations for search in self.searches)

    @property
    def statistics(self) -> list[OperatorStatistics]:
        by_solver = [calls.record for calls in self.matheuristics.calls]
        return merged([*(search.statistics for search in self.searches), by_solver])

    @property
    def windows(self) -> list[WindowRecord]:
        return sorted(
            (window for calls in self.matheuristics.calls for window in calls.log), key=attrgetter("began")
        )

    @property
    def warnings(self) -> list[str]:
        failures = [failure for calls in self.matheuristics.calls for failure in calls.failures]
        deaths = [f"a worker failed: {type(error).__name__}: {error}" for error in self.errors]
        idle = idle_warnings([operator for search in self.searches for operator in search.operators])
        unused = unused_settings(self.params)
        return list(dict.fromkeys(unused + idle + failures + self.certificate.warnings + deaths))
