"""The commands solve, exact and bound."""

import math
import os
import time
import warnings
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import hybrid
from hybrid.cli import signals
from hybrid.cli.arguments import NAME
from hybrid.cli.conditions import conditions_from, inputs_of
from hybrid.cli.holdout import Holdout
from hybrid.cli.output import (
    BAD_INPUT,
    FEASIBLE,
    NO_SCHEDULE,
    costs_json,
    emit,
    emit_json,
    evaluation_json,
    note,
)
from hybrid.cli.progress import progress_display
from hybrid.cli.reading import read_instance
from hybrid.cli.saving import Saver, outputs_for
from hybrid.cli.summary import dates_json, summary_of
from hybrid.limits import time_limit_for
from hybrid.presentation import condition_rows, figure, table_text
from hybrid.proofs.certificate import Certificate
from hybrid.result import finite
from maintenance import Conditions, InputError, Instance, Schedule, generate
from maintenance.errors import place
from maintenance.instance_files import instance_name
from maintenance.replanning.conditioned import Conditioned
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free

if TYPE_CHECKING:
    from hybrid import Params, Progress, Result
    from hybrid.cli.grid import OnGrid

EXAMPLE_SECONDS = 10.0
BOUND_SHARE = 0.25
OTHER_FORMATS = (".csv", ".tsv", ".json", ".html", ".gz", ".xz")
EXIT_SECONDS = 0.3  # kept back from the limit, to save and to exit
COMPILING = (
    "compiling the kernels: this happens once, takes about half a minute, and is not charged to the limit"
)


def params_from(args: Namespace) -> "Params":
    return hybrid.Params._layered(args.config, args.preset)


def seconds_left(args: Namespace, instance: Instance) -> float:
    return max(
        time_limit_for(instance, args.time_limit) - (time.monotonic() - args.began) - EXIT_SECONDS, 0.0
    )


def _read_for(args: Namespace, *more: Output) -> tuple[Instance, Saver, "OnGrid | None"]:
    """The instance, and the means to save its schedule. A bad output path is refused before the reading."""
    example = generate("example") if args.instance is None else None
    output = args.output or f"{example.name if example else instance_name(args.instance)}.solution.txt"
    plan, nearest = outputs_for(output, args.initial)
    outputs = [plan._replace(is_derived=not args.output), *more]
    if args.run.endswith("solve") and (not files.is_stream(output) or os.path.exists(nearest.path)):
        outputs.append(nearest)
    require_free(outputs, inputs_of(args))
    if example and (args.grid or args.profiles):
        raise InputError("--grid needs a workbook with the column elements")
    instance, on_grid = (example, None) if example else read_instance(args)
    suffix = Path(output).suffix.lower()
    if suffix in OTHER_FORMATS:
        note(f"warning: {output} gets NAME START lines, not {suffix}; name an .xlsx file, or use `report`")
    return instance, Saver(output, instance, conditions_from(args, instance)), on_grid


def solve(args: Namespace) -> int:
    if args.name:
        (note if args.json else emit)(NAME)
    if args.instance and args.problem:
        raise InputError("give the instance once: either as INSTANCE or with -p")
    args.instance = args.instance if args.problem is None else args.problem
    if args.instance is None:
        args.time_limit = args.time_limit or (EXAMPLE_SECONDS if args.iterations is None else None)
        note("no instance was given, so this solves the bundled synthetic example")
    if args.grid and args.holdout is not None:
        raise InputError("--holdout takes no --grid; give it the instance that `risks` writes")
    if args.trace and not args.result:
        raise InputError("--trace needs --result, the file that keeps it")
    instance, saver, on_grid = _read_for(
        args, *([Output(args.result, FileKind.RESULT)] if args.result else [])
    )
    with place("--holdout"):
        parts = () if args.holdout is None else instance.split_scenarios(args.holdout, args.seed)
    result = _search(args, parts[0] if parts else instance, saver, on_grid)
    holdout = Holdout.of(parts, result.schedule) if parts else None
    if holdout:
        result = replace(result, conditions=", ".join(filter(None, [result.conditions, holdout.description])))
    signals.disarm()
    if on_grid:
        saver.joint = on_grid.check(result.schedule.items(), saver.conditions)
    written = saver.finish(result.schedule, result.feasible)
    if args.json:
        keys = (
            "instance",
            "seed",
            "workers",
            "iterations",
            "seconds",
            "stopped_by",
            "bound",
            "gap",
            "moved",
            "conditions",
            "milp",
            "warnings",
            "schedule",
        )
        emit_json(
            evaluation_json(result.evaluation)
            | {"output": written}
            | dates_json(result, saver)
            | {key: getattr(result, key) for key in keys}
            | ({"grid": on_grid.as_json(saver.joint)} if on_grid and saver.joint else {})
            | ({"holdout": asdict(holdout)} if holdout else {})
        )
    else:
        emit(summary_of(result, saver, written or "standard error", args.verbose))
        if holdout:
            emit(f"\n{holdout.table().text()}")
    if args.result:
        result.save(args.result)
    return _exit_status(result.feasible, saver)


def _exit_status(is_feasible: bool, saver: Saver) -> int:
    if not is_feasible:
        return NO_SCHEDULE
    return BAD_INPUT if saver.has_failed else FEASIBLE


