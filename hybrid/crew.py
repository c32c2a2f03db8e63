"""The workers of one run. They are threads, so they share the instance; the kernels release the GIL."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from alns.archive import Archive
from alns.compilation import load_kernels
from alns.kernels.problem import lay_out
from alns.related import exclusion_graph
from alns.scales import measure
from alns.search import Search, SlowOperator
from alns.solution import Solution
from alns.statistics import OperatorStatistics, merged
from alns.stop import Budget
from hybrid.milp_operators import MilpOperator, Recombination, WholeModel, Window, quantile_form
from hybrid.params import Params
from hybrid.result import MILP_PREFIX
from maintenance.instance import UNSCHEDULED, Instance, Ints
from maintenance.presolve import without_impossible_starts
from milp import helper

RECOMBINATION_SHARE = 0.25
LINEAR_BOOST = 6
LEAST_SECONDS = 0.15


class Crew:
    def __init__(self, instance: Instance, params: Params, budget: Budget) -> None:
        self.instance, self.params, self.budget = instance, params, budget
        self.archive = Archive(instance, lambda: budget.elapsed)
        self.searches: list[Search] = []
        self.milps: list[MilpOperator] = []
        self.errors: list[BaseException] = []
        self.survivors = 0  # workers that ran to the end
        self.loaded = threading.Event()  # the kernels are compiled
        self.done = threading.Event()

    def start(self, workers: int, seed: int, initial: Ints | None, on_loaded: Callable[[], None]) -> None:
        """All runs in the background, so the caller's thread is free to report and to take Ctrl-C."""

        def lead() -> None:
            if self.params.milp_window != 0:
                helper.prepare()
            load_kernels()
            on_loaded()
            self.loaded.set()
            threads = [self._spawn(work) for work in self._prepare(workers, seed, initial)]
            for thread in threads:
                thread.join()

        self._spawn(lead, self.done.set)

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
        problem, scales = lay_out(instance), measure(instance)
        reserve = 0.0 if self.params.milp_window == 0 else self.params.milp_share
        for number, entropy in enumerate(np.random.SeedSequence(seed).spawn(workers)):
            rng = np.random.default_rng(entropy)
            solution = Solution(instance, int(rng.integers(2**63)), problem)
            slow = self._milp_operators(instance) if number == 0 else []
            self.searches.append(
                Search(solution, self.params, scales, self.budget, self.archive, rng, slow, reserve)
            )
        if "EXCLUSION" in self.params.destroy and len(instance.pairs):
            exclusion_graph(instance)
        # If reading and starting up took the whole limit, a moment late is better than infeasible.
        self.budget.seconds = max(self.budget.seconds, self.budget.elapsed + LEAST_SECONDS)
        return [partial(self._search, search, initial) for search in self.searches]

    def _search(self, search: Search, initial: Ints | None) -> None:
        search.run(initial)
        self.survivors += 1

    def _milp_operators(self, instance: Instance) -> list[SlowOperator]:
        """They run in the first worker alone, since each would need a process and its start-up."""
        params, budget = self.params, self.budget
        if params.milp_window == 0:
            return []
        # Without the quantile, windows are cheap and gain most.
        share = min(params.milp_share * (LINEAR_BOOST if params.anneal and instance.is_linear else 1), 0.9)
        operators: dict[str, tuple[MilpOperator, float]] = {}
        if params.whole_model and WholeModel.fits(instance, budget):
            operators["whole"] = WholeModel(budget, self.archive), math.inf
        if params.recombine and quantile_form(instance) == "exact":
            operators["elite"] = Recombination(budget, self.archive), RECOMBINATION_SHARE
        operators["window"] = Window(budget, params.milp_window), share
        self.milps = [operator for operator, _ in operators.values()]
        return [SlowOperator(f"{MILP_PREFIX} {name}", *entry) for name, entry in operators.items()]

    @property
    def iterations(self) -> int:
        return sum(search.iterations for search in self.searches)

    @property
    def statistics(self) -> list[OperatorStatistics]:
        return merged([search.statistics for search in self.searches])

    @property
    def bound(self) -> float:
        return max((milp.bound for milp in self.milps), default=-math.inf)

    @property
    def warnings(self) -> list[str]:
        failures = [f"the MILP solver failed: {failure}" for milp in self.milps for failure in milp.failures]
        deaths = [f"a worker failed: {type(error).__name__}: {error}" for error in self.errors]
        return list(dict.fromkeys(failures + deaths))
