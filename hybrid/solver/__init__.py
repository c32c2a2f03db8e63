"""`solve`: from an instance to a Result, by searches in parallel."""

from hybrid.solver.solving import Progress, SearchError, solve

__all__ = ["Progress", "SearchError", "solve"]
