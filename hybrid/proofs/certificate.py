"""The one guard for every claim of a bound, of optimality or of infeasibility."""

import math
from functools import cached_property

import numpy as np

from maintenance.model import Instance
from maintenance.model.evaluation import Evaluation

OPTIMAL_GAP = 1e-7
MARGIN = 1e-10  # relative; taken off every bound, for the rounding of its sums
WIDEST_RANGE = 1e4  # the most that one risk may outweigh a solver's bound; the scaling is set for it
SWAMP = 1e3  # the most that costs may outweigh the objective, for the gap to be taken on the total
ZERO = 1e-9  # of the objective's least term: an objective below it is the rounding of risks that cancel
PLAIN_SIZES = 0.05, 1e5
ROWS_AT_ONCE = 4096

CONTRADICTED = "{} was dropped, since a feasible schedule has the objective {:.9g}"
SWAMPED = "costs of {:.3g} are too large beside an objective of {:.3g} to prove that objective the least"
TOO_WIDE = (
    "the solver's bound was not used: one risk or cost can add {:.3g} to the objective, which is too much "
    "beside {:.3g} to trust its tolerances"
)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if bound >= objective else (objective - bound) / (abs(objective) or abs(bound))


def is_proven(evaluation: Evaluation, bound: float | None) -> bool:
    return bound is not None and evaluation.total - bound <= _precision(
        evaluation.total, evaluation.objective
    )


def _precision(total: float, objective: float) -> float:
    """A large cost that every plan bears must not hide what the rest could gain."""
    return OPTIMAL_GAP * min(abs(total), SWAMP * abs(objective))


class Certificate:
    """Collects claims and schedules, in any order. A claim is that no feasible schedule beats a value.

    It comes from a *source*, such as one call of a solver. One that is wrong once is not believed at all.
    """

    def __init__(self, instance: Instance, largest_cost: float | None = None) -> None:
        """`largest_cost` is the greatest in the solver's model, where its costs are not the instance's."""
        self.instance = instance
        self._largest_cost = largest_cost
        self.objective = math.inf  # of the best schedule known
        self._risk = math.inf  # the same without its costs
        self._claims: dict[object, float] = {}
        self._doubts: dict[object, float] = {}  # by how much each may be off
        self._distrusted = -math.inf
        if instance.forced_moves > instance.max_moves:
            self.claim("forced moves", math.inf)

    def witness(self, evaluation: Evaluation) -> None:
        if evaluation.feasible and evaluation.total < self.objective:
            self._risk = evaluation.objective
            self.objective = evaluation.total

    def claim(self, source: object, bound: float, doubt: float | None = None) -> None:
        """By our own arithmetic. A bound of inf says that nothing is feasible."""
        if bound > self._claims.get(source, -math.inf):
            self._doubts[source] = MARGIN * abs(bound) if doubt is None else doubt
            self._claims = self._claims | {source: bound}  # another thread may be reading

    def solver_claim(self, source: object, bound: float, offset: float = 0.0) -> None:
        """By a solver, whose errors grow with the largest number in its model. That lacked the `offset`."""
        doubt = OPTIMAL_GAP * max(abs(bound), self._largest / WIDEST_RANGE)
        bound += offset
        if bound > -math.inf and self._largest <= WIDEST_RANGE * max(abs(bound), self._least):
            self.claim(source, bound, doubt)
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
        standing = (self._sure(*claim) for claim in self._claims.items() if self._stands(claim[1]))
        best = max(standing, default=-math.inf)
        if not math.isfinite(best):
            return best
        if self.objective < math.inf and self.objective - best <= self._rounding:
            return self.objective
        return best - MARGIN * abs(best)

    @property
    def is_proven(self) -> bool:
        return self.objective < math.inf and self.objective - self.bound <= self._precision

    @property
    def is_swamped(self) -> bool:
        """Whether the best schedule's costs are so large that a proof needs more than the usual precision."""
        return self.objective < math.inf and self._precision < OPTIMAL_GAP * abs(self.objective)

    @property
    def _precision(self) -> float:
        if self._risk in (self.objective, math.inf):
            return OPTIMAL_GAP * abs(self.objective)
        return _precision(self.objective, max(abs(self._risk), self._least))

    @property
    def _rounding(self) -> float:
        return min(self._noise(MARGIN), self._precision) if self.is_swamped else self._noise(MARGIN)

    def _sure(self, source: object, bound: float) -> float:
        doubt = max(self._doubts[source], math.ulp(bound))
        return bound - doubt if self.is_swamped and doubt > self._precision else bound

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
        if (
            self.is_swamped
            and not self.is_proven
            and self.objective - self.bound <= self._noise(2 * OPTIMAL_GAP)
        ):
            texts.append(SWAMPED.format(self.objective - self._risk, self._risk))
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
        mean = self._largest_cost
        if mean is None:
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
