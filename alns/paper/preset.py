"""Section 5.2 of the paper, with every addition of ours turned off. This never changes."""

from typing import Any

PAPER: dict[str, Any] = {
    "construction": "HRD",
    "destroy": ("ME", "CH", "SH", "LN", "LRD", "LEX", "MEX", "LU"),
    "repair": ("MU", "RND", "SH1", "SH2", "ME", "LRD2"),
    "local_search": ("1SH", "2SH-R", "2SH-E"),
    "two_shift_limit": 6,
    "depth": 0.62,
    "restart_ratio": 89.57,
    "decay": 0.74,
    "reward_best": 72.96,
    "reward_better": 53.83,
    "reward_other": 6.92,
    "beta_under": 1000.0,
    "beta_over": 1000.0,
    "gamma": 1000.0,
    "max_removed": 0,
    "reward_per_work": False,
    "adaptive_penalties": False,
    "presolve": False,
    "anneal": False,
    "burst": 0,
    "candidates": 0,
}
