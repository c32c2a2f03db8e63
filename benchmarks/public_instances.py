"""Instances of other problems, rebuilt as ours from their public files.

python -m benchmarks.public_instances assignment data/chu1997/d10100 gap_d10100.json
python -m benchmarks.public_instances project data/rcpsp/j30.sm/j3037_10.sm psp_j30_37_10.json --periods 81
python -m benchmarks.public_instances wet rcpsp-wet/j30_1_3-wet.dzn wet_j30_1_3.json

docs/benchmarks.md says where the files are. Projects need the `benchmarks` extra.
"""

import argparse
import re
from pathlib import Path

import numpy as np

import hybrid

HEAVIEST = 5  # of the weights on a period's distance from a due date


def assignment(path: Path) -> hybrid.Instance:
    """A generalised assignment problem in the OR-Library's format. An agent is a period."""
    agents, jobs, *numbers = map(int, path.read_text().split())
    costs, weights = np.reshape(numbers[:-agents], (2, agents, jobs))
    builder = hybrid.Builder(agents, alpha=1, quantile=1)
    builder.add_resource("capacity", numbers[-agents:])
    for job in range(jobs):
        risk = agents * costs[:, job]  # the objective is a mean over the periods
        builder.add_intervention(f"J{job + 1}", 1, risk, {"capacity": weights[:, job]})
    return builder.build()


def project(path: Path, periods: int, seed: int = 1) -> hybrid.Instance:
    """A PSPLIB (.sm) or RCPSP/max (.sch) project that must end within `periods`.

    The costs are made up: a start costs a random weight times its distance from a random due date.
    """
    import psplib

    parsed = psplib.parse(path, "rcpsp_max" if path.suffix.lower() == ".sch" else "psplib")
    rng = np.random.RandomState(seed)
    due_dates = rng.randint(0, periods, parsed.num_activities)
    weights = rng.randint(1, HEAVIEST + 1, parsed.num_activities)
    builder = hybrid.Builder(periods, alpha=1, quantile=1)
    for number, resource in enumerate(parsed.resources):
        builder.add_resource(f"R{number}", resource.capacity)
    jobs = range(1, parsed.num_activities - 1)  # without the source and the sink
    for job in jobs:
        activity = parsed.activities[job]
        duration = activity.modes[0].duration
        demands = activity.modes[0].demands
        start_costs = weights[job] * np.abs(np.arange(periods) - due_dates[job])
        workload = {f"R{number}": demand for number, demand in enumerate(demands) if demand}
        builder.add_intervention(f"J{job}", duration, periods * np.diag(start_costs)[:, :, None], workload)
        delays = activity.delays or [duration] * len(activity.successors)  # from start to start
        for successor, delay in zip(activity.successors, delays):
            if successor in jobs:
                builder.add_precedence(f"J{job}", f"J{successor}", max(delay - duration, -periods))
    return builder.build()


def earliness_and_tardiness(path: Path) -> hybrid.Instance:
    """An rcpsp-wet file of the MiniZinc benchmarks. The source and the sink have costs, so they stay."""
    fields = dict(re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", path.read_text())))

    def numbers(text: str) -> list[int]:
        return list(map(int, re.findall(r"\d+", text.rpartition("[")[2])))

    durations = numbers(fields["d"])
    (latest_start,) = numbers(fields["t_max"])
    demands = np.reshape(numbers(fields["rr"]), (-1, len(durations)))
    successors = map(numbers, re.findall(r"\{(.*?)\}", fields["suc"], re.DOTALL))
    builder = hybrid.Builder(latest_start + max(durations), alpha=1, quantile=1)
    for number, capacity in enumerate(numbers(fields["rc"])):
        builder.add_resource(f"R{number}", capacity)
    for job, (due, early, late) in enumerate(np.reshape(numbers(fields["deadline"]), (-1, 3)).tolist()):
        workload = {f"R{number}": demand for number, demand in enumerate(demands[:, job]) if demand}
        costs = {"preferred_start": due + 1, "early_cost": early, "late_cost": late}
        builder.add_intervention(f"J{job + 1}", max(durations[job], 1), 0, workload, latest_start, **costs)
        for successor in next(successors):
            builder.add_precedence(f"J{job + 1}", f"J{successor}", 0 if durations[job] else -1)
    return builder.build()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=["assignment", "project", "wet"])
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--periods", type=int, help="a project's horizon")
    parser.add_argument("--seed", type=int, default=1, help="of a project's costs")
    args = parser.parse_args()
    if args.kind == "assignment":
        hybrid.write(assignment(args.source), args.output)
    elif args.kind == "wet":
        hybrid.write(earliness_and_tardiness(args.source), args.output)
    elif args.periods:
        hybrid.write(project(args.source, args.periods, args.seed), args.output)
    else:
        parser.error("a project needs --periods")
