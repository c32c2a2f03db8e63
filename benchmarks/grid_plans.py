"""From a public grid model to a checked plan, beside plans that ignore risk.

    python -m benchmarks.grid_plans simbench
    python -m benchmarks.grid_plans rts --data RTS-GMLC/RTS_Data

The grids and their profiles are public. The jobs' lengths and the crews are made up.
"""

import argparse
import resource
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hybrid
from benchmarks.tables import markdown
from hybrid import grid
from hybrid.grid.network import Network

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

    area = ((net.load.bus + 1) // 100).astype(str)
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
    rows = net._from_ppc_lookups["gen"]
    profiles = {("load", "p_mw"): load}  # in the order of gen.csv
    for table in ("gen", "sgen"):
        is_own = (rows.element_type == table).to_numpy()
        profiles[table, "p_mw"] = power.loc[:, is_own].set_axis(rows.element[is_own].astype(int), axis=1)
        net[table]["in_service"] = True
        assert (
            net[table].bus[profiles[table, "p_mw"].columns].to_numpy() + 1 == units["Bus ID"][is_own]
        ).all()
    return net, profiles


def programme(net: Any, count: int) -> tuple[hybrid.Instance, dict[str, Any]]:
    """Outages of branches that cut nothing off."""
    network = Network(net)
    rng = np.random.default_rng(1)
    meshed = [each for at, each in enumerate(network.elements) if not network.cut_off([at])]
    chosen = np.sort(rng.permutation(len(meshed))[:count])
    outages = {"{} {}".format(*meshed[at]): [meshed[at]] for at in chosen}
    weeks = np.ceil(rng.gamma(1.5, 1.2, len(outages))).clip(1, 8).astype(int)
    crew = rng.integers(CREWS, size=len(outages))
    builder = hybrid.Builder(WEEKS, calendar=hybrid.Calendar("2027-01-04", "week"))
    for number in range(CREWS):
        builder.add_resource(f"crew {number}", np.ceil(weeks[crew == number].sum() / WEEKS / FILL))
    for name, length, own in zip(outages, weeks, crew):
        builder.add_intervention(name, length, 0, {f"crew {own}": 1})
    return builder.build("programme"), outages


def timed(label: str, function: Any, *args: Any, **options: Any) -> Any:
    began = time.monotonic()
    outcome = function(*args, **options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{label}: {time.monotonic() - began:.1f} s; the process has peaked at {peak:.2f} GB", flush=True)
    return outcome


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", choices=["simbench", "rts"])
    parser.add_argument("--data", type=Path, help="the folder RTS_Data")
    parser.add_argument("--outages", type=int, default=500)
    parser.add_argument("-t", type=float, default=20, dest="seconds")
    args = parser.parse_args()
    net, profiles = timed("loading", from_simbench) if args.source == "simbench" else from_rts(args.data)
    jobs, outages = programme(net, args.outages)
    timed(f"the risks of {len(outages)} outages", grid.outage_risks, net, profiles, outages)
    instance = timed(
        "the instance, with its risks and exclusions", grid.make_instance, jobs, net, profiles, outages
    )
    print(f"{len(instance.pairs)} exclusions")
    plans = {}
    blind = jobs.replace(add_exclusions=list(instance.annotations.reasons))
    for seed in (1, 2, 3):  # random costs, since without any the search would fill the first weeks
        costs = dict(zip(outages, np.random.default_rng(seed).random((len(outages), WEEKS))))
        plans[f"ignoring risk, seed {seed}"] = hybrid.solve(
            blind.replace(start_cost=costs), 3, seed=seed
        ).schedule
    plans["ours"] = hybrid.solve(instance, args.seconds, seed=1).schedule
    checks = {
        label: timed("a joint check", grid.joint_check, instance, plan, net, profiles)
        for label, plan in plans.items()
    }
    checks["ours, after `replan`"] = timed(
        "replan", grid.replan, instance, plans["ours"], net, profiles, args.seconds, seed=1
    )
    rows = [
        [
            label,
            str(hybrid.evaluate(instance, each.schedule).feasible),
            f"{each.summed_objective:.0f}",
            f"{each.joint_objective:.0f}",
            str(len(each.splits)),
        ]
        for label, each in checks.items()
    ]
    print(markdown([["plan", "feasible", "summed risk", "joint risk", "splits"], *rows]))
