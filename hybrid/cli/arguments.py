"""Every command's flags and help."""

import argparse
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from hybrid import __version__

NAME = "hybrid"
EPILOG = """\
examples:
  hybrid solve --milp-window 10            a synthetic example, in about 10 s
  hybrid solve A_09.json -t 60 -o plan.txt
  hybrid check A_09.json plan.txt
  hybrid -p A_09.json -o plan.txt -t 900   the challenge's flags need no command

exit status: 0 feasible, 1 no feasible schedule, 2 bad input or usage"""
CONDITIONS = "pin allow initial max_moves move_cost now grid profiles"
FILES: dict[str, Any] = {"metavar": "FILE", "action": "append", "default": []}  # given twice, they add up
NET = "a MATPOWER case or a pandapower net"
PROFILES = "the grid's time series: one file of the total load, or files such as load.p_mw.csv"
SIZES = {
    "interventions": (int, "how many interventions"),
    "periods": (int, "how many periods"),
    "scenarios": (int, "scenarios in a period, within 10%%"),
    "exclusions": (int, "how many exclusions, at most"),
    "quantile": (float, "the quantile, in (0, 1]"),
    "length": (float, "usual length of an intervention, in periods"),
    "slack": (float, "upper resource bounds over the usual load"),
    "floor": (float, "lower bound on total work, as a share of the usual"),
}


def at_least(least: float, kind: type) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if least <= kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"expected {noun} of at least {least:g}, not {text!r}")

    return convert


def cost_or_share(text: str) -> float | str:
    number = at_least(0, float)(text.strip().removesuffix("%").replace(",", ".") if "%" in text else text)
    return f"{number:.12f}%" if "%" in text else number


def output_path(text: str) -> str:
    return "/dev/stdout" if text == "-" else text


SHARED: dict[str, tuple[tuple[str, ...], dict[str, Any]]] = {
    "instance": (
        ("instance",),
        {"metavar": "INSTANCE", "help": "a challenge JSON file, a workbook, or a folder of CSV tables"},
    ),
    "instances": (("instances",), {"metavar": "INSTANCE", "nargs": "+", "help": "challenge JSON files"}),
    "solution": (
        ("solution",),
        {"metavar": "SOLUTION", "help": "a schedule: NAME START on each line, or a plan's workbook"},
    ),
    "time": (
        ("-t", "--time-limit"),
        {
            "metavar": "SECONDS",
            "type": at_least(0.001, float),
            "help": "wall time of a run, reading included (default: the file's ComputationTime, else 60)",
        },
    ),
    "output": (
        ("-o", "--output"),
        {
            "metavar": "FILE",
            "type": output_path,
            "help": "the schedule as text, an .xlsx workbook, or - for stdout (default: NAME.solution.txt)",
        },
    ),
    "pin": (
        ("--pin",),
        {**FILES, "help": "hold the interventions in this schedule at their starts"},
    ),
    "allow": (
        ("--allow",),
        {**FILES, "help": "restrict starts, by lines such as: Line_7 12-20 31"},
    ),
    "initial": (
        ("--initial",),
        {**FILES, "help": "the plan to begin from, which may be partial or infeasible"},
    ),
    "max_moves": (
        ("--max-moves",),
        {"metavar": "N", "type": at_least(0, int), "help": "the most interventions that may leave --initial"},
    ),
    "move_cost": (
        ("--move-cost",),
        {
            "metavar": "C",
            "type": cost_or_share,
            "help": "what each that leaves --initial costs: a number, or a share of the total such as 0.1%%",
        },
    ),
    "now": (
        ("--now",),
        {
            "metavar": "P",
            "help": "the present period or date: what started before it stays, and nothing else may",
        },
    ),
    "grid": (("--grid",), {"metavar": "NET", "help": f"add the risks and the rules of {NET}"}),
    "profiles": (("--profiles",), {"metavar": "FOLDER", "help": PROFILES}),
    "json": (("--json",), {"action": "store_true", "help": "print the result as JSON"}),
    "verbose": (
        ("--verbose",),
        {"action": "store_true", "help": "with a calendar, also print the search's counts"},
    ),
    "preset": (("--preset",), {"metavar": "NAME", "help": "default, or paper for the published algorithm"}),
    "config": (("--config",), {**FILES, "metavar": "FILE.toml", "help": "parameters that change the preset"}),
    "run_workers": (
        ("--workers",),
        {"metavar": "N", "type": at_least(1, int), "default": 1, "help": "cores for each run (default: 1)"},
    ),
}


