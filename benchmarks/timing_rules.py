"""A search under timing rules that a known schedule obeys: first a good schedule, and then a poor one.

python -m benchmarks.timing_rules INSTANCE -t 60 --seeds 3
"""

import argparse
import itertools
from dataclasses import replace

import numpy as np

import hybrid
from benchmarks.run import WORK, plain_file
from maintenance.inputs.timing import Window

PRECEDENCES, PAIRS, WINDOWS = 60, 20, 60
MOST_SLACK = 3  # periods, between the schedule and a window's end or a lag's limit
POOR_SECONDS = 10


def with_rules_from(instance: hybrid.Instance, schedule: dict[str, int], seed: int) -> hybrid.Instance:
    """Every other precedence has limits close to the schedule's lag."""
    rng, builder = np.random.default_rng(seed), hybrid.Builder.from_instance(instance)
    end = {
        name: at + int(instance.duration[instance.index[name], at - 1]) - 1 for name, at in schedule.items()
    }
    pairs = rng.permutation(list(itertools.permutations(schedule, 2))).tolist()

    def slack() -> int:
        return int(rng.integers(MOST_SLACK + 1))

    for number, (first, then) in enumerate([(a, b) for a, b in pairs if end[a] < schedule[b]][:PRECEDENCES]):
        lag = schedule[then] - end[first] - 1
        builder.add_precedence(first, then, *((max(lag - slack(), 0), lag + slack()) if number % 2 else ()))
    for pair in [(a, b) for a, b in pairs if a < b and schedule[a] == schedule[b]][:PAIRS]:
        builder.add_together(*pair)
    names = rng.permutation(instance.interventions)[:WINDOWS].tolist()
    windows = tuple(Window(name, schedule[name] - slack(), end[name] + slack()) for name in names)
    return replace(builder.build(), windows=windows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("-t", type=float, default=60, dest="seconds")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    WORK.mkdir(exist_ok=True)
    instance = hybrid.read(plain_file(args.instance))
    good = hybrid.solve(instance, args.seconds)
    poor = hybrid.solve(instance, 60, preset="paper", workers=1, stop=lambda status: status.best < np.inf)
    for label, known, seconds in (("good", good, args.seconds), ("poor", poor, POOR_SECONDS)):
        for seed in range(1, args.seeds + 1):
            ruled = with_rules_from(instance, known.schedule, seed)
            assert hybrid.evaluate(ruled, known.schedule).feasible
            run = hybrid.solve(ruled, seconds, seed=seed)
            first = f"feasible after {run.history[0].seconds:.1f} s" if run.feasible else "infeasible"
            gap = 1000 * (run.objective / known.objective - 1)
            print(
                f"{label} {known.objective:.2f}, seed {seed}: {run.objective:.2f}, {gap:+.2f}‰, {first}",
                flush=True,
            )
