"""Plan random workbooks by the command line, and let `day_by_day` judge what is printed.

python -m benchmarks.validate_days --count 500
"""

import argparse
import contextlib
import datetime as dt
import io
import json
import math
import random
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import openpyxl

from benchmarks.day_by_day import DAY, Programme, days_of, read_plan
from hybrid.cli import run

SEARCH = ["--iterations", "12", "--workers", "1", "--milp-window", "0"]
JOB = """name working_days duration risk earliest_start latest_start latest_end fixed_start deferral_cost
    Lines Crane"""


class Disagreement(AssertionError):
    pass


def write_workbook(path: Path, rng: random.Random, is_tiny: bool) -> None:
    unit = rng.choice(["day", "week", "week"])
    length = {"day": 9, "week": 28}[unit] if is_tiny else 77
    first = dt.date(2027, 1, 4) + DAY * rng.choice([0, 0, 0, 2, 6])
    days = days_of((first, first + DAY * (length - 1 - rng.choice([0, 0, 2]))))
    weekdays = rng.choice(["Mon Tue Wed Thu Fri"] * 3 + ["Mon Tue Wed Thu Fri Sat", "Mon Tue Thu"])
    holidays = rng.sample(days, length // 14)
    if not is_tiny and rng.random() < 0.2:
        holidays += days[21:28]
    working = [day for day in days if f"{day:%a}" in weekdays and day not in holidays]
    longest = (3 if unit == "day" else 8) if is_tiny else 9
    names = [f"J{number}" for number in range(rng.randint(3, 4) if is_tiny else rng.randint(5, 10))]

    def maybe(odds: float, choices: list[Any]) -> Any:
        return rng.choice(choices) if choices and rng.random() < odds else None

    def job(name: str) -> list[Any]:
        duration = maybe(0.15 * (name != names[0]), [1, 2])
        fixed = maybe(0.15, working[: len(working) // 3])
        dates = [
            maybe(0.25, days[: length // 2]),
            maybe(0.1, days[length // 2 :]),
            maybe(0.3, days[length // 3 :]),
        ]
        lengths = [None if duration else rng.randint(1, longest), duration]
        rest = [fixed, maybe(0.45, [0.5, 3, 20, 1000]), maybe(0.8, [1, 1, 2]), maybe(0.3, [1])]
        return [name, *lengths, rng.randint(1, 9), *([None] * 3 if fixed else dates), *rest]

    def pairs(most: int) -> list[list[str]]:
        return [sorted(rng.sample(names, 2)) for _ in range(rng.randint(0, most))]

    edges = sorted(rng.sample(days, 4))
    changes = [["Lines", rng.randint(0, 4), *edges[at : at + 2]] for at in (0, 2)]
    changes = [[*row[:3], min(row[3], row[2] + DAY * 9)] for row in changes if rng.random() < 0.7]
    lags = [[None, None], [None, None], [1, None], [-1, None], [0, 2]]
    jobs = list(map(job, names))
    by_length = sorted(jobs, key=lambda row: row[1] or row[2] * (7 if unit == "week" else 1))
    guest, host = sorted(rng.sample(range(len(names)), 2))
    sheets = {
        "settings": [
            ["setting", "value"],
            *{
                "first_day": first,
                "last_day": days[-1],
                "unit": unit,
                "working_days": weekdays,
                "alpha": 1,
            }.items(),
        ],
        "interventions": [JOB.split(), *jobs],
        "resources": [
            ["name", "max", "from", "to"],
            ["Lines", rng.randint(2, 3), None, None],
            ["Crane", 1, None, None],
            *changes,
        ],
        "holidays": [["date"], *([day] for day in holidays)],
        "risk_factors": [
            ["period", "factor"],
            *([day, rng.randint(1, 6)] for day in days[:: 7 if unit == "week" else 1]),
        ],
        "exclusions": [["first", "second"], *pairs(1)],
        "precedences": [
            ["first", "then", "min_lag", "max_lag", "required"],
            *([*pair, *rng.choice(lags), maybe(0.3, ["no", "yes"])] for pair in pairs(1 if is_tiny else 3)),
        ],
        "within": [
            ["job", "host"],
            *([[by_length[guest][0], by_length[host][0]]] if rng.random() < 0.5 else []),
        ],
        "together": [["first", "second"], *(pairs(1) if rng.random() < 0.3 else [])],
    }
    workbook = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    workbook.save(path)


def command(*words: Any) -> tuple[int, Any]:
    """Its exit status, and its JSON or else its error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run([*map(str, words), "--json"])
    return status, json.loads(out.getvalue()) if status < 2 else err.getvalue()


def require(holds: Any, what: Any) -> None:
    if not holds:
        raise Disagreement(what)


def judge(programme: Programme, plan: Path, total: float) -> None:
    printed = read_plan(plan)
    require(not (faults := list(programme.faults(printed))), faults)
    require(math.isclose(programme.total(printed), total), f"total {total}, not {programme.total(printed)}")


def edit(plan: Path, programme: Programme, rng: random.Random) -> tuple[dt.date, dict[str, dt.date]]:
    """Type a date into the plan, which may lie in the past. Returns today, and the starts that must stay."""
    now = rng.choice(programme.days[: len(programme.days) // 2])
    starts = {name: run[0] for name, run in read_plan(plan).items()}
    given = {name: day for name, day in starts.items() if day < now}
    workbook = openpyxl.load_workbook(plan)
    rows = [row for row in list(workbook["schedule"])[1:] if not programme.jobs[row[0].value]["fixed_start"]]
    for name, start, *_ in rng.sample(rows, min(len(rows), rng.randint(0, 1))):
        day = start.value.date() + DAY * rng.choice([-3, -1, 1, 2, 3, 8])
        if day >= programme.first and programme.works(name.value, day):
            start.value = given[name.value] = day
    workbook.save(plan)
    return now, given


def compare_with_enumeration(programme: Programme, book: Path, flags: list[Any]) -> str:
    scored = [(plan, [kind for kind, _ in programme.faults(plan)]) for plan in programme.plans()]
    totals = [programme.total(plan) for plan, kinds in scored if not kinds]
    status, found = command("exact", book, "-t", 60, "-o", book.with_name("exact.xlsx"), *flags)
    if totals:
        require(status == 0 and found["status"] == "optimal", found)
        require(math.isclose(found["total"], min(totals)), f"optimum {found['total']}, not {min(totals)}")
        judge(programme, book.with_name("exact.xlsx"), found["total"])
    else:
        require(status == 2 or found["status"] == "infeasible", found)
    status, found = command("diagnose", book, "-t", 60, *flags)
    if status == 2:  # a job has no start at all, or the typed one is not allowed
        require(not all(programme.runs.values()), found)
        return "refused"
    require(found["status"] == ("feasible" if totals else "infeasible"), found)
    amounts = {
        "defer": [len(kinds) for _, kinds in scored if set(kinds) == {"missing"}],
        "dates": [len(kinds) for _, kinds in scored if set(kinds) == {"dates"}],
        "capacity": [programme.extra_capacity(plan) for plan, kinds in scored if set(kinds) == {"capacity"}],
    }
    least = {kind: min(each) for kind, each in amounts.items() if each and not totals}
    remedies = {each["kind"]: each["amount"] for each in found["remedies"] if each["is_least"]}
    require(remedies == least, f"remedies {found['remedies']}, not {least}")
    return found["status"]


def validate(seed: int, folder: Path, is_tiny: bool) -> list[str]:
    """What came of the plan, and of the replan."""
    rng = random.Random(seed)
    book, plan, new = (folder / f"{name}.xlsx" for name in ("programme", "plan", "new"))
    write_workbook(book, rng, is_tiny)
    programme = Programme(book)
    flags: list[Any] = []
    outcomes = []
    for step, output in (("plan", plan), ("replan", new)):
        status, found = command("solve", book, *SEARCH, "-o", output, *flags)
        outcome = ("feasible", "infeasible", "refused")[status]
        outcomes.append(f"{step} {compare_with_enumeration(programme, book, flags) if is_tiny else outcome}")
        if status:
            break
        judge(programme, output, found["total"])
        for form in (book, folder / f"{step}.json", folder / f"{step}-copy.xlsx"):
            if form != book:
                run_quietly("convert", book, form)
            status, checked = command("check", form, output, *flags)
            require(status == 0 and math.isclose(checked["total"], found["total"]), checked)
        now, given = edit(output, programme, rng) if step == "plan" else (programme.now, {})
        programme = Programme(book, now, given)
        flags = ["--initial", plan, "--now", now]
    return outcomes


def run_quietly(*words: Any) -> None:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as err:
        require(run(list(map(str, words))) == 0, err.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--tiny", action="store_true", help="also compare exact and diagnose with enumeration"
    )
    args = parser.parse_args()
    outcomes = Counter[str]()
    for seed in range(args.first, args.first + args.count):
        with tempfile.TemporaryDirectory() as folder:
            try:
                outcomes.update(validate(seed, Path(folder), args.tiny))
            except Disagreement as error:
                print(f"seed {seed}: {error}", flush=True)
                outcomes["disagreement"] += 1
    print(dict(sorted(outcomes.items())))
    raise SystemExit(outcomes["disagreement"] > 0)


if __name__ == "__main__":
    main()
