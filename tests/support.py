"""What many tests share."""

import copy
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from alns.loop.archive import Archive
from alns.loop.budget import Budget
from alns.loop.extension import Worker
from alns.solution import Solution
from maintenance.model.evaluation import augmented_objective, evaluate_starts

ROOT = Path(__file__).parent.parent
FILES = ROOT / "tests" / "files"  # inputs that are easy to get wrong
REAL = ROOT.parent / "shared" / "instances"
HYBRID = [sys.executable, "-m", "hybrid"]

needs_real_instances = pytest.mark.skipif(not REAL.is_dir(), reason="RTE's instances are not in ../shared")


def job(risks, load=1, duration=1):
    """An intervention whose risk depends on the period alone."""
    starts = range(1, len(risks) - duration + 2)

    def table(value):
        return {
            str(t): {str(s): value(t) for s in starts if s <= t < s + duration}
            for t in range(1, len(risks) + 1)
        }

    workload = {"crew": table(lambda t: load)}
    return {
        "tmax": len(starts),
        "Delta": [duration] * len(risks),
        "workload": workload,
        "risk": table(lambda t: risks[t - 1]),
    }


SMALL = {
    "Resources": {"crew": {"min": [0, 1, 0], "max": [2, 2, 2]}},
    "Seasons": {"winter": [1, 2]},
    "Interventions": {
        "Ligne_é": job([[1, 3], [2, 2, 8], [5, 5]], duration=2),
        "B": job([[4, 0], [1, 1, 1], [2, 6]]),
        "C": job([[1, 1], [0, 3, 3], [9, 9]], load=1.5),
    },
    "Exclusions": {"E1": ["Ligne_é", "B", "winter"]},
    "T": 3,
    "Scenarios_number": [2, 3, 2],
    "Quantile": 0.8,
    "Alpha": 0.5,
}
# The periods hold [1, 1], [2, 2, 8] and [7, 11]: means 1, 4, 9 and excesses 0, 4, 2.
PLAN = {"Ligne_é": 2, "B": 3, "C": 1}
PLAN_OBJECTIVE = 0.5 * 14 / 3 + 0.5 * 6 / 3


def small(**changes):
    return copy.deepcopy(SMALL) | changes


def impossible():
    """C's load of 1.5 fits nowhere."""
    return small(Resources={"crew": {"min": [0, 0, 0], "max": [1, 1, 1.2]}})


def reference(data, schedule):
    """(objective, r_under, r_over, e_pen, r_total), straight from the paper's definitions."""
    risk = [[0.0] * count for count in data["Scenarios_number"]]
    used = {(name, t): 0.0 for name in data["Resources"] for t in range(1, data["T"] + 1)}
    busy = {name: set() for name in data["Interventions"]}
    for name, start in schedule.items():
        entry = data["Interventions"][name]
        busy[name] = set(range(start, start + int(entry["Delta"][start - 1])))
        for t in busy[name]:
            for scenario, value in enumerate(entry["risk"].get(str(t), {}).get(str(start), [])):
                risk[t - 1][scenario] += value
            for resource, table in entry["workload"].items():
                used[resource, t] += table.get(str(t), {}).get(str(start), 0)
    objective = 0.0
    for values in risk:
        mean, quantile = (
            sum(values) / len(values),
            sorted(values)[math.ceil(len(values) * data["Quantile"]) - 1],
        )
        objective += (data["Alpha"] * mean + (1 - data["Alpha"]) * max(0, quantile - mean)) / data["T"]
    under = sum(max(data["Resources"][name]["min"][t - 1] - amount, 0) for (name, t), amount in used.items())
    over = sum(max(amount - data["Resources"][name]["max"][t - 1], 0) for (name, t), amount in used.items())
    overlaps = sum(t in busy[first] & busy[second] for first, second, t in triplets(data))
    return objective, under, over, overlaps, sum(used.values())


def triplets(data):
    return {
        (*sorted(pair), int(t))
        for *pair, season in data["Exclusions"].values()
        for t in data["Seasons"][season]
    }


def augmented(data, schedule):
    objective, under, over, overlaps, _ = reference(data, schedule)
    return objective + 1000 * (under + over + overlaps)


def worker_at(instance, starts, seed=0):
    """A worker without limits, whose solution is this schedule."""
    solution = Solution(instance, seed)
    solution.assign(starts)
    budget = Budget(time.monotonic())
    return Worker(solution, np.random.default_rng(seed), budget, Archive(instance, time.monotonic))


def run_hybrid(*args, **options):
    """The command line in a real process."""
    return subprocess.run([*HYBRID, *map(str, args)], capture_output=True, text=True, timeout=240, **options)


def assert_in_step(solution):
    scored = evaluate_starts(solution.instance, solution.starts)
    exact = augmented_objective(solution.instance, solution.starts, solution.penalties)
    assert solution.cost == pytest.approx(exact, rel=1e-6, abs=1e-3)
    assert solution.usage[: len(scored.usage)] == pytest.approx(scored.usage, abs=1e-9)
    assert solution.has_violations == any(fault.kind != "missing" for fault in scored.violations)
