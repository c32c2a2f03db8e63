"""Hold the exact methods, the search, the bounds and the cuts against every schedule of tiny instances.

python -m benchmarks.validate --count 2000
"""

import argparse
import itertools
import math
import warnings
from collections import Counter
from collections.abc import Collection
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import hybrid
from benchmarks.brute_force import Rules
from benchmarks.tiny_instances import STRESSES, Data, random_conditions, stressed_tiny
from hybrid.limits import available_cores
from hybrid.proofs.certificate import Certificate
from maintenance.model.evaluation import Penalties, augmented_objective, evaluate_starts, totals
from maintenance.replanning.conditioned import Conditioned
from milp import process
from milp.bounds.lagrangian import Lagrangian
from milp.models import subproblem
from milp.models.cuts import Separator, cut_around
from milp.models.quantile_form import Form
from milp.process.jobs import Decompose, Improve, Prove, Tighten
from milp.solvers.outcome import Limits

Checks = dict[str, bool]
SECONDS = 30
BARS = ("pin", "allow", "earliest_start", "latest_end")


class Case:
    """An instance, and the truth about it."""

    def __init__(self, data: Data, stresses: Collection[str] = (), seed: int = 0) -> None:
        self.plain = hybrid.from_dict(data)
        self.asked = random_conditions(data, seed)
        self.seed = seed
        self.problem = Conditioned(self.plain, hybrid.Conditions(**self.asked))
        rules = Rules(data, self.asked)
        risks_alone = hybrid.from_dict({key: value for key, value in rules.data.items() if key != "Hybrid"})
        self.optimum, self.evaluator_agrees, self.largest = (
            math.inf,
            True,
            float(np.abs(self.plain.risks).max()),
        )
        costs = [abs(term[np.isfinite(term)]) for term in self.problem.instance.cost_terms.values()]
        sizes = np.concatenate([np.zeros(0), *costs])
        has_odd_cost = ((sizes > 0) & ((sizes < 1e-5 * self.largest) | (sizes > 10 * self.largest))).any()
        self.is_wide = has_odd_cost or bool({"wide risks", "alpha near an end"}.intersection(stresses))
        # For an optimum in which risks cancel: those of the mean, or an excess's own two sums; or costs do.
        rounding = max(1e-13 * (self.plain.alpha or 1), 1e-15) * self.largest
        self.rounding = 0.0 if "wide risks" in stresses else rounding
        self.rounding += 1e-15 * np.abs(self.plain.cost_terms.get("cost_of_starts", 0.0)).sum()
        allowed = []
        for schedule in rules.schedules():
            faults = rules.faults(schedule)
            scored = self.problem.evaluate(schedule.items())
            total = evaluate_starts(risks_alone, risks_alone.to_starts(schedule)).objective + rules.cost(
                schedule
            )
            is_same = math.isclose(scored.total, total, rel_tol=1e-12, abs_tol=self.rounding)
            self.evaluator_agrees &= is_same and scored.feasible == (not faults)
            self.optimum = min(self.optimum, math.inf if faults else total)
            if not any(kind in BARS for kind, *_ in faults):
                allowed.append(self.problem.instance.or_deferred(self.problem.instance.to_starts(schedule)))
        self.schedules = np.array(allowed)
        self.status = "optimal" if self.optimum < math.inf else "infeasible" if allowed else "refused"

    @property
    def instance(self) -> hybrid.Instance:
        return self.problem.narrowed

    def is_optimum(self, value: float | None, share: float = 1e-7) -> bool:
        return math.isclose(
            math.inf if value is None else value, self.optimum, rel_tol=share, abs_tol=self.rounding
        )

    def is_bound(self, value: float | None) -> bool:
        return value is None or value <= self.optimum or self.is_optimum(value)

    def is_answer(self, result: hybrid.ExactResult) -> bool:
        """Only a wide range of costs excuses a missing proof, and then with a warning."""
        is_proof = result.status == self.status and self.is_optimum(
            result.evaluation and result.evaluation.total
        )
        is_modest = self.is_wide and result.status in ("feasible", "unknown") and bool(result.warnings)
        return (is_proof or is_modest) and self.is_bound(result.bound)


def public_checks(case: Case) -> Checks:
    instance = case.plain
    asked = case.asked
    exact = hybrid.solve_exact(instance, SECONDS, **asked)
    enumerated = hybrid.solve_exact(instance, method="enumerate", **asked)
    modelled = hybrid.solve_exact(instance, SECONDS, model=hybrid.build_model(instance, **asked))
    search = hybrid.solve(instance, SECONDS, iterations=150, seed=case.seed, workers=1, **asked)
    bound = hybrid.lower_bound(instance, 5, **asked)
    found = search.evaluation.total if search.feasible else math.inf
    return {
        "evaluator": case.evaluator_agrees,
        "enumeration": case.is_answer(enumerated),
        "exact": case.is_answer(exact),
        "exact without a warm start": case.is_answer(modelled),
        "conflicts": all(
            bool(each.conflicts) == (each.status == "infeasible") for each in (exact, enumerated, modelled)
        ),
        "search": case.is_optimum(found, 1e-6) or (case.is_wide and found >= case.optimum),
        "search's claim": case.is_bound(search.bound)
        and (search.stopped_by != "optimal" or case.is_optimum(found)),
        "lower_bound": case.is_bound(bound),
    }


