"""Compiling every kernel, or loading it from the cache, before the clock matters."""

import gc
import pickle
from contextlib import suppress

import numpy as np

from alns.annealing.batches import CompiledLoop
from alns.annealing.bursts import burst
from alns.annealing.serial import Chain
from alns.config.catalogue import DESTROY, REPAIR
from alns.kernels import sums
from alns.kernels.jit import CACHE, KERNELS
from alns.kernels.surrogate import lay_out_shared
from alns.loop.operators import complete
from alns.paper.local_search import one_shift, shift_pair
from alns.rules.accept import metropolis
from alns.solution import Solution
from maintenance import from_dict


def is_loaded() -> bool:
    return all(kernel.signatures for kernel in KERNELS)


def is_compiled() -> bool:
    """Whether the cache looks whole. Both kinds of its files end with a pickle."""
    if is_loaded() or CACHE is None:
        return is_loaded()
    with suppress(OSError):
        whole = [path.suffix for path in CACHE.rglob("*.nb[ic]") if path.read_bytes().endswith(pickle.STOP)]
        return min(whole.count(".nbi"), whole.count(".nbc")) >= len(KERNELS)
    return False


def has_compiled() -> bool:
    """Whether this process had to compile some kernel."""
    return any(kernel.stats.cache_misses for kernel in KERNELS)


def load_kernels() -> None:
    if is_loaded():
        return
    was_collecting = gc.isenabled()
    gc.disable()  # it would walk numba's many objects again and again
    try:
        _call_each_kernel()
    finally:
        if was_collecting:
            gc.enable()


def _call_each_kernel() -> None:
    job = {"tmax": 2, "Delta": [3, 3]}
    toy = {"T": 4, "Scenarios_number": [2] * 4, "Quantile": 1, "Alpha": 0.5, "Resources": {}}
    solution = Solution(from_dict(toy | {"Interventions": {"a": job, "b": job}}))
    rng = np.random.default_rng(0)
    complete(solution)
    solution.insertion_costs(0)
    solution.insert(0, 0)
    solution.assign(solution.starts)
    one_shift(solution, rng)
    shift_pair(solution, 0, 1)
    burst(solution, rng, 1)
    accept = metropolis()
    accept(0.0, 0.0, 0.0, rng)
    tables = lay_out_shared(solution.instance, solution.problem)
    CompiledLoop(solution, tables, 2, 1, rng).run(DESTROY["RND"], REPAIR["RND"], accept, 1)
    sums.adapt_weights(solution.problem, solution.state, 1.0, 1.0, solution.state.charge, np.ones(1), 1.0)
    Chain(solution.problem, solution.starts, 0).step(1.0)
    DESTROY["RND"](solution, 1, rng)
