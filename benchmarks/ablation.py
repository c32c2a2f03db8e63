"""The default preset with one part left out, replaced or added, on one core a run.

python -m benchmarks.ablation INSTANCE... -t 10 --seeds 8

A bold cell differs from the default by the Mann-Whitney test.
"""

import argparse

import hybrid
from alns.config.catalogue import DESTROY
from alns.paper.repair import PAPER_REPAIR
from benchmarks.run import WORK, plain_file
from benchmarks.tables import markdown
from hybrid import Params
from hybrid.experiments.significance import LEVEL, compare
from hybrid.experiments.tables import Experiment

CONFIGURATIONS = {
    "default": Params(),
    "no LP core": Params(lp_core=False),
    "no windows": Params(milp_share=0),
    "no long solve": Params(whole_model=False),
    "no serial scheme": Params(serial_scheme=False),
    "no batches": Params(batches=False),
    "no bursts": Params(burst=0),
    "no annealing": Params(anneal=False, batches=True),
    "no crossovers": Params(reheat=0),
    "fixed penalties": Params(adaptive_penalties=False),
    "no presolve": Params(presolve=False),
    "more candidates for removal": Params(candidates=0),
    "one random destroy and repair": Params(destroy=("RND",), repair=("RND",)),
    "random selection": Params(select="random"),
    "with our heuristics and rewards per work": Params(
        destroy=tuple(DESTROY), repair=(*PAPER_REPAIR, "RND/noisy", "REGRET"), reward_per_work=True
    ),
}


def against_the_default(experiment: Experiment) -> list[list[str]]:
    """Each row is a question of its own, so Holm's correction is over its instances alone."""
    gaps = experiment.gaps()
    table: dict[str, list[str]] = {}
    for row in experiment.rows():
        pair = {key: runs for key, runs in gaps.items() if key[1] in ("default", row.configuration)}
        differs = any(test.instance == row.instance and test.p_holm <= LEVEL for test in compare(pair))
        cell = f"**{row.cells()[5]}**" if differs else row.cells()[5]
        cell += f" ({row.feasible} feasible)" if row.feasible < row.runs else ""
        table.setdefault(row.configuration, [row.configuration]).append(cell)
    return [["configuration", *dict.fromkeys(name for name, _ in gaps)], *table.values()]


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
    print(markdown(against_the_default(experiment)))