def solver_option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    for number in (int, float):
        with suppress(ValueError):
            return name, number(value)
    return name, value


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog=NAME,
        description="Plan maintenance outages on a power grid: the ROADEF/EURO 2020 problem.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"{NAME} {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, module: str, summary: str, shared: str) -> Callable[..., Any]:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        sub.set_defaults(run=f"{module}.{name}")
        for flags, options in map(SHARED.__getitem__, shared.split()):
            sub.add_argument(*flags, **options)
        return sub.add_argument

    _solving(command)
    _inspecting(command)
    _researching(command)
    omits_solve = argv and argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version")
    return parser.parse_args(["solve", *argv] if omits_solve else argv)


def _solving(command: Callable[..., Any]) -> None:
    add = command(
        "solve",
        "solving",
        "search for the best schedule",
        f"output time preset config {CONDITIONS} json verbose",
    )
    add(
        "instance",
        metavar="INSTANCE",
        nargs="?",
        help="a JSON file or a workbook (default: a synthetic example)",
    )
    add("-p", dest="problem", metavar="INSTANCE", help="the instance, in the challenge's style")
    add("-name", action="store_true", help="print the solver's name")
    add("-s", "--seed", type=int, default=0, help="random seed (default: 0)")
    add("--iterations", metavar="N", type=at_least(0, int), help="stop after N iterations of each worker")
    add("--workers", metavar="N", type=at_least(1, int), help="cooperating searches (default: all cores)")
    add(
        "--milp-window",
        metavar="K",
        type=at_least(0, int),
        help="interventions that a MILP window frees; 0 turns the MILP off (default: it adapts)",
    )
    add(
        "--holdout",
        metavar="SHARE",
        type=at_least(0, float),
        help="plan without this share of the scenarios, and then score the plan on them",
    )
    add("--bound", action="store_true", help="spend a quarter of the time on a certified gap")
    add(
        "--result",
        metavar="FILE.json",
        type=output_path,
        help="also save the whole result, with history and statistics",
    )
    add("--trace", action="store_true", help="keep the search's course in --result")

    add = command(
        "exact",
        "solving",
        "solve a small instance to proven optimality",
        f"instance output time {CONDITIONS} json verbose",
    )
    add("--method", choices=["milp", "enumerate"], default="milp", help="(default: milp)")
    add("--solver", default="highs", metavar="NAME", help="any Pyomo solver (default: highs)")
    add(
        "--option",
        metavar="NAME=VALUE",
        type=solver_option,
        action="append",
        default=[],
        help="an option of the solver; may repeat",
    )
    add("--write-model", metavar="FILE", help="write the model as .lp or .mps, instead of solving it")

    command(
        "bound", "solving", "find a certified lower bound, at any size", f"instance time {CONDITIONS} json"
    )

    add = command(
        "diagnose",
        "diagnosing",
        "say why the work does not fit, and what would help",
        f"instance time {CONDITIONS} json",
    )
    add("-o", "--output", metavar="FOLDER", help="write each remedy's instance and schedule there")


