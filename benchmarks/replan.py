"""A cap on moves beside a cost on them: from a poor plan, the cap is what the run with a cost has moved.

python -m benchmarks.replan INSTANCE... -t 15 --seeds 3
"""

import argparse

import hybrid
from benchmarks.run import WORK, plain_file

MOVE_COST = 3.0

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("-t", type=float, default=15, dest="seconds")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    WORK.mkdir(exist_ok=True)
    for instance in map(hybrid.read, map(plain_file, args.instances)):
        plan = hybrid.solve(instance, iterations=0, preset="paper", workers=1).schedule  # its construction
        for seed in range(1, args.seeds + 1):
            priced = hybrid.solve(instance, args.seconds, seed=seed, initial=plan, move_cost=MOVE_COST)
            capped = hybrid.solve(instance, args.seconds, seed=seed, initial=plan, max_moves=priced.moved)
            figures = (f"{run.objective:.2f}" if run.feasible else "none" for run in (priced, capped))
            print(instance.name, f"seed {seed}", f"{priced.moved} moves", *figures, flush=True)
