"""Random tables in random dialects are read as they were meant, or refused. None is misread."""

import csv
import io
import random
import warnings
from pathlib import Path

import pytest

import hybrid

PERIODS, TABLES = 30, 1500
NAME_SETS = [
    ["Line_1", "Line_2", "Line_12", "Pylon_7"],
    ["north feeder", "south feeder", "feeder 2", "feeder"],
    ["1", "2", "3", "17"],
    ["Ligne é, tronçon 3", "poste; 4", 'the "old" one', "A|B"],
    ["start", "name", "week 3", "plan"],
]
TITLES = ["Outage plan", "Planning 2027", "Exported on 2026-11-03", "Plan for week 12", "Draft version 2"]
EXTRAS = {
    "priority": lambda rng, names: rng.randint(1, 5),
    "crew": lambda rng, names: rng.choice(["A", 3, 12]),
    "note": lambda rng, names: rng.choice(["", "urgent", "ask Lyon, by 3", rng.choice(names)]),
    "predecessor": lambda rng, names: rng.choice(names),
    "voltage": lambda rng, names: rng.choice([20, 225, 400]),
    "id": lambda rng, names: f"WO-{rng.randint(1, 99)}",
}


def instance_of(names):
    builder = hybrid.Builder(PERIODS)
    for name in names:
        builder.add_intervention(name, 1, 0)
    return builder.build()


def starts(rng):
    """The headings, and a function that draws a row's cells with their meaning."""

    def draw():
        start = rng.randint(1, PERIODS)
        return [rng.choice([start, start, f"{start}.0"])], start

    return [rng.choice(["start", "Start week", "START", "début", "period"])], draw


def allowed_starts(rng):
    def draw_range():
        first, last = sorted(rng.sample(range(1, PERIODS + 1), 2))
        return [first, last], list(range(first, last + 1))

    def draw_list():
        (first, last), periods = draw_range()
        lone = rng.randint(1, PERIODS)
        return [f"{first}-{last}{rng.choice([' ', ',', ';'])}{lone}"], sorted({*periods, lone})

    if rng.random() < 0.4:
        return rng.choice([["tmin", "tmax"], ["Earliest start", "Latest start"]]), draw_range
    return [rng.choice(["allowed", "Allowed starts", "starts"])], draw_list


def random_table(rng, names, kind):
    """Its rows, and what they mean: None if one has an unknown name."""
    (headings, draw), has_header = kind(rng), rng.random() < 0.7
    if not has_header:
        while len(headings) > 1:
            headings, draw = kind(rng)
    extras = rng.sample(list(EXTRAS), rng.randint(0, 3)) if has_header else []
    listed, rows, meant = rng.sample(names, rng.randint(1, 4)), [], {}
    if is_faulty := rng.random() < 0.2:
        listed.insert(rng.randint(0, len(listed)), rng.choice([f"{names[0]}9", "cable", f"spare {names[1]}"]))
    for name in listed:
        cells, meant[name] = draw()
        rows.append([name, *cells, *(EXTRAS[each](rng, names) for each in extras)])
    if has_header:
        rows.insert(0, [rng.choice(["name", "Intervention", "Job name"]), *headings, *extras])
        order = rng.sample(range(len(rows[0])), len(rows[0]))
        rows = [[row[at] for at in order] for row in rows] if rng.random() < 0.4 else rows
    return rows, None if is_faulty else meant


def saved(rng, rows, names):
    delimiter, quoting = rng.choice(",;\t| "), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])

    def line(cells):
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator="").writerow(
            cells
        )
        return text.getvalue()

    lines = list(map(line, rows))
    for _ in range(rng.choice([0, 0, 1, 3])):
        noise = [
            "",
            delimiter * 2,
            "# checked, twice; by 2",
            "# " + line([rng.choice(names), 1]),
            "#" + line(rows[-1]),
        ]
        lines.insert(rng.randint(0, len(lines)), rng.choice(noise))
    padding = delimiter * (len(rows[0]) - 1) * rng.randint(0, 1)
    lines[:0] = [title + padding for title in rng.sample(TITLES, rng.choice([0, 0, 1, 2]))]
    text = rng.choice(["\n", "\r\n", "\r"]).join([*lines, ""])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize(
    ("kind", "read"), [(starts, hybrid.read_schedule), (allowed_starts, hybrid.read_allowed)]
)
def test_no_table_is_misread(kind, read):
    instances, refused, misread = list(map(instance_of, NAME_SETS)), [], []
    for seed in range(TABLES):
        rng = random.Random(seed)
        instance = rng.choice(instances)
        rows, meant = random_table(rng, instance.interventions, kind)
        Path("table.csv").write_bytes(content := saved(rng, rows, instance.interventions))
        try:
            with warnings.catch_warnings(action="ignore"):
                found = read("table.csv", instance)
        except hybrid.InputError as error:
            assert str(error).startswith("table.csv: line ")
            refused += [(content, str(error))] * (meant is not None)
        else:
            misread += [(content, found)] * (found != meant)
    assert misread == []
    assert len(refused) < 0.1 * TABLES, refused[:5]
