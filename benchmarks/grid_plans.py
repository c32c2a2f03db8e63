"""From a public grid model to a checked plan, beside plans that ignore risk.

    python -m benchmarks.grid_plans simbench
    python -m benchmarks.grid_plans rts --data RTS-GMLC/RTS_Data

The grids and their profiles are public. The jobs' lengths and the crews are made up.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandas as pd

import hybrid
from benchmarks.tables import markdown
from hybrid import grid
from hybrid.grid.joint import check_plan
from hybrid.grid.matpower import IS_A_CASE
from hybrid.grid.network import Network
from hybrid.grid.study import Study

WEEKS = 52
CREWS = 6
FILL = 0.8


def from_simbench() -> tuple[Any, Any]:
    import simbench

    net = simbench.get_simbench_net("1-EHV-mixed--0-no_sw")
    quarters = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
    hours = pd.date_range("2016-01-01", periods=366 * 24, freq="h")
    del net["profiles"]
    return net, {key: frame.iloc[::4].set_axis(hours) for key, frame in quarters.items() if frame.size}


def from_rts(folder: Path) -> tuple[Any, Any]:
    """It has no dispatch. Renewables run first, and the thermal units share the rest by their capacity."""
    net = grid.read_net(folder / "FormattedData/MATPOWER/RTS_GMLC.m")

    def series(kind: str) -> Any:
        frame = pd.read_csv(next((folder / "timeseries_data_files" / kind).glob("DAY_AHEAD*.csv")))
        stamps = pd.to_datetime(frame[["Year", "Month", "Day"]]) + pd.to_timedelta(frame.Period - 1, "h")
        return frame.iloc[:, 4:].set_axis(pd.DatetimeIndex(stamps))

    area = (net.load.bus // 100).astype(str)
    load = (
        series("Load")[area].set_axis(net.load.index, axis=1)
        * net.load.p_mw
        / net.load.p_mw.groupby(area).transform("sum")
    )
    units = pd.read_csv(folder / "SourceData/gen.csv", index_col="GEN UID")
    renewable = pd.concat(map(series, ("WIND", "PV", "RTPV", "Hydro")), axis=1)
    renewable = renewable.mul((load.sum(axis=1) / renewable.sum(axis=1)).clip(upper=1), axis=0)
    capacity = units["PMax MW"][units.Fuel.isin(["Coal", "NG", "Oil", "Nuclear"])]
    rest = load.sum(axis=1) - renewable.sum(axis=1)
    power = pd.concat(
        [renewable, pd.DataFrame(np.outer(rest, capacity / capacity.sum()), rest.index, capacity.index)],
        axis=1,
    )
    power = power.reindex(columns=units.index, fill_value=0.0)
    assert (net.gen.bus.to_numpy() == units["Bus ID"]).all()
    net.gen["in_service"] = True
    net.gen["slack"] = net.gen.bus.isin(net.ext_grid.bus)
    return net, {("load", "p_mw"): load, ("gen", "p_mw"): power.set_axis(net.gen.index, axis=1)}


def programme(net: Any, count: int) -> tuple[hybrid.Instance, dict[str, Any]]:
    """Outages of branches that cut nothing off."""
    network = Network(net)
    rng = np.random.default_rng(1)
    meshed = [each for at, each in enumerate(network.elements) if not network.cut_off([at])]
    chosen = np.sort(rng.permutation(len(meshed))[:count])
    form = "branch {1}" if net.get(IS_A_CASE) else "{} #{}"
    outages = {"{} {}".format(*meshed[at]): form.format(*meshed[at]) for at in chosen}
    weeks = np.ceil(rng.gamma(1.5, 1.2, len(outages))).clip(1, 8).astype(int)
    crew = rng.integers(CREWS, size=len(outages))
    builder = hybrid.Builder(WEEKS, calendar=hybrid.Calendar("2027-01-04", "week"))
    for number in range(CREWS):
        builder.add_resource(f"crew {number}", np.ceil(weeks[crew == number].sum() / WEEKS / FILL))
    for name, length, own in zip(outages, weeks, crew):
        builder.add_intervention(name, length, 0, {f"crew {own}": 1})
    return builder.build("programme"), outages


def write_files(
    folder: Path, jobs: hybrid.Instance, outages: dict[str, Any], net: Any, profiles: Any
) -> list[Any]:
    """Returns the arguments that name them."""
    labelled = jobs.annotations._replace(labels={"elements": outages})
    hybrid.write(replace(jobs, annotations=labelled), folder / "programme.xlsx")
    pandapower.to_json(net, folder / "net.json")
    (folder / "profiles").mkdir()
    for (table, column), frame in profiles.items():
        frame.add_prefix(f"{table} ").round(4).to_csv(folder / "profiles" / f"{table}.{column}.csv")
    return [folder / "programme.xlsx", "--grid", folder / "net.json", "--profiles", folder / "profiles"]


def one_command(arguments: list[Any]) -> dict[str, Any]:
    began = time.monotonic()
    command = [sys.executable, "-m", "hybrid", "solve", *map(str, arguments), "--json"]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"the command took {time.monotonic() - began:.0f} s and {peak:.2f} GB", flush=True)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", choices=["simbench", "rts"])
    parser.add_argument("--data", type=Path, help="the folder RTS_Data")
    parser.add_argument("--outages", type=int, default=500)
    parser.add_argument("-t", type=float, default=60, dest="seconds")
    args = parser.parse_args()
    net, profiles = from_simbench() if args.source == "simbench" else from_rts(args.data)
    jobs, outages = programme(net, args.outages)
    with tempfile.TemporaryDirectory() as folder:
        arguments = write_files(Path(folder), jobs, outages, net, profiles)
        found = one_command([*arguments, "-t", args.seconds, "-o", Path(folder, "plan.xlsx")])
    instance = grid.make_instance(jobs, net, profiles, outages)
    plans = {"the one command": found["schedule"]}
    plans["`risks`, and `solve` for a third of the time"] = hybrid.solve(instance, args.seconds / 3).schedule
    blind = jobs.replace(add_exclusions=list(instance.annotations.reasons))
    for seed in (1, 2, 3):  # random costs, since without any the search would fill the first weeks
        costs = dict(zip(outages, np.random.default_rng(seed).random((len(outages), WEEKS))))
        plans[f"ignoring risk, seed {seed}"] = hybrid.solve(
            blind.replace(start_cost=costs), 3, seed=seed
        ).schedule
    study = Study(jobs, net, profiles, outages)
    rows = []
    for label, plan in plans.items():
        check = check_plan(study, study.with_rules(study.given), plan, hybrid.Conditions())
        rows.append(
            [label, f"{check.summed_objective:.0f}", f"{check.joint_objective:.0f}", str(len(check.splits))]
        )
    print(f"{len(outages)} outages")
    print(markdown([["plan", "summed risk", "joint risk", "splits"], *rows]))
