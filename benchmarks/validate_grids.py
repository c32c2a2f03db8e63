"""Hold our reading of MATPOWER cases, and our plans on random grids, against `dc_power_flow`.

python -m benchmarks.validate_grids flows pglib-opf matpower/data
python -m benchmarks.validate_grids plans --count 200
"""

import argparse
import itertools
import random
import re
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hybrid
from benchmarks import dc_power_flow as oracle
from benchmarks.day_by_day import days_of, read_plan
from benchmarks.validate_days import SEARCH, Disagreement, command, require, run_quietly
from hybrid import grid
from hybrid.grid.network import Network
from hybrid.grid.profiles import injections

MOST_BUSES = 3000
TOLERANCE = 1e-6  # of the largest flow


def flow_error(path: Path) -> float:
    """Of our flows at the case's own load, as a share of the largest."""
    net = grid.read_net(path)
    network = Network(net)
    power = injections(network, {("load", "scaling"): pd.DataFrame({"all": [1.0]})}).net
    ours = np.zeros(len(net.trafo))
    ours[[index - 1 for _, index in network.elements]] = network.idle_flows + network.ptdf @ power[:, 0]
    theirs = oracle.flows(oracle.read_matrices(path))
    return float(np.abs(ours - theirs).max() / (np.abs(theirs).max() or 1.0))


def compare_flows(folders: list[Path]) -> bool:
    for folder in folders:
        outcomes = Counter[str]()
        worst = 0.0
        for path in sorted(folder.rglob("*.m")):
            buses = re.search(r"\bbus\s*=\s*\[(.*?)\]", path.read_text(errors="replace"), re.DOTALL)
            if not buses or len(re.findall(r"^\s*\d", buses[1], re.MULTILINE)) > MOST_BUSES:
                continue
            try:
                worst = float(np.maximum(worst, error := flow_error(path)))
                outcomes["agrees" if error <= TOLERANCE else f"DISAGREES: {path.name}"] += 1
            except hybrid.InputError as error:
                cause = re.sub(r"'.*|\d+", "", str(error).removeprefix(f"{path}: "))
                outcomes[f"refused: {cause}"] += 1
        print(f"{folder.name}: the greatest error is {worst:.1e}; {dict(outcomes)}", flush=True)
        if not worst <= TOLERANCE:
            return False
    return True


def splits(case: oracle.Case, outages: list[list[int]]) -> bool:
    """Whether some of them together cut off a bus that none of those cuts off alone."""
    alone = [oracle.is_supplied(case, each) for each in outages]
    return any(
        (
            np.all([alone[job] for job in group], axis=0)
            & ~oracle.is_supplied(case, [row for job in group for row in outages[job]])
        ).any()
        for size in range(2, len(outages) + 1)
        for group in itertools.combinations(range(len(outages)), size)
    )


def validate_plans(seed: int, folder: Path) -> str:
    """Each job takes one whole period, so whether any plan is free of splits can be counted."""
    rng = random.Random(seed)
    case = oracle.random_case(seed)
    oracle.write_matrices(case, folder / "case.m")
    live = np.flatnonzero(case["branch"][:, 10]).tolist()
    jobs = {f"J{number}": rng.sample(live, rng.choice([1, 1, 2])) for number in range(rng.randint(3, 7))}
    unit, periods = rng.choice(["day", "week"]), rng.randint(2, 3)
    rows = (f"{name},1,1,{';'.join(f'branch {row + 1}' for row in own)}\n" for name, own in jobs.items())
    stamps = pd.date_range("2027-01-04", periods=21)
    (folder / "book").mkdir()
    for name, text in {
        "book/interventions.csv": f"name,duration,risk,elements\n{''.join(rows)}",
        "book/settings.csv": f"setting,value\nfirst_day,2027-01-04\nunit,{unit}\nperiods,{periods}\n",
        "book/risk_factors.csv": "period,factor\n1,0.001\n",  # so that all would rather run at once
        "load.csv": "time,total\n" + "".join(f"{stamp},{rng.randint(100, 200)}\n" for stamp in stamps),
    }.items():
        (folder / name).write_text(text)

    def is_sound(plan: dict[str, Any]) -> bool:
        return not any(
            splits(case, [jobs[name] for name in plan if day in plan[name]])
            for day in {*itertools.chain(*plan.values())}
        )

    def can_hold(names: Any) -> bool:
        choices = itertools.product(range(periods), repeat=len(names))
        return any(
            is_sound({name: [start] for name, start in zip(names, each)}) for each in choices if each[0] == 0
        )

    on_grid = [folder / "book", "--grid", folder / "case.m", "--profiles", folder / "load.csv"]
    run_quietly("risks", *on_grid, "--exclude-above", 0, "-o", folder / "year.json")
    fits = can_hold(list(jobs))
    for number, source in enumerate((on_grid, [folder / "year.json"])):
        status, found = command("solve", *source, *SEARCH, "-o", plan := folder / f"{number}.xlsx")
        require(status == (0 if fits else 1), f"exit {status}, where a plan fits: {fits}")
        if fits:
            require(is_sound({name: days_of(run) for name, run in read_plan(plan).items()}), "a split")
            continue
        _, found = command("diagnose", *source, "-t", 30)
        require(found["status"] == "infeasible" and not can_hold(found["conflict"]["jobs"]), found)
    (folder / "crowded.txt").write_text("".join(f"{name} 1\n" for name in jobs))
    if splits(case, list(jobs.values())):
        for source in (on_grid, [folder / "year.json"]):
            require(
                command("check", source[0], folder / "crowded.txt", *source[1:])[0] == 1, "a split passes"
            )
    return "feasible" if fits else "infeasible"


def compare_plans(seeds: range) -> bool:
    outcomes = Counter[str]()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            try:
                outcomes[validate_plans(seed, Path(folder))] += 1
            except Disagreement as error:
                print(f"seed {seed}: {error}", flush=True)
                outcomes["disagreement"] += 1
    print(dict(outcomes))
    return not outcomes["disagreement"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["flows", "plans"])
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=200)
    args = parser.parse_args()
    warnings.simplefilter("ignore", hybrid.InputWarning)
    seeds = range(args.first, args.first + args.count)
    raise SystemExit(not (compare_flows(args.folders) if args.what == "flows" else compare_plans(seeds)))
