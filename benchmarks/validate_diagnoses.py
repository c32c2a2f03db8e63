"""Hold `diagnose` against every schedule of tiny instances that are infeasible.

python -m benchmarks.validate_diagnoses --count 300
"""

import argparse
import itertools
import math
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import hybrid
from benchmarks.brute_force import Faults, Rules, Schedule
from benchmarks.tiny_instances import (
    Data,
    add_constraints,
    add_costs,
    add_timing_rules,
    random_conditions,
    random_tiny,
)
from hybrid.limits import available_cores

SECONDS = 60
GIVEN_UP = {"defer": {"job"}, "capacity": {"resource_max"}, "dates": {"earliest_start", "latest_end"}}


def crowded_tiny(seed: int) -> tuple[Data, dict[str, Any]]:
    """With less of the resources than usual, and often with timing rules, optional jobs and conditions."""
    data = random_tiny(seed)
    rng = np.random.default_rng([seed, 3])
    for bounds in data["Resources"].values():
        bounds["max"] = [max(min(most, rng.choice([1, 1.5, 9])), 0.5) for most in bounds["max"]]
    for odds, add in ((0.7, add_timing_rules), (0.2, add_costs)):
        if rng.random() < odds:
            add(data, rng)
    if (rng := np.random.default_rng([seed, 4])).random() < 0.3:
        add_constraints(data, rng)
    return data, random_conditions(data, seed)


def infeasible_seeds() -> Iterator[int]:
    for seed in itertools.count():
        rules = Rules(*crowded_tiny(seed))
        if all(map(rules.faults, rules.schedules())):
            yield seed


def least_amount(kind: str, rules: Rules, everything: list[tuple[Schedule, Faults]]) -> float:
    return min(
        (
            sum(faults.values())
            for _, faults in everything
            if all(
                key[0] in GIVEN_UP[kind] and not (key[0] == "job" and rules.is_held(key[1])) for key in faults
            )
        ),
        default=math.inf,
    )


def is_minimal_conflict(conflict: Any, rules: Rules, everything: list[tuple[Schedule, Faults]]) -> bool:
    members = [("job", name) for name in conflict.jobs]
    for rule in conflict.rules:
        names = sorted(rule.names) if rule.kind == "exclusion" else rule.names
        members += [(rule.kind, *names, period) for period in rule.periods] or [(rule.kind, *names)]

    def idle_pins(schedule: Schedule, chosen: set[tuple[Any, ...]]) -> set[tuple[Any, ...]]:
        """A job that is not chosen may be left out, pinned or not."""
        return {("pin", name) for name in rules.jobs if name not in schedule and ("job", name) not in chosen}

    def can_hold(chosen: set[tuple[Any, ...]]) -> bool:
        """Only the moves of the chosen jobs count."""
        cap = rules.asked["max_moves"] if ("moves",) in chosen else math.inf
        return any(
            not (chosen - {("moves",)} - idle_pins(schedule, chosen)) & faults.keys()
            and sum(("job", name) in chosen for name in rules.moved(schedule)) <= cap
            for schedule, faults in everything
        )

    return not can_hold(set(members)) and all(can_hold(set(members) - {member}) for member in members)


def disagreements(seed: int) -> tuple[list[str], list[str]]:
    """The kinds of remedy that exist, and whatever contradicts the truth."""
    data, asked = crowded_tiny(seed)
    rules = Rules(data, asked)
    everything = [(schedule, rules.faults(schedule)) for schedule in rules.schedules(with_needed_absent=True)]
    least = {
        kind: amount for kind in GIVEN_UP if (amount := least_amount(kind, rules, everything)) < math.inf
    }
    with warnings.catch_warnings(action="ignore"):
        found = hybrid.diagnose(hybrid.from_dict(data), SECONDS, **asked)
        checks = {
            "status": found.status == "infeasible",
            "conflict": bool(found.conflict and found.conflict.is_minimal)
            and is_minimal_conflict(found.conflict, rules, everything),
            "kinds": {remedy.kind for remedy in found.remedies} == least.keys(),
        }
        for remedy in found.remedies:
            is_right = math.isclose(remedy.amount, least.get(remedy.kind, math.inf), abs_tol=1e-9)
            checks[f"least {remedy.kind}"] = is_right and remedy.is_least
            checks[f"feasible {remedy.kind}"] = hybrid.evaluate(
                remedy.instance, remedy.schedule, **asked
            ).feasible
    return list(least), [name for name, holds in checks.items() if not holds]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    seeds = list(itertools.islice(infeasible_seeds(), parser.parse_args().count))
    tally = Counter[str]()
    with ProcessPoolExecutor(available_cores()) as pool:
        for seed, (kinds, faults) in zip(seeds, pool.map(disagreements, seeds)):
            tally.update([*kinds, *["disagreements"] * bool(faults)])
            if faults:
                print(f"seed {seed}: {', '.join(faults)}", flush=True)
    print(", ".join(f"{tally[kind]} {kind}" for kind in (*GIVEN_UP, "disagreements")))
    raise SystemExit(bool(tally["disagreements"]))
