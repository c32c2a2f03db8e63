"""The default preset with each added part left out, on one core a run.

python -m benchmarks.ablation INSTANCE... -t 5 --seeds 3
"""

import argparse

import hybrid
from benchmarks.run import WORK, plain_file
from benchmarks.tables import markdown
from hybrid import Params

CONFIGURATIONS = {
    "default": Params(),
    "paper preset": Params.preset("paper"),
    "no MILP": Params(milp_window=0),
    "no recombination": Params(recombine=False),
    "no bursts": Params(burst=0),
    "no annealing": Params(anneal=False),
    "fixed penalties": Params(adaptive_penalties=False),
    "no presolve": Params(presolve=False),
    "no offspring": Params(reheat=0),
    "no related removals": Params(destroy=("RND",)),
    "no regret or noisy repair": Params(repair=("RND", "HRD")),
    "rewards per call": Params(reward_per_work=False),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("-t", type=float, default=5, dest="seconds")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    WORK.mkdir(exist_ok=True)
    paths = list(map(plain_file, args.instances))
    rows = hybrid.bench(
        paths, CONFIGURATIONS, folder=WORK / "ablation", seeds=args.seeds, time_limit=args.seconds
    ).rows()
    table = [["configuration", *dict.fromkeys(row.instance for row in rows)]]
    for label in CONFIGURATIONS:
        cells = (
            row.cells()[5] + (f" ({row.cells()[6]} feasible)" if row.feasible < row.runs else "")
            for row in rows
            if row.configuration == label
        )
        table.append([label, *cells])
    print(markdown(table))
