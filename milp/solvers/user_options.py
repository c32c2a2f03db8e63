"""Which of a user's options leave a solver's bound valid. A cutoff or a looser tolerance would not."""

import re
from collections.abc import Mapping
from typing import Any

# By their letters alone, so that each solver's spelling fits.
HARMLESS = re.compile(
    r"threads|parallel|(random(cbc)?)?seed|presolve|preprocess|cuts|heuristics|mipfocus|timelimit"
    r"|(mip)?(maxnodes|nodelimit|limitsnodes)|outputflag|log(file|toconsole|devlevel)"
    r"|mip(heuristic\w+|detectsymmetry|allowrestart|pscostminreliable|max(leaves|stallnodes|improvingsols))"
)
HIGHS_GAPS = ("mip_rel_gap", "mip_abs_gap")  # we read HiGHS's own bound, but take another's "optimal" as one


def doubtful(solver: str, options: Mapping[str, Any]) -> list[str]:
    """Those that are not known to be harmless."""
    return [
        name
        for name in options
        if not HARMLESS.fullmatch(re.sub("[^a-z]", "", name.lower()))
        and not (solver == "highs" and name in HIGHS_GAPS)
    ]
