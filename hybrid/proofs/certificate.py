"""The one guard for every claim of a bound, of optimality or of infeasibility."""

import math
from functools import cached_property

import numpy as np

from maintenance.model import Instance
from maintenance.model.evaluation import Evaluation

OPTIMAL_GAP = 1e-7
MARGIN = 1e-10  # relative; taken off every bound, for the rounding of its sums
WIDEST_RANGE = 1e4  # the most that one risk may outweigh a solver's bound; the scaling is set for it
ZERO = 1e-9  # of the objective's least term: an objective below it is the rounding of risks that cancel
PLAIN_SIZES = 0.05, 1e5
ROWS_AT_ONCE = 4096

CONTRADICTED = "{} was dropped, since a feasible schedule has the objective {:.9g}"
TOO_WIDE = (
    "the solver's bound was not used: one risk or cost can add {:.3g} to the objective, which is too much "
    "beside {:.3g} to trust its tolerances"
)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if bound >= objective else (objective - bound) / (abs(objective) or abs(bound))


def is_proven(objective: float, bound: float | None) -> bool:
    gap = relative_gap(objective, bound)
    return gap is not None and gap <= OPTIMAL_GAP


class Certificate:
    """Collects claims and schedules, in any order. A claim is that no feasible schedule beats a value.

    It comes from a *source*, such as one call of a solver. One that is wrong once is not believed at all.
    """

    def __init__(self, instance: Instance, largest: float | None = None) -> None:
        """`largest` is the greatest cost in the solver's model, where its costs are not the instance's."""
        self.instance = instance
        if largest is not None:
            self._largest = largest
        self.objective = math.inf  # of the best schedule known
        self._claims: dict[object, float] = {}
        self._distrusted = -math.inf
        if instance.forced_moves > instance.max_moves:
            self.claim("forced moves", math.inf)

    def witness(self, evaluation: Evaluation) -> None:
        if evaluation.feasible:
            self.objective = min(self.objective, evaluation.total)

    def claim(self, source: object, bound: float) -> None:
        """By our own arithmetic. A bound of inf says that nothing is feasible."""
        if bound > self._claims.get(source, -math.inf):
            self._claims = self._claims | {source: bound}  # another thread may be reading

    def solver_claim(self, source: object, bound: float) -> None:
        """By a solver, whose errors grow with the largest number in its model."""
        if bound > -math.inf and self._largest <= WIDEST_RANGE * max(abs(bound), self._least):
            self.claim(source, bound)
        elif bound > self._distrusted:
            self._distrusted = bound

    def claim_least_means(self) -> None:
        """Each intervention's cheapest mean risk, with the excess at 0."""
        self.claim("least means", float(self.instance.start_cost.min(axis=1).sum()))

    def retract(self, source: object) -> None:
        """A solver that has failed may have been wrong before."""
        self._claims = {other: bound for other, bound in self._claims.items() if other != source}

    @property
    def bound(self) -> float:
        """The best claim that stands; -inf without one."""
        best = max((bound for bound in self._claims.values() if self._stands(bound)), default=-math.inf)
        if not math.isfinite(best):
            return best
        if self.objective < math.inf and self.objective - best <= self._noise(MARGIN):
            return self.objective
        return best - MARGIN * abs(best)

    @property
    def is_proven(self) -> bool:
        return self.objective < math.inf and is_proven(self.objective, self.bound)

    @property
    def has_plain_units(self) -> bool:
        """Whether a solver's absolute tolerances suit the instance as it is."""
        sizes = [self._largest, *self.instance.largest_loads]
        return all(size == 0 or PLAIN_SIZES[0] <= size <= PLAIN_SIZES[1] for size in sizes)

    @property
    def warnings(self) -> list[str]:
        fallen = [bound for bound in self._claims.values() if not self._stands(bound)]
        claims = (
            "a claim of infeasibility" if bound == math.inf else f"a bound of {bound:.9g}" for bound in fallen
        )
        texts = [CONTRADICTED.format(claim, self.objective) for claim in claims]
        if self._distrusted > self.bound and not self.is_proven:
            texts.append(TOO_WIDE.format(self._largest, self._distrusted))
        return texts

    def _stands(self, bound: float) -> bool:
        """A solver's proof may pass the optimum by a little of its tolerance."""
        return self.objective == math.inf or bound <= self.objective + self._noise(OPTIMAL_GAP / 2)

    def _noise(self, share: float) -> float:
        return max(share * abs(self.objective), ZERO * self._least)

    @cached_property
    def _largest(self) -> float:
        """The most that one intervention adds to the objective's mean, or to a period's excess."""
        instance = self.instance
        mean = np.abs(instance.start_cost[instance.duration > 0]).max()
        risk = 0.0 if instance.is_linear else self._risk_sizes[1]
        return float(max(mean, instance.excess_weight * risk))

    @cached_property
    def _least(self) -> float:
        """The least that a risk or a cost adds to the objective, if it adds anything."""
        instance = self.instance
        weights = [instance.alpha] if instance.is_linear else [instance.alpha, 1 - instance.alpha]
        terms = [weight * self._risk_sizes[0] / instance.horizon for weight in weights if weight]
        for by_start in instance.cost_terms.values():
            terms.append(
                float(np.abs(by_start).min(where=(by_start != 0) & (instance.duration > 0), initial=math.inf))
            )
        return min((term for term in terms if 0 < term < math.inf), default=0.0)

    @cached_property
    def _risk_sizes(self) -> tuple[float, float]:
        """The least that is not 0, and the largest, of the risks that some allowed start has."""
        rows = np.flatnonzero(self.instance.rows_in_use[0])
        least = math.inf
        largest = 0.0
        for at in range(0, len(rows), ROWS_AT_ONCE):
            block = np.abs(self.instance.risks[rows[at : at + ROWS_AT_ONCE]])
            least = min(least, block.min(where=block > 0, initial=math.inf))
            largest = max(largest, block.max())
        return float(least), float(largest)
