"""Proven optima: of a small instance, or of a window in a large one."""

from hybrid.exact.methods import reoptimise, solve_exact
from hybrid.exact.result import ExactResult

__all__ = ["ExactResult", "reoptimise", "solve_exact"]
