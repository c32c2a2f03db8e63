"""Destroy and repair heuristics from a user's key, which run in the kernels as the built-in ones do."""

import inspect
import os
import re
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any

from numba.core.errors import NumbaError, UnsupportedBytecodeError

from alns.kernels.heuristics import StartRule
from alns.kernels.own_keys import View, compile_key
from alns.kernels.problem import lay_out
from alns.kernels.state import empty_state
from alns.loop.operators import LEAST, Random, name_of, require_signature
from alns.paper.destroy import OrderedRemoval
from alns.paper.repair import OrderedInsertion
from alns.solution import Solution
from maintenance import from_dict
from maintenance.errors import InputError
from maintenance.model import UNSCHEDULED

OwnKey = Callable[[View, int, int], float]

COLOUR = re.compile(r"\x1b\[[\d;]*m")
PREAMBLE = re.compile(r"Failed in \w+ mode|Internal error|During:|No implementation of function Function")


class CompiledHeuristic:
    """An operator like any other. `heuristic` is the built-in kind, with the key's address for its key."""

    def __init__(self, key: OwnKey, removes: bool) -> None:
        self.key = getattr(key, "py_func", key)
        self.removes = removes
        self.__name__ = name_of(key)
        self.machine_code = _compiled(self.key)
        ordering = self.machine_code.address, LEAST
        self.heuristic: Any = (
            OrderedRemoval(*ordering) if removes else OrderedInsertion(*ordering, StartRule.CHEAPEST)
        )

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self.heuristic)

    def __call__(self, solution: Solution, *args: int | Random) -> None:
        self.heuristic(solution, *args)
        require_no_failed_key(solution, [self])

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process compiles it anew."""
        return CompiledHeuristic, (self.key, self.removes)


def require_no_failed_key(solution: Solution, operators: Sequence[object]) -> None:
    """After a kernel has run these."""
    scalars = solution.state.scalars[0]
    job = int(scalars["failed_job"])
    if job != UNSCHEDULED:
        scalars["failed_job"] = UNSCHEDULED
        names = " or ".join(each.__name__ for each in operators if isinstance(each, CompiledHeuristic))
        raise InputError(
            f"the key {names} gave NaN or raised an error, such as an index out of bounds, "
            f"for job {job} ({solution.instance.interventions[job]}) and start {scalars['failed_start']}"
        )


def compiled_destroy(key: OwnKey) -> CompiledHeuristic:
    """Make a destroy heuristic that removes the job of least key, again and again.

    Parameters
    ----------
    key
        `key(view, job, start)` returns a number, where `start` is the job's present start. numba compiles
        it now. The manual's page "Changing the method" lists what `view` has.

    Returns
    -------
    CompiledHeuristic
        For `Params.destroy`.

    Raises
    ------
    InputError
        If the key does not compile.
    """
    return CompiledHeuristic(key, removes=True)


def compiled_repair(key: OwnKey) -> CompiledHeuristic:
    """Make a repair heuristic that gives the job of least key its cheapest start, again and again.

    Parameters
    ----------
    key
        `key(view, job, start)` returns a number. `start` is the job's cheapest start, or in a batch the one
        that it was removed from.

    Returns
    -------
    CompiledHeuristic
        For `Params.repair`.

    Raises
    ------
    InputError
        If the key does not compile.
    """
    return CompiledHeuristic(key, removes=False)


def _compiled(key: OwnKey) -> Any:
    if not isinstance(key, FunctionType):
        raise InputError(
            f"a key must be a plain function, not a {type(key).__name__}; a closure can hold values"
        )
    require_signature(key, "view, job, start")
    toy = {"T": 1, "Scenarios_number": [1], "Quantile": 1, "Alpha": 1, "Resources": {}}
    problem = lay_out(from_dict(toy | {"Interventions": {"job": {"tmax": 1, "Delta": [1]}}}))
    try:
        return compile_key(key, problem, empty_state(problem, 0))
    except (NumbaError, UnsupportedBytecodeError) as error:
        raise InputError(f"the key {key.__name__} does not compile: {_cause(error, key)}") from None


def _cause(error: Exception, key: FunctionType) -> str:
    """numba's message runs to pages. Its first statement says why, and its first place in the key where."""
    text = COLOUR.sub("", str(error))
    line = re.search(
        rf'File "[^"]*{re.escape(os.path.basename(key.__code__.co_filename))}", line (\d+)', text
    )
    where = f"line {line[1]}: " if line else ""
    if unknown := re.search(r"Unknown attribute '(\w+)' of type View", text):
        return f"{where}the view has no {unknown[1]!r}; it has {', '.join(View._fields)}"
    if re.search(r"setitem\(readonly|Cannot modify readonly", text):
        return f"{where}the view is read-only"
    if re.search(r"Casting .* to float64|<class 'numpy.float64'>|class\(float64\)", text) and not line:
        return "it must return one number"
    statements = (each.strip(" >") for each in text.splitlines() if not PREAMBLE.match(each.strip()))
    return where + next(filter(None, statements), type(error).__name__)[:300]
