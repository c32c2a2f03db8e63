"""The Pyomo model of a whole instance, for a user to change or to export."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Unpack
from urllib.parse import quote

from maintenance.errors import InputError
from maintenance.model import Instance
from maintenance.replanning.conditioned import Conditioned
from maintenance.replanning.conditions import Conditions, Shorthand, joined
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free
from milp.models import subproblem

NAME_ENDS = 40  # the letters kept from each end of a long name, since CBC reads no more than 100


def build_model(
    instance: Instance, *, conditions: Conditions | None = None, **shorthand: Unpack[Shorthand]
) -> Any:
    """Build the whole instance as a Pyomo model.

    Parameters
    ----------
    instance
        The problem.
    conditions
        The conditions of a replan.
    **shorthand
        Any field of `Conditions`, which replaces that field.

    Returns
    -------
    pyomo.environ.ConcreteModel
        `model.start[name, period]` is 1 if that intervention starts then.

    Raises
    ------
    InputError
        If the model would be too large, or the conditions do not fit the instance.
    """
    from milp.models.builder import build
    from milp.models.own_model import record_origin

    problem = Conditioned(instance, joined(conditions, shorthand))
    require_small(problem.narrowed)
    model = build(subproblem.whole(problem.narrowed))
    record_origin(model, problem)
    return model


def write_model(model: Any, path: files.FilePath) -> None:
    """Write a model for another solver.

    Parameters
    ----------
    model
        One from `build_model`.
    path
        A file that ends in .lp or .mps.

    Raises
    ------
    InputError
        For another suffix, or a path that cannot be written.
    """
    import pyomo.environ  # noqa: F401 (it registers the writers)

    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    require_free([Output(path, FileKind.TEXT)])
    options: dict[str, Any] = {"labeler": _labeler()}
    if suffix == ".mps" and model.objective.is_minimizing():
        options["skip_objective_sense"] = True  # minimising is MPS's default, and GLPK rejects the section
    with tempfile.TemporaryDirectory() as folder, files.replacing(path) as file:
        draft = Path(folder) / f"model{suffix}"  # Pyomo takes the format from the suffix
        model.write(str(draft), io_options=options)
        with draft.open() as written:
            shutil.copyfileobj(written, file)


def _labeler() -> Callable[[Any], str]:
    """Names such as start(line%201_3). A character that some solver would not read is escaped as in a URL."""
    counts = Counter[str]()

    @cache
    def label(name: str, index: Any) -> str:
        parts = index if isinstance(index, tuple) else [index]
        text = _escaped(name) if index is None else f"{_escaped(name)}({'_'.join(map(_escaped, parts))})"
        short = text if len(text) <= 2 * NAME_ENDS else f"{text[:NAME_ENDS]}..{text[-NAME_ENDS:]}"
        counts[short] += 1
        return short if counts[short] == 1 else f"{short}.{counts[short]}"

    return lambda part: label(part.parent_component().name, part.index())


def _escaped(part: object) -> str:
    return quote(str(part), safe="").replace("-", "%2D")


def require_small(instance: Instance) -> None:
    size = subproblem.nonzeros(instance)
    if size > subproblem.MAX_NONZEROS:
        raise InputError(
            f"{instance.name} is too large to solve exactly: {instance.num_interventions} interventions, "
            f"{instance.horizon} periods and up to {instance.scenarios.max()} scenarios make about "
            f"{size:,} coefficients, past the limit of {subproblem.MAX_NONZEROS:,}; "
            "use `solve`, with `bound` for the gap"
        )
