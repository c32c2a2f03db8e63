"""What the solver's process can be asked to do. A job is plain data, so its sender never imports Pyomo."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from maintenance.model import Instance, Ints
    from milp.models.cuts import Cut
    from milp.models.matrix import Basis, Matrix
    from milp.models.quantile_form import Form
    from milp.models.subproblem import Subproblem


class Job:
    """Each kind has its function in `handlers.py`."""


@dataclass(frozen=True)
class Improve(Job):
    """Look for a better schedule, quickly."""

    sub: Subproblem
    form: Form
    size: int | None = None  # it keeps to the incumbent, and so many options of least reduced cost
    solver: str = "highs"
    matrix: Matrix | None = None  # the model, if the sender has built it


@dataclass(frozen=True)
class Prove(Job):
    """Solve the exact model, to tolerances fit for a proof."""

    sub: Subproblem
    solver: str = "highs"
    no_goods: Sequence[Ints] = ()
    options: Mapping[str, Any] = field(default_factory=dict)  # the user's, for the solver
    begins_on_cores: bool = True  # of the incumbent's starts and the LP's cheapest, if the model is linear


@dataclass(frozen=True)
class ProveMatrix(Job):
    """As `Prove`, for a model that is already a matrix."""

    matrix: Matrix
    solver: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class SolveLp(Job):
    """By the simplex method, from an earlier basis if there is one."""

    matrix: Matrix
    basis: Basis | None


@dataclass(frozen=True)
class Tighten(Job):
    """Raise the bound: rounds of quantile cuts on the LP, and then a MILP in the given form."""

    sub: Subproblem
    form: Form
    first_cuts: Sequence[Cut] = ()


@dataclass(frozen=True)
class Decompose(Job):
    """Raise the bound by the decomposition by period."""

    instance: Instance
