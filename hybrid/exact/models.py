"""The Pyomo model of a whole instance, for a user to change or to export."""

import shutil
import tempfile
from pathlib import Path
from typing import Any, Unpack

from maintenance.errors import InputError
from maintenance.formats import files
from maintenance.formats.overwriting import Kind, Output, require_free
from maintenance.model import Instance
from maintenance.model.conditioned import Conditioned
from maintenance.model.conditions import Conditions, Shorthand, joined
from milp.models import subproblem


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

    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps")
    require_free([Output(path, Kind.TEXT)])
    are_plain = all(name.isascii() and name.replace("_", "").isalnum() for name in model.assignment)
    options = {"symbolic_solver_labels": are_plain}
    if suffix == ".mps" and model.objective.is_minimizing():
        options["skip_objective_sense"] = True  # minimising is MPS's default, and GLPK rejects the section
    with tempfile.TemporaryDirectory() as folder, files.replacing(path) as file:
        draft = Path(folder) / f"model{suffix}"  # Pyomo takes the format from the suffix
        model.write(str(draft), io_options=options)
        with draft.open() as written:
            shutil.copyfileobj(written, file)


def require_small(instance: Instance) -> None:
    if (size := subproblem.nonzeros(instance)) > subproblem.MAX_NONZEROS:
        raise InputError(
            f"{instance.name} is too large to solve exactly: {instance.num_interventions} interventions, "
            f"{instance.horizon} periods and up to {instance.scenarios.max()} scenarios make about "
            f"{size:,} coefficients, past the limit of {subproblem.MAX_NONZEROS:,}; "
            "use `solve`, with `bound` for the gap"
        )
