"""The recorded runs as a Markdown table: median objectives, and when one solver matched the others.

python -m benchmarks.tables --match LABEL
"""

import argparse
import json
import math
from collections import defaultdict
from statistics import median
from typing import Any

from benchmarks.run import RESULTS


def markdown(table: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |" for cells in table]
    return "\n".join([lines[0], "|---" + "|--:" * (len(table[0]) - 1) + "|", *lines[1:]])


def time_to_reach(runs: list[dict[str, Any]], objective: float) -> float:
    """The median time at which the output file was first feasible and as good."""
    reached = (
        [at for at, value in run["trace"] if value <= objective + 1e-4 and value < math.inf] for run in runs
    )
    return median(min(times, default=math.inf) for times in reached)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--match", metavar="LABEL", help="add in brackets when this solver matched each value"
    )
    args = parser.parse_args()
    runs: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for run in map(json.loads, RESULTS.read_text().splitlines()):
        runs[run["instance"]][run["label"]].append(run)
    labels = list(dict.fromkeys(label for by_label in runs.values() for label in by_label))

    def cell(by_label: dict[str, list[Any]], label: str) -> str:
        if not by_label[label]:
            return ""
        value = median(run["objective"] for run in by_label[label])
        text = f"{value:.4f}" if value < math.inf else "none"
        if label != args.match and by_label.get(args.match):
            seconds = time_to_reach(by_label[args.match], value)
            text += f" ({seconds:.1f} s)" if seconds < math.inf else " (not reached)"
        return text

    print(
        markdown(
            [
                ["instance", *labels],
                *([name, *(cell(each, label) for label in labels)] for name, each in runs.items()),
            ]
        )
    )
