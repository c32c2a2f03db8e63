"""Random workbooks, in the ways that people lay them out. Each is read as meant or refused."""

import datetime as dt
import random
import warnings

import hybrid
from tests.maintenance.instance_tables.workbooks import MONDAY, Formula, Merged, problem, settings, write

COUNT = 100
CREWS = ["North", "South"]
LENGTHS = {
    "duration": 1,
    "Duration (days)": 1,
    "Length [weeks]": 1 / 7,
    "Duration (hours)": 24,
    "durée (jours)": 1,
}


def meant(rng):
    jobs, builder = [], hybrid.Builder(42, calendar=hybrid.Calendar(MONDAY))
    for crew in CREWS:
        builder.add_resource(crew, 2)
    for number in range(rng.randint(3, 7)):
        name = rng.choice(["Line {}", "#{}", "Total depot {} bay", "OUT-{}", "10{}"]).format(number)
        length, risk, crew = rng.choice([7, 14]), rng.choice([0, 1.5, 1.5, 20]), rng.choice(CREWS)
        due = rng.choice([None, MONDAY + dt.timedelta(20), MONDAY + dt.timedelta(30)])
        builder.add_intervention(name, length, risk, {crew: 1}, latest_end=due)
        jobs.append({"name": name, "length": length, "risk": risk, "crew": crew, "due": due})
    return jobs, builder.build()


def columns_of(rng, jobs):
    length = rng.choice(list(LENGTHS))
    as_typed = rng.choice([lambda day: day, str, lambda day: f"{day:%d.%m.%Y}"])
    columns = {
        length: [job["length"] * LENGTHS[length] for job in jobs],
        rng.choice(["Risk", "risk (MW)"]): [job["risk"] for job in jobs],
        rng.choice(["Due date", "deadline"]): [job["due"] and as_typed(job["due"]) for job in jobs],
    }
    if rng.random() < 0.5:
        columns[rng.choice(["Crew", "Who"])] = [job["crew"] for job in jobs]
    else:
        columns |= {crew: [1 if job["crew"] == crew else None for job in jobs] for crew in CREWS}
    if rng.random() < 0.5:
        columns["Asset"] = [rng.choice(["Elm", "Oak"]) for _ in jobs]
    return {"Job": [job["name"] for job in jobs]} | dict(rng.sample(list(columns.items()), len(columns)))


def disguised(rng, column, has_results):
    """With formulas for some numbers, and some equal neighbours merged."""
    cells, at = list(column), 0
    while at < len(cells):
        if (
            at + 1 < len(cells)
            and cells[at] is not None
            and cells[at] == cells[at + 1]
            and rng.random() < 0.4
        ):
            cells[at : at + 2] = Merged(cells[at], rows=2), None
            at += 1
        elif isinstance(cells[at], int | float) and rng.random() < 0.2:
            cells[at] = Formula(f"={cells[at]}*1", cells[at] * has_results)
        at += 1
    return cells


def laid_out(rng, columns):
    has_results = rng.random() < 0.85
    rows = [list(row) for row in zip(*(disguised(rng, column, has_results) for column in columns.values()))]
    if rng.random() < 0.5:
        numbers = [
            [cell for cell in column if isinstance(cell, int | float)]
            for column in list(columns.values())[1:]
        ]
        kind = rng.choice(["=SUM(B1:B2)", "=SUBTOTAL(109,B1:B2)", None])
        sums = [
            None if not each else Formula(kind, sum(each) * has_results) if kind else sum(each)
            for each in numbers
        ]
        rows += [[]] * rng.randint(0, 1) + [[rng.choice(["Total", "TOTAL:", "Sum", "Grand total"]), *sums]]
    band = [Merged("Northern area", columns=len(columns))]
    titles = rng.choice([[], [["Outages 2027"], []], [band], [["Version", 3], ["Issued", MONDAY], []]])
    return [*titles, list(columns), *[band] * rng.randint(0, 1), *rows]


def test_a_workbook_is_read_as_meant_or_refused():
    refused = 0
    for seed in range(COUNT):
        rng = random.Random(seed)
        jobs, expected = meant(rng)
        crews = [["Resource", "Capacity"], ["North", Merged(2, rows=2)], ["South"]]
        write(
            {
                "Jobs": laid_out(rng, columns_of(rng, jobs)),
                "Resources": crews,
                "Settings": settings(periods=42),
            }
        )
        try:
            with warnings.catch_warnings(action="ignore"):
                instance = hybrid.read("book.xlsx")
        except hybrid.InputError as error:
            assert "cannot be converted" in str(error) or "no saved result" in str(error), seed
            refused += 1
        else:
            assert problem(instance) == problem(expected), seed
    assert 0 < refused < COUNT / 2
