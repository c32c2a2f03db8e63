"""The default preset with each added part left out, on one core a run.

python -m benchmarks.ablation INSTANCE... -t 5 --seeds 3
"""

import argparse

import hybrid
from alns.paper.destroy import PAPER_DESTROY
from alns.paper.repair import PAPER_REPAIR
from benchmarks.run import WORK, plain_file
from benchmarks.tables import markdown
from hybrid import Params

PAPER_DESTROYS = tuple(PAPER_DESTROY)
CONFIGURATIONS = {
    "default": Params(),
    "no LP core": Params(lp_core=False),
    "no windows": Params(milp_share=0),
    "no bursts": Params(burst=0),
    "no annealing": Params(anneal=False),
    "no crosses": Params(reheat=0),
    "fixed penalties": Params(adaptive_penalties=False),
    "no presolve": Params(presolve=False),
    "everyone a candidate": Params(candidates=0),
    "rewards per call": Params(reward_per_work=False),
    "only the paper's heuristics": Params(destroy=PAPER_DESTROYS, repair=tuple(PAPER_REPAIR)),
    "paper preset": Params.preset("paper"),
    "paper preset, with windows": Params.preset("paper", milp_window=10),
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
