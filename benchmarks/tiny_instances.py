"""Random tiny instances, as the plain data of their files. All are synthetic."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

Data = dict[str, Any]
Random = np.random.Generator


def random_tiny(seed: int, many_scenarios: bool = False) -> dict[str, Any]:
    """Synthetic data that favours the corner cases of the scoring rules."""
    rng = np.random.default_rng(seed)
    periods = int(rng.integers(1, 6))
    count = int(rng.integers(1, 6))
    scenarios = [[1] * periods, [4] * periods, *rng.integers(1, 11, (3, periods)).tolist()][rng.integers(5)]
    scenarios = rng.integers(20, 130, periods).tolist() if many_scenarios else scenarios
    lowest = rng.choice([0, 0, -6])
    has_ties = rng.random() < 0.5
    absent = rng.choice([0, 0.3])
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


def change_risks(data: Data, change: Callable[[Any], Any]) -> None:
    for job in data["Interventions"].values():
        for by_start in job.get("risk", {}).values():
            by_start |= {start: change(np.array(row, float)).tolist() for start, row in by_start.items()}


def scale_loads(data: Data, factor: float) -> None:
    for job in data["Interventions"].values():
        for by_start in (cells for table in job["workload"].values() for cells in table.values()):
            by_start |= {start: factor * amount for start, amount in by_start.items()}
    for bounds in data["Resources"].values():
        bounds |= {side: [factor * bound for bound in listed] for side, listed in bounds.items()}


def _spiky(data: Data, rng: Random) -> None:
    share = min(1.1 - data["Quantile"], 0.5)
    change_risks(data, lambda row: row * (rng.random(len(row)) < share) * 10 if rng.random() < 0.7 else row)


def _risks_in_other_units(data: Data, rng: Random) -> None:
    factor = 10.0 ** rng.choice([-12, -9, -7, -6, -5, -3, 3, 6, 9])
    change_risks(data, lambda row: factor * row)


def _wide_risks(data: Data, rng: Random) -> None:
    digits = rng.choice([3, 6, 10, 15])
    is_by_row = rng.random() < 0.5
    change_risks(data, lambda row: row * 10 ** (rng.uniform(0, digits, 1 if is_by_row else len(row)) - 6))


def _loads_in_other_units(data: Data, rng: Random) -> None:
    scale_loads(data, 10.0 ** rng.choice([-5, -4, -2, 3, 6, 9, 12]))


def _on_the_tolerance(data: Data, rng: Random) -> None:
    """One schedule's loads meet the bounds' tolerance, up to a rounding that depends on their order."""
    loads: dict[tuple[str, int], list[float]] = {}
    for job in data["Interventions"].values():
        start = int(rng.integers(min(job["tmax"], 2)))
        for resource, table in job["workload"].items():
            for period in range(start, start + job["Delta"][start]):
                if str(start + 1) in (by_start := table.get(str(period + 1), {})):
                    by_start[str(start + 1)] *= round(rng.uniform(0.5, 2), 2)
                    loads.setdefault((resource, period), []).append(by_start[str(start + 1)])
    for (resource, period), amounts in loads.items():
        bounds = data["Resources"][resource]
        used = math.fsum(amounts)
        sides = (
            (used + 1e-5, used + abs(used) + 1e-5) if rng.random() < 0.3 else (-abs(used) - 1e-5, used - 1e-5)
        )
        bounds["min"][period], bounds["max"][period] = sides


def _alpha_near_an_end(data: Data, rng: Random) -> None:
    little = 10.0 ** -rng.integers(3, 14)
    data["Alpha"] = little if rng.random() < 0.65 else 1 - little


def _quantile_near_an_end(data: Data, rng: Random) -> None:
    data["Quantile"] = float(rng.choice([1e-12, 0.01, 0.99, 1 - 1e-12]))


def add_timing_rules(data: Data, rng: Random) -> None:
    """Most of them are met by one hidden schedule, so that not all instances are infeasible."""
    jobs = data["Interventions"]
    rules = {"precedences": [], "together": [], "within": [], "windows": []}
    start = {name: int(rng.integers(job["tmax"])) + 1 for name, job in jobs.items()}
    end = {name: at + jobs[name]["Delta"][at - 1] - 1 for name, at in start.items()}
    for first, then in itertools.permutations(jobs, 2):
        lag = start[then] - end[first] - 1 if rng.random() < 0.85 else int(rng.integers(2))
        if rng.random() < (0.4 if lag >= 0 else 0.06):
            least = max(lag - int(rng.integers(2)), -data["T"])
            most = lag + int(rng.integers(2))
            lags = {"min_lag": least, "max_lag": most if rng.random() < 0.5 else None}
            rules["precedences"].append({"first": first, "then": then, **lags})
        if rng.random() < (0.3 if start[first] == start[then] else 0.01):
            rules["together"].append([first, then])
    for name in (name for name in jobs if rng.random() < 0.3):
        earliest = start[name] - int(rng.integers(2))
        latest = end[name] + int(rng.integers(2))
        rules["windows"].append({"name": name, "earliest_start": earliest, "latest_end": latest})
    for each in rules["precedences"]:
        each["required"] = bool(rng.random() < 0.7)
    for job, host in itertools.permutations(jobs, 2):
        if rng.random() < (0.3 if start[host] <= start[job] and end[job] <= end[host] else 0.01):
            rules["within"].append([job, host])
    data["Hybrid"] = data.get("Hybrid", {}) | rules


def usual_risk(data: Data) -> float:
    tables = (job["risk"].values() for job in data["Interventions"].values())
    rows = [row for table in tables for cells in table for row in cells.values()]
    return float(np.mean([np.abs(row).mean() for row in rows] or [1.0])) or 1.0


def add_costs(data: Data, rng: Random) -> None:
    """Costs by start, in full or by the shorthand; and optional jobs, a few of them at a prohibitive cost."""
    size = min(usual_risk(data), 1e8) / data["T"]
    entries = []
    for name in data["Interventions"]:
        costs: dict[str, Any] = {"name": name}
        if rng.random() < 0.3:
            costs["start_cost"] = (size * rng.uniform(-0.5, 1, data["T"]).round(1)).tolist()
        if rng.random() < 0.4:
            costs["preferred_start"] = int(rng.integers(data["T"] + 2))
            costs["early_cost"], costs["late_cost"] = (size * rng.choice([0, 0.2, 1], 2)).tolist()
        if rng.random() < 0.5:
            costs["deferral_cost"] = size * float(rng.choice([0, 0.3, 1, 2, 5, 30, 1e6]))
        entries += [costs] * (len(costs) > 1)
    data["Hybrid"] = data.get("Hybrid", {}) | {"costs": entries}


def add_constraints(data: Data, rng: Random) -> None:
    """Linear rows in any unit. One hidden schedule is on a bound of most, or near it."""
    jobs = data["Interventions"]
    hidden = {name: int(rng.integers(job["tmax"])) + 1 for name, job in jobs.items()}
    rows = []
    for number in range(rng.integers(1, 4)):
        unit = float(rng.choice([1, 1, 0.1, 1e-7, 1e6]))
        values = [1] if rng.random() < 0.4 else [-2, -1, 1, 2, 3, 7]
        density = rng.uniform(0.2, 1)
        options = itertools.product(jobs, range(1, data["T"] + 1))
        terms = [[*each, unit * float(rng.choice(values))] for each in options if rng.random() < density]
        level = sum(value for name, start, value in terms if hidden[name] == start)
        lower, upper = sorted((level + unit * rng.choice([-1, 0, 0, 0, 0.5, 1], 2)).tolist())
        bounds = [{"lower": lower}, {"upper": upper}, {"lower": lower, "upper": upper}][rng.integers(3)]
        rows.append({"name": f"row {number}", "coefficients": terms, **bounds})
    data["Hybrid"] = data.get("Hybrid", {}) | {"constraints": rows}


def starts_in_window(data: Data, name: str) -> list[int]:
    job = data["Interventions"][name]
    return [
        start
        for start in range(1, job["tmax"] + 1)
        if all(
            each["earliest_start"] <= start and start + job["Delta"][start - 1] - 1 <= each["latest_end"]
            for each in data.get("Hybrid", {}).get("windows", [])
            if each["name"] == name
        )
    ]


STRESSES: dict[str, tuple[float, Callable[[Data, Random], None]]] = {  # with their odds
    "spiky": (0.3, _spiky),
    "wide risks": (0.15, _wide_risks),
    "risks in other units": (0.4, _risks_in_other_units),
    "loads in other units": (0.25, _loads_in_other_units),
    "on the tolerance": (0.3, _on_the_tolerance),
    "alpha near an end": (0.25, _alpha_near_an_end),
    "quantile near an end": (0.25, _quantile_near_an_end),
    "timing rules": (0.3, add_timing_rules),
    "costs": (0.4, add_costs),
    "constraints": (0.35, add_constraints),
}


def stressed_tiny(seed: int, always: str | None = None) -> tuple[Data, list[str]]:
    """With some of the things that trouble floating point, and their names."""
    rng = np.random.default_rng([seed, 1])
    many_scenarios = rng.random() < 0.25
    data = random_tiny(seed, many_scenarios)
    names = ["many scenarios"] * many_scenarios
    for name, (odds, stress) in STRESSES.items():
        if (rng.random() < odds or name == always) and not (
            name == "risks in other units" and "wide risks" in names
        ):
            stress(data, rng)
            names.append(name)
    return data, names


def random_conditions(data: Data, seed: int) -> dict[str, Any]:
    """The keyword arguments of `solve`, each for some seeds: every condition of a replan."""
    rng = np.random.default_rng([seed, 2])
    jobs = data["Interventions"]
    starts = {name: starts_in_window(data, name) for name in jobs}
    asked: dict[str, Any] = {}
    if rng.random() < 0.25:
        asked["allow"] = {
            name: rng.choice(each, 3).tolist() for name, each in starts.items() if rng.random() < 0.5
        }
    if rng.random() < 0.25:
        left = starts | asked.get("allow", {})
        asked["pins"] = {name: int(rng.choice(each)) for name, each in left.items() if rng.random() < 0.35}
    if rng.random() < 0.35:
        asked["initial"] = {
            name: int(rng.choice(each)) for name, each in starts.items() if rng.random() < 0.9
        }
        size = usual_risk(data)
        if rng.random() < 0.6:
            asked["max_moves"] = int(rng.integers(4))
        if rng.random() < 0.6:
            asked["move_cost"] = min(size * float(rng.choice([1e-9, 1e-3, 0.03, 0.3, 1e3])), 1e15)
    if rng.random() < 0.4:
        _add_a_past(data, asked, rng)
    return asked


def _add_a_past(data: Data, asked: dict[str, Any], rng: Random) -> None:
    """What has started took no heed of the rules, and sometimes not even of its latest start."""
    asked["now"] = now = int(rng.integers(2, max(data["T"], 2) + 1))
    plan = asked.setdefault("initial", {})
    for name, job in data["Interventions"].items():
        if rng.random() < (0.9 if job["tmax"] < now else 0.3):
            plan[name] = int(rng.integers(1, now))
    started = {name for name, start in plan.items() if start < now}
    pins = asked.pop("pins", {})
    asked["pins"] = {name: start for name, start in pins.items() if name not in started and start >= now}
