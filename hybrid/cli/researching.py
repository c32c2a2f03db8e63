"""The commands bench, paper and tune."""

from argparse import Namespace
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import hybrid
from alns.statistics import distinct_labels
from hybrid.cli import signals
from hybrid.cli.conditions import inputs_of
from hybrid.cli.output import FEASIBLE, NO_SCHEDULE, emit, note
from hybrid.cli.progress import progress_display
from hybrid.cli.solving import params_from
from hybrid.experiments import published
from maintenance.storage import files
from maintenance.storage.overwriting import FileKind, Output, require_free


def bench(args: Namespace) -> int:
    presets = args.preset or ([] if args.config else ["default"])
    params = [*map(hybrid.Params.preset, presets), *map(hybrid.Params.load, args.config)]
    labels = distinct_labels([*presets, *(Path(path).stem for path in args.config)])
    designs = dict(zip(labels, params))
    if args.milp_window:
        pairs = product(designs.items(), args.milp_window)
        designs = {f"{label} K={size}": replace(each, milp_window=size) for (label, each), size in pairs}
    more = {"iterations": args.iterations, "references": args.references, "others": args.others}
    experiment = _campaign(args, args.instances, designs, **more)
    emit(experiment.summary())
    return _conclude(args, experiment)


def paper(args: Namespace) -> int:
    presets = {name: hybrid.Params.preset(name) for name in ("paper", *args.preset)}
    experiment = _campaign(args, published.files_of_set_a(args.folder), presets)
    setting = f"ours: {args.seeds} run(s) of {args.time_limit:g} s on {args.workers} core(s)"
    text = f"{setting}\n{experiment.beside_the_paper()}"
    files.write_text(Path(args.output) / "paper.txt", text + "\n")
    emit(text)
    return _conclude(args, experiment)


def _campaign(
    args: Namespace,
    instances: list[Any],
    configurations: dict[str, Any],
    **more: Any,
) -> "hybrid.Experiment":
    with progress_display(line_every=0) as show:
        experiment = hybrid.bench(
            instances,
            configurations,
            seeds=args.seeds,
            time_limit=args.time_limit,
            folder=args.output,
            workers=args.workers,
            scheduler=args.scheduler,
            wait=args.wait,
            on_progress=lambda done, total, text: show(done / total, f"{done} of {total} runs  {text}"),
            **more,
        )
    signals.disarm()
    return experiment


def _conclude(args: Namespace, experiment: "hybrid.Experiment") -> int:
    note(f"the runs, tables and pictures are in {args.output}")
    if experiment.missing:
        note(f"{experiment.missing} run(s) failed or are missing; the same command runs only those")
    ours = [run for run in experiment.runs if run.objective is None or run[:3] in experiment.counts]
    return FEASIBLE if all(run.feasible for run in ours) else NO_SCHEDULE


def tune(args: Namespace) -> int:
    study = args.study or Path(args.output).with_suffix(".study.db")
    require_free([Output(args.output, FileKind.TEXT), Output(study, FileKind.STUDY)], inputs_of(args))
    with progress_display(line_every=0) as show:

        def on_trial(done: int, gap: float, best: hybrid.Params) -> None:
            best.save(args.output)
            show(min(done / args.trials, 1), f"{done} of {args.trials} trials  best mean gap {gap:+.3f}‰")

        best = hybrid.tune(
            args.instances,
            trials=args.trials,
            time_limit=args.time_limit,
            base=params_from(args),
            study=study,
            seed=args.seed,
            workers=args.workers,
            on_trial=on_trial,
        )
    signals.disarm()
    best.save(args.output)
    emit(f"the best parameters are written to {args.output}, for `solve --config`; the study is in {study}")
    return 0
