"""The commands check, info, report, diff, explain, convert and generate."""

import os
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

import hybrid
import maintenance
from hybrid.cli.arguments import SIZES
from hybrid.cli.conditions import conditions_from, earlier_plan, inputs_of
from hybrid.cli.output import FEASIBLE, NO_SCHEDULE, emit, emit_json, evaluation_json
from hybrid.cli.reading import read_instance
from hybrid.presentation import Table, evaluation_rows, table_text
from hybrid.report import report_kind
from maintenance.errors import InputError, place
from maintenance.instance_files import holds_tables, require_room_for_an_instance
from maintenance.instance_tables.template import write_template
from maintenance.replanning.conditioned import Conditioned
from maintenance.schedules.schedule import read_entries
from maintenance.storage import files
from maintenance.storage.overwriting import Output, require_free

ACCOUNT = ("sheet", "part", "meaning")


def _conditions(args: Namespace, instance: maintenance.Instance) -> maintenance.Conditions:
    """A schedule that is inspected tells its own past."""
    return conditions_from(args, instance, without_a_plan=["now"])


def _entries(args: Namespace, instance: maintenance.Instance) -> list[tuple[str, int]]:
    return [(name, start) for _, name, start in read_entries(args.solution, instance)]


def check(args: Namespace) -> int:
    instance, on_grid = read_instance(args)
    conditions = _conditions(args, instance)
    entries = _entries(args, instance)
    evaluation = Conditioned.for_scoring(instance, entries, conditions).evaluate(entries)
    content = evaluation_json(evaluation)
    text = table_text(evaluation_rows(evaluation, most_violations=None))
    if on_grid:
        joint = on_grid.check(entries, conditions)
        content["grid"] = on_grid.as_json(joint)
        text += f"\n{joint.summary()}"
    if args.json:
        emit_json(content)
    else:
        emit(text)
    return FEASIBLE if evaluation.feasible else NO_SCHEDULE


def info(args: Namespace) -> int:
    instance = maintenance.read(args.instance)
    costs = instance.given_start_cost
    calendar = instance.calendar
    if_any = {
        "timing_rules": len(instance.links) + len(instance.windows),
        "constraints": len(instance.constraints),
        "optional": int(instance.is_optional.sum()),
    }
    facts = {
        "name": instance.name,
        "interventions": instance.num_interventions,
        "periods": instance.num_periods,
        "resources": len(instance.resources),
        "excluded_pairs": len(instance.pairs),
        **{name: count for name, count in if_any.items() if count},
        **({} if costs is None else {"with_start_costs": int(costs.any(axis=1).sum())}),
        **({"first_day": str(calendar.first_day), "period": calendar.unit} if calendar else {}),
        "min_scenarios": int(instance.scenarios.min()),
        "max_scenarios": int(instance.scenarios.max()),
        "quantile": instance.quantile,
        "alpha": instance.alpha,
        "allowed_starts": int(np.count_nonzero(instance.duration)),
        "risk_rows": len(instance.cell_risk),
        "distinct_rows": len(instance.risks) - 1,
        "time_limit": instance.time_limit,
    }
    account = instance.annotations.account
    if args.json:
        emit_json(facts | ({"read_as": [dict(zip(ACCOUNT, entry)) for entry in account]} if account else {}))
    else:
        facts["time_limit"] = f"{instance.time_limit:g} s" if instance.time_limit else "not given"
        emit(table_text([(key.replace("_", " "), str(value)) for key, value in facts.items()]))
        if account:
            emit(f"\n{Table('what was taken for what', ACCOUNT, account)}")
    return 0


def report(args: Namespace) -> int:
    require_free([Output(args.output, report_kind(args.output))], inputs_of(args))
    instance, on_grid = read_instance(args)
    entries = _entries(args, instance)
    earlier = earlier_plan(args.compare, instance)
    conditions = _conditions(args, instance)
    joint = on_grid and on_grid.check(entries, conditions)
    security = joint.security if joint else None
    evaluation = hybrid.write_report(
        instance, entries, args.output, compare=earlier, security=security, conditions=conditions
    )
    emit(
        table_text(
            [*evaluation_rows(evaluation), *(joint._rows() if joint else []), ("written to", args.output)]
        )
    )
    return FEASIBLE if evaluation.feasible else NO_SCHEDULE


def diff(args: Namespace) -> int:
    instance, _ = read_instance(args)
    difference = hybrid.diff(
        instance,
        *(maintenance.read_schedule(path, instance, keep_cancelled=True) for path in (args.old, args.new)),
        conditions=conditions_from(args, instance, without_a_plan=["now", "max_moves", "move_cost"]),
    )
    if args.json:
        lists = {
            key: list(map(asdict, getattr(difference, key))) for key in ("moves", "mended", "introduced")
        }
        scores = {key: evaluation_json(getattr(difference, key)) for key in ("old", "new")}
        emit_json(lists | scores | {"change": difference.change, "cancelled": difference.cancelled})
    else:
        emit(difference.summary())
    return FEASIBLE if difference.new.feasible else NO_SCHEDULE


def explain(args: Namespace) -> int:
    instance, _ = read_instance(args)
    schedule = maintenance.read_schedule(args.solution, instance)
    if args.name is not None:
        with place(args.instance):
            instance.position(args.name)
    options: dict[str, Any] = {"conditions": _conditions(args, instance)}
    options |= {} if args.lp_seconds is None else {"lp_seconds": args.lp_seconds}
    with place(args.solution):
        explanation = hybrid.explain(instance, schedule, args.name, **options)
    if args.json:
        emit_json(asdict(explanation))
    else:
        emit(explanation.summary())
    return FEASIBLE if explanation.feasible else NO_SCHEDULE


def template(args: Namespace) -> int:
    with place(args.output):
        if not args.output.lower().endswith(".xlsx"):
            raise InputError("a template is an .xlsx workbook")
        if os.path.lexists(args.output):
            raise InputError("it exists already, and may be filled in; choose another name")
    require_room_for_an_instance(args.output)
    write_template(args.output)
    emit(f"a workbook to fill in is written to {args.output}")
    return 0


def convert(args: Namespace) -> int:
    require_room_for_an_instance(args.output, inputs_of(args))
    maintenance.write(maintenance.read(args.instance), args.output)
    if not files.is_stream(args.output):
        emit(f"the instance is written to {args.output}")
    return 0


def generate(args: Namespace) -> int:
    output = args.output or f"synthetic-{args.shape}-{args.seed}.json"
    sizes = {name: getattr(args, name) for name in SIZES if getattr(args, name) is not None}
    require_room_for_an_instance(output)
    if holds_tables(output):
        maintenance.write(maintenance.generate(args.shape, args.seed, **sizes), output)
    else:
        maintenance.write_synthetic(output, args.shape, args.seed, **sizes)
    if not files.is_stream(output):
        emit(f"a synthetic instance is written to {output}")
    return 0