def stage_checks(case: Case) -> Checks:
    """Each stage alone, and with no schedule known that could show it wrong."""
    instance = case.instance
    whole = subproblem.whole(case.instance)
    checks = {"Lagrangian": case.is_bound(max(itertools.islice(Lagrangian(instance).rising_bounds(), 8)))}
    jobs = {"prove": Prove(whole), "tighten": Tighten(whole, "relaxed"), "decompose": Decompose(instance)}
    for name, job in jobs.items():
        certificate = Certificate(instance)
        updates = []
        try:
            process.run(job, Limits(), on_update=updates.append)
        except process.SolverError:
            checks[name] = case.is_wide
        else:
            for update in updates:
                certificate.solver_claim(name, update.bound)
            checks[name] = case.is_bound(certificate.bound)
    return checks


def cut_checks(case: Case) -> Checks:
    """In every period and on some hundred schedules, for a random cut and for a deep one."""
    instance = case.instance
    rng = np.random.default_rng(case.seed)
    holds = True
    schedules = rng.permutation(case.schedules)[:200]
    sums = np.array([totals(instance, starts)[0] for starts in schedules])
    whole = subproblem.whole(instance)
    for risk in whole.risks:
        count = instance.scenarios[risk.period]
        values = np.sort(sums[:, risk.period, :count], axis=1)
        excesses = values[:, -risk.tail] - values.mean(axis=1)
        shares = np.array([risk.shares((starts[whole.owner] == whole.start) * 1.0) for starts in schedules])
        random = rng.random(count) ** 3 * (rng.permutation(count) < rng.integers(risk.tail, count + 1))
        centre = rng.random(len(risk.deviations)) < rng.choice([0, 0.3, 0.7])
        for cut in (
            cut_around(risk.period, risk.deviations, centre, random, risk.tail),
            Separator(risk.period, risk.tail).cut_at(risk.deviations, shares[:3].mean(axis=0), 10),
        ):
            holds &= bool((cut.constant + shares @ cut.coefficients <= excesses + 1e-12 * case.largest).all())
    return {"cuts": holds}


def window_checks(case: Case) -> Checks:
    instance = case.instance
    rng = np.random.default_rng(case.seed)
    members = rng.permutation(instance.num_interventions)[:3].tolist()
    free = {member: np.flatnonzero(instance.duration[member]) for member in members}
    starts = case.schedules[rng.integers(len(case.schedules))]
    unit = max(case.largest, np.abs(instance.start_cost[instance.duration > 0]).max()) or 1.0
    load = np.abs(instance.loads).max(initial=0.0) or 1.0
    prices = Penalties(
        *rng.uniform(1, 5, (2, *instance.upper.shape)) * unit / load,
        rng.uniform(1, 5, len(instance.pairs)) * unit,
        rng.uniform(1, 5, len(instance.linear_rules.usual)) * unit / instance.linear_rules.usual,
        rng.uniform(1, 5, len(instance.links)) * unit,
    )
    # The model prices a violation within the tolerance too, and the evaluator does not.
    slack = 1e-6 * unit + 1e-5 * float(prices.under.sum() + prices.over.sum())

    def optimum(form: Form) -> tuple[float, float]:
        sub = subproblem.window(instance, starts, free, prices)
        outcome = process.run(Improve(sub, form), Limits())
        return outcome.objective, augmented_objective(instance, sub.starts_from(outcome.values), prices)

    neighbours = case.schedules[np.delete(case.schedules == starts, members, axis=1).all(axis=1)]
    least = min(augmented_objective(instance, each, prices) for each in neighbours)
    claimed, reached = optimum("restricted")
    return {
        "window": abs(optimum("exact")[0] - least) <= slack,
        "restricted window": reached - slack
        <= claimed
        <= augmented_objective(instance, starts, prices) + slack,
    }


def refusal_checks(case: Case) -> Checks:
    """A job that must be done and has no start left is an error, and no schedule is accepted."""
    try:
        hybrid.solve_exact(case.plain, method="enumerate", **case.asked)
    except hybrid.InputError:
        return {"evaluator": case.evaluator_agrees}
    return {"refusal": False}


def disagreements(
    seed: int,
    kinds: Any = (public_checks, stage_checks, cut_checks, window_checks),
    always: str | None = None,
) -> tuple[str, list[str]]:
    """The true status, and whatever contradicts the truth."""
    data, stresses = stressed_tiny(seed, always)
    with warnings.catch_warnings(action="ignore"):
        case = Case(data, stresses, seed)
        kinds = [refusal_checks] if case.status == "refused" else kinds
        return case.status, [name for checks in kinds for name, holds in checks(case).items() if not holds]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--always", choices=STRESSES, help="a stress for every instance")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.count)
    tally = Counter[str]()
    with ProcessPoolExecutor(available_cores()) as pool:
        for seed, (status, faults) in zip(seeds, pool.map(partial(disagreements, always=args.always), seeds)):
            tally.update([status, *["disagreements"] * bool(faults)])
            if faults:
                print(
                    f"seed {seed} ({', '.join(stressed_tiny(seed, args.always)[1])}): {', '.join(faults)}",
                    flush=True,
                )
    print(
        ", ".join(f"{tally[kind]} {kind}" for kind in ("optimal", "infeasible", "refused", "disagreements"))
    )
    raise SystemExit(bool(tally["disagreements"]))
