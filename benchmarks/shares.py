"""Each part's share of the time and of the gains, over saved results: one column for each instance.

python -m benchmarks.shares RESULT.json...

A gain is a fall of the best objective after a run's first tenth, before which any search gains much.
"""

import sys
from collections import Counter, defaultdict
from itertools import pairwise

from alns.config.catalogue import LOCAL_SEARCH
from benchmarks.tables import markdown
from hybrid import Result


def shares(totals: dict[str, Counter[str]], title: str) -> str:
    names, parts = sorted(totals), sorted({part for each in totals.values() for part in each})
    rows = ([part, *(f"{totals[name][part] / totals[name].total():.0%}" for name in names)] for part in parts)
    return markdown([[title, *names], *rows])


if __name__ == "__main__":
    seconds: dict[str, Counter[str]] = defaultdict(Counter)
    gains: dict[str, Counter[str]] = defaultdict(Counter)
    for result in map(Result.load, sys.argv[1:]):
        for row in result.operators:
            part = "1SH and 2SH" if row.name in LOCAL_SEARCH else row.name
            part = "MILP" if part.startswith("MILP") else part
            seconds[result.instance].update(
                {part if row.kind == "local_search" else "destroy and repair": row.seconds}
            )
        for old, new in pairwise(result.history):
            if new.seconds > result.seconds / 10:
                gains[result.instance].update({new.source: old.objective - new.objective})
    print(shares(seconds, "time"), shares(gains, "gains"), sep="\n\n")