def _search(args: Namespace, instance: Instance, saver: Saver, on_grid: "OnGrid | None") -> "Result":
    conditions = saver.conditions
    params = params_from(args)
    announce_compilation()
    timed = args.time_limit is not None or args.iterations is None
    seconds = max(seconds_left(args, instance) - saver.seconds, 0.0) if timed else math.inf
    read_seconds = time.monotonic() - args.began

    with progress_display(line_every=min(max(seconds / 30, 1), 30) if timed else 5) as show:

        def on_progress(progress: "Progress") -> None:
            if progress.feasible and progress.schedule is not None:
                saver.checkpoint(progress.schedule)
            if progress.objective is not None:
                verdict = "feasible" if progress.feasible else "infeasible"
                spent, seconds_to_go = progress.spent, progress.seconds_left
                if on_grid and timed:  # which searches several times
                    seconds_to_go = seconds_left(args, instance)
                    spent = 1 - seconds_to_go / max(seconds, seconds_to_go, 1e-9)
                left = f"{seconds_to_go:.0f} s left" if timed else f"{progress.iterations:,} iterations"
                show(spent, f"best {progress.objective:.4f}  {verdict}  {left}")

        def on_move(schedule: Schedule) -> None:
            saver.checkpoint(schedule)
            left = seconds_left(args, instance) if timed else 0.0
            show(1 - left / max(seconds, left, 1e-9), "moving outages that interact on the grid")

        search = partial(
            hybrid.solve,
            iterations=args.iterations,
            seed=args.seed,
            params=params,
            milp_window=args.milp_window,
            workers=args.workers,
            on_progress=on_progress,
            trace=args.trace,
        )
        allowed = seconds * (1 - BOUND_SHARE if args.bound else 1)
        try:
            if on_grid:
                result = on_grid.plan(allowed, conditions, search, on_move)
            else:
                result = search(instance, allowed, conditions=conditions)
        except hybrid.SearchError as error:
            if error.result is None:
                raise InputError(f"{instance.name}: {error}") from None
            result = error.result
    result = replace(result, seconds=read_seconds + result.seconds)
    if args.bound and result.feasible and result.stopped_by not in ("optimal", "interrupt"):
        saver.checkpoint(result.schedule, now=True)
        return _with_bound(
            result,
            _quietly(instance, conditions).narrowed,
            BOUND_SHARE * seconds if timed else EXAMPLE_SECONDS,
        )
    return result


def _quietly(instance: Instance, conditions: Conditions) -> Conditioned:
    """Once more, after a run has given its warnings."""
    with warnings.catch_warnings(action="ignore"):
        return Conditioned(instance, conditions)


def _with_bound(result: "Result", instance: Instance, seconds: float) -> "Result":
    from hybrid.proofs.bounds import raise_bound

    began = time.monotonic()
    certificate = Certificate(instance)
    certificate.witness(result.evaluation)
    certificate.claim("the search", -math.inf if result.bound is None else result.bound)
    warnings = result.warnings + raise_bound(certificate, seconds)
    seconds = result.seconds + time.monotonic() - began
    return replace(result, bound=finite(certificate.bound), warnings=warnings, seconds=seconds)


def announce_compilation() -> None:
    from alns.compilation import is_compiled

    if not is_compiled():
        note(COMPILING)


def exact(args: Namespace) -> int:
    if args.write_model:
        require_free([Output(args.write_model, FileKind.TEXT)], inputs_of(args))
        instance, _ = read_instance(args)
        model = hybrid.build_model(instance, conditions=conditions_from(args, instance))
        hybrid.write_model(model, args.write_model)
        note(f"the model is written to {args.write_model}")
        return 0
    instance, saver, on_grid = _read_for(args)
    conditions = saver.conditions
    solve_exact = hybrid.solve_exact
    if args.method == "milp":
        announce_compilation()
    result = solve_exact(
        instance,
        max(seconds_left(args, instance) - saver.seconds, 0.0),
        method=args.method,
        solver=args.solver,
        options=dict(args.option),
        on_schedule=lambda schedule: saver.checkpoint(schedule, now=True),
        conditions=conditions,
    )
    signals.disarm()
    if on_grid and result.schedule is not None:
        saver.joint = on_grid.check(result.schedule.items(), conditions)
    written = saver.finish(result.schedule, True) if result.schedule is not None else None
    if args.json:
        keys = (
            "status",
            "stopped_by",
            "nodes",
            "root_bound",
            "objective",
            "bound",
            "gap",
            "moved",
            "conditions",
            "seconds",
            "warnings",
            "schedule",
        )
        conflicts = [asdict(conflict) for conflict in result.conflicts]
        emit_json(
            {key: getattr(result, key) for key in keys}
            | costs_json(result.evaluation)
            | dates_json(result, saver)
            | {"conflicts": conflicts, "output": written}
        )
    else:
        emit(summary_of(result, saver, written, args.verbose))
    return _exit_status(result.schedule is not None, saver)


def bound(args: Namespace) -> int:
    instance, _ = read_instance(args)
    lower_bound = hybrid.lower_bound
    conditions = conditions_from(args, instance)
    value = finite(lower_bound(instance, seconds_left(args, instance), conditions=conditions))
    description = _quietly(instance, conditions).description
    signals.disarm()
    if args.json:
        emit_json(
            {
                "bound": value,
                "infeasible": value is None,
                "conditions": description,
                "seconds": time.monotonic() - args.began,
            }
        )
    else:
        emit(
            table_text(
                [
                    *condition_rows(description),
                    ("lower bound", "none: no schedule is feasible" if value is None else figure(value)),
                ]
            )
        )
    return NO_SCHEDULE if value is None else 0