def _inspecting(command: Callable[..., Any]) -> None:
    command(
        "check", "inspecting", "score a schedule and list its faults", f"instance solution {CONDITIONS} json"
    )
    command("info", "inspecting", "describe an instance", "instance json")

    add = command(
        "report",
        "inspecting",
        "show a schedule as a web page or a spreadsheet",
        f"instance solution {CONDITIONS}",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        default="report.html",
        help=".html, .csv or .xlsx (default: report.html)",
    )
    add("--compare", **FILES, help="an earlier schedule, to show what has changed")

    add = command(
        "diff",
        "inspecting",
        "list who moved between two schedules, and to what effect",
        f"instance {CONDITIONS} json",
    )
    add("old", metavar="OLD", help="a schedule")
    add("new", metavar="NEW", help="another")

    add = command(
        "explain", "inspecting", "say why a schedule is as it is", f"instance solution {CONDITIONS} json"
    )
    add(
        "name",
        metavar="NAME",
        nargs="?",
        help="an intervention, to see its other starts (default: the whole plan)",
    )
    add(
        "--lp-seconds",
        metavar="SECONDS",
        type=at_least(0, float),
        help="for estimates of what a resource is worth; 0 for none (default: 2.5)",
    )

    add = command("risks", "grid", "add a grid model's risks and exclusions to a workbook", "instance")
    add("--grid", metavar="NET", required=True, help=NET)
    add("--profiles", metavar="FOLDER", required=True, help=PROFILES)
    add(
        "--exclude-above",
        metavar="FACTOR",
        type=at_least(0, float),
        default=2.0,
        help="exclude pairs whose joint risk is so many times their sum; 0 for none (default: 2)",
    )
    add("-o", "--output", metavar="INSTANCE", required=True, help="such as year.json.gz")

    add = command("template", "inspecting", "write a workbook to fill in", "")
    add("output", metavar="FILE.xlsx", help="a file that does not exist yet")

    add = command("convert", "inspecting", "write an instance in another form", "instance")
    add("output", metavar="OUTPUT", help="a .json file, an .xlsx workbook, or a folder, with / at its end")

    add = command("generate", "inspecting", "write a synthetic instance", "")
    shapes = (
        "tiny, example, single, tail, deep, tight, crowded, year, large or huge; or, like the challenge's "
        "final sets, c_small, c_broad, c_crowd, c_short, c_long, c_huge, c_weekly, c_uneven, c_mixed, "
        "c_ageing or c_full (default: example)"
    )
    add("shape", metavar="SHAPE", nargs="?", default="example", help=shapes)
    add("-o", "--output", metavar="FILE", type=output_path, help="(default: synthetic-SHAPE-SEED.json)")
    add("-s", "--seed", type=at_least(0, int), default=1, help="(default: 1)")
    for name, (kind, meaning) in SIZES.items():
        add(f"--{name}", type=kind, metavar="N" if kind is int else "X", help=meaning)


def _researching(command: Callable[..., Any]) -> None:
    add = command(
        "bench", "researching", "run instances x configurations x seeds", "instances time run_workers"
    )
    add(
        "--iterations", metavar="N", type=at_least(0, int), help="in place of -t, for a campaign that repeats"
    )
    add(
        "--config",
        metavar="FILE.toml",
        action="append",
        default=[],
        help="a configuration; repeat to compare",
    )
    add(
        "--milp-window",
        metavar="K",
        type=at_least(0, int),
        action="append",
        help="the members of a window, for each configuration; repeat to compare, with 0 for no solver",
    )
    add("--references", metavar="FILE.csv", help="what gaps are taken to: columns instance and objective")
    add("--others", metavar="FILE.csv", help="other solvers' runs: columns solver, instance and objective")
    _campaign(add, seeds=3)

    add = command("paper", "researching", "redo the paper's experiment on set A", "run_workers")
    add("folder", metavar="FOLDER", help="where A_01.json to A_15.json are, or some of them")
    add(
        "-t",
        "--time-limit",
        metavar="SECONDS",
        type=at_least(0, float),
        default=900.0,
        help="of each run (default: %(default)g)",
    )
    _campaign(add, seeds=50)

    add = command("tune", "researching", "tune the parameters", "instances time preset config run_workers")
    add("--trials", metavar="N", type=at_least(1, int), default=50, help="in the study in all (default: 50)")
    add("-s", "--seed", type=at_least(0, int), default=0, help="(default: 0)")
    add("--study", metavar="FILE", help="where the study is kept (default: the output, as .study.db)")
    add("-o", "--output", metavar="FILE.toml", default="tuned.toml", help="(default: tuned.toml)")


def _campaign(add: Callable[..., Any], seeds: int) -> None:
    add(
        "--seeds",
        metavar="N",
        type=at_least(1, int),
        default=seeds,
        help=f"run seeds 1 to N (default: {seeds})",
    )
    add(
        "--preset",
        metavar="NAME",
        action="append",
        default=[],
        help="a preset as a configuration; may repeat",
    )
    add("--scheduler", metavar="ADDRESS", help="an existing Dask scheduler (default: a local cluster)")
    add(
        "--wait",
        metavar="SECONDS",
        type=at_least(0, float),
        default=60.0,
        help="give up after so long without any worker (default: 60)",
    )
    add("-o", "--output", metavar="DIR", required=True, help="runs and tables; the same command resumes")
