"""Plan maintenance outages on a power grid: `hybrid.solve(hybrid.read(path))`.

Names are imported when first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.installation import require_own_packages

if TYPE_CHECKING:
    from alns.heuristics.compiled import compiled_destroy, compiled_repair
    from alns.rules.stop import Status
    from alns.solution import Solution
    from hybrid.analysis.diagnosis import Diagnosis, diagnose
    from hybrid.analysis.explaining import Alternatives, Difference, Overview, diff, explain
    from hybrid.exact import ExactResult, reoptimise, solve_exact
    from hybrid.exact.models import build_model, write_model
    from hybrid.experiments import Experiment, bench
    from hybrid.experiments.tuner import tune
    from hybrid.method.solving import Progress, SearchError, solve
    from hybrid.params import Params
    from hybrid.proofs.bounds import lower_bound
    from hybrid.report import schedule_table, write_report
    from hybrid.result import Result
    from maintenance import (
        Builder,
        Calendar,
        Conditions,
        Evaluation,
        InputError,
        InputWarning,
        Instance,
        evaluate,
        from_dict,
        from_tables,
        generate,
        read,
        read_allowed,
        read_schedule,
        to_tables,
        write,
        write_schedule,
    )

__version__ = "0.2.0"

__all__ = [
    "Alternatives",
    "Builder",
    "Calendar",
    "Conditions",
    "Diagnosis",
    "Difference",
    "Evaluation",
    "ExactResult",
    "Experiment",
    "InputError",
    "InputWarning",
    "Instance",
    "Overview",
    "Params",
    "Progress",
    "Result",
    "SearchError",
    "Solution",
    "Status",
    "bench",
    "build_model",
    "compiled_destroy",
    "compiled_repair",
    "diagnose",
    "diff",
    "evaluate",
    "explain",
    "from_dict",
    "from_tables",
    "generate",
    "lower_bound",
    "read",
    "read_allowed",
    "read_schedule",
    "reoptimise",
    "schedule_table",
    "solve",
    "solve_exact",
    "to_tables",
    "tune",
    "write",
    "write_model",
    "write_report",
    "write_schedule",
]

_HOMES = {  # the rest are in `maintenance`
    "alns.heuristics.compiled": ["compiled_destroy", "compiled_repair"],
    "alns.solution": ["Solution"],
    "alns.rules.stop": ["Status"],
    "hybrid.proofs.bounds": ["lower_bound"],
    "hybrid.analysis.diagnosis": ["Diagnosis", "diagnose"],
    "hybrid.exact": ["ExactResult", "reoptimise", "solve_exact"],
    "hybrid.analysis.explaining": ["Alternatives", "Difference", "Overview", "diff", "explain"],
    "hybrid.exact.models": ["build_model", "write_model"],
    "hybrid.experiments": ["Experiment", "bench"],
    "hybrid.params": ["Params"],
    "hybrid.report": ["schedule_table", "write_report"],
    "hybrid.result": ["Result"],
    "hybrid.method.solving": ["Progress", "SearchError", "solve"],
    "hybrid.experiments.tuner": ["tune"],
}
_EXTRAS = ("grid", "plotting")


def __getattr__(name: str) -> Any:
    if name not in (*__all__, *_EXTRAS):
        raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    require_own_packages()
    if name in _EXTRAS:
        return import_module(f"hybrid.{name}")
    home = next((module for module, names in _HOMES.items() if name in names), "maintenance")
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return [*__all__, "plotting"]
