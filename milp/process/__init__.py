"""Models are built and solved in a separate process, which can be killed.

HiGHS overruns its time limit in presolve, ignores Ctrl-C, and could crash. Building a model would
hold the GIL against the searches. The process ends as soon as its parent does.
"""

from milp.process.client import SolverError, is_waiting, run, start_early

__all__ = ["SolverError", "is_waiting", "run", "start_early"]
