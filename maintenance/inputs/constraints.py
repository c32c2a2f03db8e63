"""A user's own linear constraints over the starts."""

import math
from collections.abc import Collection, Container, Iterable
from typing import Any, NamedTuple

from maintenance import limits
from maintenance.errors import InputError, checked_number, find, place
from maintenance.inputs.arguments import period_indices
from maintenance.time.dates import Calendar, When, covered


class Term(NamedTuple):
    job: str
    start: int  # from 1
    coefficient: float


class Constraint(NamedTuple):
    """The coefficients of the starts that a schedule takes add up to a value within the bounds."""

    name: str
    terms: tuple[Term, ...]
    lower: float = -math.inf
    upper: float = math.inf

    def __str__(self) -> str:
        sides = (("at least", self.lower), ("at most", self.upper))
        bounds = " and ".join(f"{side} {bound:.12g}" for side, bound in sides if math.isfinite(bound))
        return f"{self.name} is {bounds}"

    def of(self, jobs: Container[str]) -> "Constraint":
        """Without the terms of other jobs."""
        return self._replace(terms=tuple(term for term in self.terms if term.job in jobs))

    def resolved(self, jobs: Collection[str]) -> "Constraint":
        """With each job as `jobs` spells it. An unknown one is an error."""
        with place(self.name):
            terms = (term._replace(job=find("intervention", term.job, jobs)) for term in self.terms)
            return self._replace(terms=tuple(terms))


def checked_constraint(
    name: str,
    entries: Iterable[tuple[Any, When, float]],
    lower: float | None,
    upper: float | None,
    periods: int,
    calendar: Calendar | None,
) -> Constraint:
    """Each entry is a job, a start and a coefficient. Whether the jobs exist is not checked here."""
    with place("lower"):
        least = -math.inf if lower in (None, -math.inf) else _amount(lower)
    with place("upper"):
        most = math.inf if upper in (None, math.inf) else _amount(upper)
    if math.isinf(least) and math.isinf(most):
        raise InputError("it needs a lower or an upper bound")
    if least > most:
        raise InputError(f"its lower bound, {least:g}, is above its upper bound, {most:g}")
    coefficients: dict[tuple[str, int], float] = {}
    for job, start, coefficient in entries:
        with place(f"{job} at {start}"):
            for index in period_indices(covered(start, calendar), periods).tolist():
                if (str(job), index + 1) in coefficients:
                    raise InputError(f"period {index + 1} has a coefficient already")
                coefficients[str(job), index + 1] = _amount(coefficient)
    terms = (Term(*option, value) for option, value in sorted(coefficients.items()) if value)
    return Constraint(name, tuple(terms), least, most)


def _amount(value: Any) -> float:
    return float(checked_number(value, False, -limits.MAGNITUDE, limits.MAGNITUDE))


def entries_of(coefficients: Any) -> list[tuple[Any, When, float]]:
    """Of a dict, or a pandas Series, by (job, start)."""
    if not hasattr(coefficients, "items"):
        raise InputError(
            f"expected a dict from (job, start) to a number, not a {type(coefficients).__name__}"
        )
    entries = []
    for key, coefficient in coefficients.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"each key must be (job, start), not {key!r}")
        entries.append((key[0], key[1], coefficient))
    return entries
