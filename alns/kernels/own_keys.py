"""A user's key as machine code, which the kernels call by its address. So they need no compiling anew."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from alns.kernels.jit import inline
from alns.kernels.problem import Problem
from alns.kernels.state import State, random_share
from maintenance.model import Floats, Ints

LARGEST = 1e300  # an infinite key is cut to this, so that some job is always the least


class View(NamedTuple):
    """What a compiled key may read. Jobs, starts, periods and resources are indices from 0."""

    start: Ints  # [job] -1 while it is removed
    duration: Ints  # [job, start] 0 where the start is not allowed
    mean_cost: Floats  # [job, start] what it adds to the objective's mean term, with its other costs
    reduced_cost: Floats  # [job, start] in the LP; 0 until there is a core
    demand: Floats  # [job, start] its workload, summed over resources and periods
    exclusions: Ints  # [job] the periods of its exclusions, summed over its partners
    removals: Ints  # [job] how often it has been removed
    usage: Floats  # [period, resource]
    lower: Floats  # [period, resource]
    upper: Floats  # [period, resource]
    excess: Floats  # [period] what it adds to the objective
    noise: float  # uniform in (0, 1), drawn anew for each call from the run's seed


@intrinsic
def call_key(_: Any, address: Any, problem: Any, state: Any, job: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [arg.type for arg in args[1:]])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])

    return types.float64(types.int64, problem, state, types.int64, types.int64), generate


@intrinsic
def _frozen(_: Any, array: Any) -> Any:
    """The same array, with a type to which numba refuses to assign."""
    return array.copy(readonly=True)(array), lambda context, builder, signature, args: args[0]


@inline
def _noise(state: State) -> float:
    scalars = state.scalars[0]
    of_the_search = scalars.random
    scalars.random = scalars.key_random
    noise = random_share(state.scalars)
    scalars.key_random = scalars.random
    scalars.random = of_the_search
    return noise


@inline
def _view(problem: Problem, state: State) -> View:
    resources = int(problem.resources)
    periods = len(state.periods)
    return View(
        _frozen(state.start),
        _frozen(problem.options["duration"]),
        _frozen(problem.options["mean_cost"]),
        _frozen(state.reduced_cost[:, :periods]),
        _frozen(problem.demand),
        _frozen(problem.exclusion_count),
        _frozen(state.removals),
        _frozen(state.usage[:, :resources]),
        _frozen(problem.lower[:, :resources]),
        _frozen(problem.upper[:, :resources]),
        _frozen(state.periods["excess"]),
        _noise(state),
    )


def compile_key(key: Callable[..., float], problem: Problem, state: State) -> Any:
    """For all problems and states, since they have the types of these two. It has an `address`.

    A kernel cannot raise. So an exception or a NaN counts as 0, and its job is noted in `state.scalars`.
    """
    checked = numba.njit(boundscheck=True, error_model="numpy")(key)

    def entry(problem: Problem, state: State, job: int, start: int) -> float:
        value = np.nan
        try:  # noqa: SIM105 (numba has no `suppress`)
            value = np.float64(checked(_view(problem, state), job, start))
        except Exception:
            pass
        if np.isnan(value):
            state.scalars[0].failed_job = job
            state.scalars[0].failed_start = start
            return 0.0
        return min(max(value, -LARGEST), LARGEST)

    signature = types.float64(numba.typeof(problem), numba.typeof(state), types.int64, types.int64)
    return numba.cfunc(signature)(entry)
