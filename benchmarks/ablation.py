"""The default preset with each added part left out, on one core a run.

python -m benchmarks.ablation INSTANCE... -t 10 --seeds 8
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
    "no solver": Params(milp_window=0),
    "no batches": Params(batches=False),
    "no bursts": Params(burst=0),
    "no annealing": Params(anneal=False, batches=True),
    "no crosses": Params(reheat=0),
    "fixed penalties": Params(adaptive_penalties=False),
    "no presolve": Params(presolve=False),
    "everyone a candidate": Params(candidates=0),
    "rewards per call": Params(reward_per_work=False),
    "only the paper's heuristics": Params(destroy=PAPER_DESTROYS, repair=tuple(PAPER_REPAIR)),
    "one random destroy and repair": Params(destroy=("RND",), repair=("RND",)),
    "random selection": Params(select="random"),
    "paper preset": Params.preset("paper"),
    "paper preset, with windows": Params.preset("paper", milp_window=10),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("-t", type=float, default=10, dest="seconds")
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--only", nargs="+", choices=CONFIGURATIONS, default=CONFIGURATIONS, metavar="ROW")
    args = parser.parse_args()
    WORK.mkdir(exist_ok=True)
    paths = list(map(plain_file, args.instances))
    chosen = {label: CONFIGURATIONS[label] for label in args.only}
    experiment = hybrid.bench(
        paths, chosen, folder=WORK / "ablation", seeds=args.seeds, time_limit=args.seconds
    )
    rows = experiment.rows()
    table = [["configuration", *dict.fromkeys(row.instance for row in rows)]]
    for label in chosen:
        cells = (
            row.cells()[5] + (f" ({row.cells()[6]} feasible)" if row.feasible < row.runs else "")
            for row in rows
            if row.configuration == label
        )
        table.append([label, *cells])
    print(markdown(table))
    for test in experiment.tests():
        if "default" in (test.first, test.second):
            print(*test.cells(), sep="  ")
