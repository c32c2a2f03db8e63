"""Certified lower bounds, for instances of any size."""

import math
import time
from contextlib import suppress
from typing import Unpack

from hybrid.limits import time_limit_for
from hybrid.proofs.certificate import Certificate
from maintenance.errors import warn
from maintenance.model import Instance
from maintenance.model.evaluation import evaluate_starts
from maintenance.model.presolve import without_impossible_starts
from maintenance.model.timing import contradiction
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from milp import process
from milp.bounds.decomposition import is_decomposable
from milp.bounds.lagrangian import Lagrangian
from milp.models import subproblem
from milp.models.quantile_form import Form
from milp.process.jobs import Decompose, Job, Tighten
from milp.rules.options import Options
from milp.solvers.outcome import Limits, Outcome

NONZEROS_PER_SECOND = 60_000  # what Pyomo can build, and HiGHS solve as an LP, several times over
EXACT_RISK_VALUES = 200_000  # below this, the last stage has the exact quantile
LAGRANGIAN_SHARE = 0.2  # of the time, where a stage follows that could close the gap


def lower_bound(
    instance: Instance,
    time_limit: float | None = None,
    *,
    conditions: Conditions | None = None,
    **shorthand: Unpack[Shorthand],
) -> float:
    """Find a value that no feasible schedule's total beats. More time gives a higher one.

    An interrupt returns the bound so far.

    Parameters
    ----------
    instance
        The problem.
    time_limit
        In seconds. By default it is the instance's own, or else 60.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    float
        The bound; inf if provably no schedule is feasible.

    Raises
    ------
    InputError
        If the conditions do not fit the instance.
    """
    problem = Conditioned(instance, joined(conditions, shorthand))
    certificate = Certificate(problem.narrowed)
    starts = problem.first_starts()
    if starts is not None:
        certificate.witness(evaluate_starts(problem.narrowed, starts))
    for warning in problem.past.faults + raise_bound(certificate, time_limit_for(instance, time_limit)):
        warn(warning)
    return certificate.bound


def raise_bound(certificate: Certificate, seconds: float) -> list[str]:
    """Add ever stronger claims, until the time is up or an interrupt. Returns the warnings."""
    stages = _Stages(certificate, seconds)
    with suppress(KeyboardInterrupt):
        stages.run()
    return stages.failures + certificate.warnings


class _Stages:
    def __init__(self, certificate: Certificate, seconds: float) -> None:
        self.certificate = certificate
        self.seconds = seconds
        self.deadline = time.monotonic() + seconds
        self.failures: list[str] = []
        self.instance = certificate.instance
        certificate.claim_least_means()

    def run(self) -> None:
        if cause := contradiction(self.instance):
            self.certificate.claim("timing rules", math.inf)
            self.failures.append(cause)
            return
        instance = self.instance = without_impossible_starts(self.instance)
        cut_size = 0 if instance.is_linear else instance.risks.size // 4
        size = subproblem.nonzeros(instance, quantile=False) + cut_size
        has_model = size <= min(NONZEROS_PER_SECOND * self.seconds, subproblem.MAX_NONZEROS)
        decomposes = has_model and is_decomposable(instance)
        form: Form = "exact" if instance.is_linear or instance.risks.size <= EXACT_RISK_VALUES else "relaxed"
        has_exact_stage = decomposes or (has_model and form == "exact")
        until = self._after(LAGRANGIAN_SHARE if has_exact_stage else 1.0)
        lagrangian = Lagrangian(instance, until)
        for bound in lagrangian.rising_bounds():
            self.certificate.claim("Lagrangian", bound)
        if decomposes:
            self._solve(Decompose(instance))
        if has_model and self._is_open:
            whole = subproblem.whole(instance)
            self._solve(Tighten(whole, form, list(map(lagrangian.cut_for, whole.risks))))

    @property
    def _is_open(self) -> bool:
        is_settled = self.certificate.is_proven or self.certificate.bound == math.inf
        return time.monotonic() < self.deadline and not is_settled

    def _after(self, share: float) -> float:
        now = time.monotonic()
        return now + share * (self.deadline - now)

    def _solve(self, job: Job) -> None:
        source = type(job)
        options = Options.of(self.instance)

        def on_update(update: Outcome) -> None:
            self.certificate.solver_claim(source, update.bound)
            if update.values is not None:
                self.certificate.witness(evaluate_starts(self.instance, options.starts_from(update.values)))

        try:
            if self._is_open:
                process.run(job, Limits(self.deadline), on_update=on_update)
        except process.SolverError as error:
            self.certificate.retract(source)
            self.failures.append(f"the MILP solver failed, so the bound is weaker than it could be: {error}")
