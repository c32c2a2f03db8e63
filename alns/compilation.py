"""Compiling every kernel, or loading it from the cache, before the clock matters."""

import numpy as np

from alns.burst import Burst
from alns.destroy import DESTROY
from alns.kernels.jit import CACHE, KERNELS
from alns.local_search import one_shift, shift_pair
from alns.penalties import AdaptivePenalties
from alns.repair import complete
from alns.scales import Scales
from alns.solution import Solution
from maintenance import from_dict


def is_loaded() -> bool:
    return all(kernel.signatures for kernel in KERNELS)


def is_compiled() -> bool:
    return is_loaded() or (CACHE is not None and len(list(CACHE.rglob("*.nbi"))) >= len(KERNELS))


def load_kernels() -> None:
    """Call each kernel once, on a toy."""
    if is_loaded():
        return
    job = {"tmax": 1, "Delta": [1]}
    toy = {"T": 1, "Scenarios_number": [1], "Quantile": 1, "Alpha": 1, "Resources": {}}
    solution = Solution(from_dict(toy | {"Interventions": {"a": job, "b": job}}))
    rng = np.random.default_rng(0)
    complete(solution)
    solution.insertion_costs(0)
    solution.insert(0, 0)
    solution.assign(solution.starts)
    one_shift(solution, rng)
    shift_pair(solution, 0, 1)
    Burst(1)(solution, rng)
    AdaptivePenalties(Scales(1.0, 1.0)).adapt(solution, 0.0, 1.0)
    DESTROY["RND"](solution, 1, rng)
