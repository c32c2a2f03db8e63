"""Cross-check the MILP, the enumeration, the ALNS, the bounds and the evaluator on random tiny instances.

python -m benchmarks.validate --count 500
"""

import argparse
import itertools
import math
from collections import Counter
from typing import Any

import numpy as np

import hybrid
from maintenance.evaluation import Penalties, augmented_objective, evaluate_starts
from milp import helper, subproblem
from milp.lagrangian import rising_bounds
from milp.outcome import Limits


def random_tiny(seed: int) -> dict[str, Any]:
    """Synthetic data that favours the corner cases of the scoring rules."""
    rng = np.random.default_rng(seed)
    periods, count = int(rng.integers(1, 6)), int(rng.integers(1, 6))
    scenarios = [[1] * periods, [4] * periods, *rng.integers(1, 11, (3, periods)).tolist()][rng.integers(5)]
    lowest, has_ties, absent = rng.choice([0, 0, -6]), rng.random() < 0.5, rng.choice([0, 0.3])
    resources = [f"crew{number}" for number in range(rng.integers(0, 3))]

    def risk_row(period: int) -> list[float]:
        return rng.uniform(lowest, 6, scenarios[period - 1]).round(0 if has_ties else 3).tolist()

    def intervention() -> dict[str, Any]:
        latest = int(rng.integers(1, periods + 1)) if rng.random() < 0.3 else periods
        durations = [int(rng.integers(1, min(3, periods - start) + 1)) for start in range(periods)]

        def table(value: Any) -> dict[str, Any]:
            cells: dict[str, Any] = {}
            for period in range(1, periods + 1):
                shared = value(period)
                for start in range(1, min(period, latest) + 1):  # some lie outside the start's periods
                    if rng.random() >= absent:
                        cells.setdefault(str(period), {})[str(start)] = (
                            shared if rng.random() < 0.5 else value(period)
                        )
            return cells

        loads = {
            name: table(lambda _: float(rng.choice([0.1, 0.2, 0.5, 1, 1, -0.3 * (lowest < 0)])))
            for name in resources
        }
        return {"tmax": latest, "Delta": durations, "workload": loads, "risk": table(risk_row)}

    def bounds() -> dict[str, list[float]]:
        lower = rng.choice([0, 0.3, 0.5], periods, p=[0.85, 0.1, 0.05]) - 9 * (rng.random() < 0.3)
        return {"min": lower.tolist(), "max": rng.choice([0.7, 1.5, 2, 3, 9], periods).tolist()}

    names = [f"I{number}" for number in range(count)]
    pairs = [pair for pair in itertools.permutations(names, 2) if rng.random() < 0.12]
    return {
        "T": periods,
        "Scenarios_number": scenarios,
        "Quantile": float(rng.choice([0.1, 0.5, 0.55, 0.75, 0.8, 0.95, 1.0])),
        "Alpha": float(rng.choice([0, 0.3, 0.5, 0.5, 1])),
        "Resources": {name: bounds() for name in resources},
        "Seasons": {name: (np.flatnonzero(rng.random(periods) < 0.6) + 1).tolist() for name in "ab"},
        "Exclusions": {f"E{number}": [*pair, "ab"[rng.integers(2)]] for number, pair in enumerate(pairs)},
        "Interventions": {name: intervention() for name in names},
    }


def close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-6, abs_tol=1e-6)


def disagreements(seed: int) -> tuple[str, list[str]]:
    """The enumeration's status, and whatever contradicts it."""
    instance = hybrid.from_dict(random_tiny(seed))
    truth = hybrid.solve_exact(instance, method="enumerate")
    optimum = math.inf if truth.objective is None else truth.objective
    exact = hybrid.solve_exact(instance, 30)
    search = hybrid.solve(instance, iterations=100, seed=seed, workers=1, milp_window=0)
    whole = subproblem.whole(instance)
    cold = helper.call("prove", whole, "highs", limits=Limits())  # no warm start to hide behind
    bounds = {
        "lower_bound": hybrid.lower_bound(instance, 5),
        "Lagrangian": max(itertools.islice(rising_bounds(instance), 150)),
        "cuts": helper.call("tighten", whole, "relaxed", limits=Limits()).bound,
        "decomposition": helper.call("decompose", instance, limits=Limits()).bound,
    }
    checks = {
        "exact": exact.status == truth.status
        and (exact.objective is None or close(exact.objective, optimum)),
        "conflicts": bool(exact.conflicts) == (truth.status == "infeasible"),
        "ALNS": close(search.objective if search.feasible else math.inf, optimum),
        "MILP optimum": close(cold.objective, optimum),
        "MILP objective": cold.values is None
        or close(cold.objective, evaluate_starts(instance, whole.starts_from(cold.values)).objective),
        **{f"bound by {name}": bound <= optimum + 1e-6 for name, bound in bounds.items()},
        **_window_checks(instance, instance.to_starts(search.schedule), seed),
    }
    return truth.status, [name for name, holds in checks.items() if not holds]


def _window_checks(instance: hybrid.Instance, best: Any, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    free = {int(each): np.flatnonzero(instance.duration[each]) for each in rng.permutation(len(best))[:3]}
    anywhere = np.array([rng.choice(np.flatnonzero(row)) for row in instance.duration])
    prices = Penalties(*rng.uniform(1, 5, (2, *instance.upper.shape)), rng.uniform(1, 5, len(instance.pairs)))

    def neighbours(starts: Any) -> list[Any]:
        schedules = np.tile(starts, (math.prod(map(len, free.values())), 1))
        schedules[:, list(free)] = list(itertools.product(*free.values()))
        return list(schedules)

    def optimum(starts: Any, form: str, penalties: Penalties | None) -> tuple[float, Any]:
        sub = subproblem.window(instance, starts, free, penalties)
        outcome = helper.call("improve", sub, form, limits=Limits())
        return outcome.objective, None if outcome.values is None else sub.starts_from(outcome.values)

    costs = [augmented_objective(instance, starts, prices) for starts in neighbours(anywhere)]
    claimed, found = optimum(anywhere, "restricted", prices)
    before, after = (augmented_objective(instance, starts, prices) for starts in (anywhere, found))
    checks = {
        "elastic window": math.isclose(optimum(anywhere, "exact", prices)[0], min(costs), abs_tol=1e-4),
        "restricted window": after - 1e-4 <= claimed <= before + 1e-4,
    }
    scores = [evaluate_starts(instance, starts) for starts in neighbours(best)]
    if feasible := [score.objective for score in scores if score.feasible]:
        checks["window"] = math.isclose(optimum(best, "exact", None)[0], min(feasible), abs_tol=1e-4)
    return checks


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=1000)
    args = parser.parse_args()
    tally: Counter[str] = Counter()
    for seed in range(args.first_seed, args.first_seed + args.count):
        status, faults = disagreements(seed)
        tally.update([status, *["disagreements"] * bool(faults)])
        if faults:
            print(f"seed {seed}: {', '.join(faults)}", flush=True)
    print(", ".join(f"{tally[kind]} {kind}" for kind in ("optimal", "infeasible", "disagreements")))
    raise SystemExit(bool(tally["disagreements"]))
