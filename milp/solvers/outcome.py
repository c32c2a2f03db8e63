"""What goes into a solve, and what comes out."""

import math
from collections.abc import Callable
from typing import NamedTuple

from maintenance.model import Flags, Floats
from milp.models.matrix import Basis

PROOF_GAP = 2e-8  # asked of a solver; a fifth of the gap that we call optimal, to leave room for rounding


class Limits(NamedTuple):
    deadline: float = math.inf  # on time.monotonic(), which the processes of a machine share
    nodes: int | None = None  # unlike a deadline, it gives the same result on every run
    work: float = math.inf  # of the simplex method; it too gives the same result


class Built(NamedTuple):
    """A model, as it went to the solver."""

    columns: int
    rows: int
    nonzeros: int
    seconds: float  # that the building took
    is_open: Flags  # [option] whether the solver may take it


class Outcome(NamedTuple):
    values: Floats | None = None  # [column] the options come first
    objective: float = math.inf  # the model's own
    bound: float = -math.inf  # inf: the model is infeasible
    finished: bool = False
    work: int = 0  # an estimate, in the search's units, that is the same on every run
    duals: Floats | None = None  # [row] of a linear program
    basis: Basis | None = None
    nodes: int | None = None  # of the branch and bound
    root_bound: float = -math.inf  # when it first branched
    built: Built | None = None

    def updated(self, update: "Outcome") -> "Outcome":
        """The better solution and the better bound of the two."""
        is_better = update.values is not None and (update.finished or update.objective <= self.objective)
        best = update if is_better else self
        return best._replace(
            bound=max(self.bound, update.bound),
            finished=update.finished,
            work=update.work,
            nodes=self.nodes if update.nodes is None else update.nodes,
            root_bound=max(self.root_bound, update.root_bound),
            built=update.built or self.built,
        )


Report = Callable[[Outcome], None]
