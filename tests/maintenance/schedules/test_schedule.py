import json
import os
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintenance import InputError, InputWarning, check, from_dict, read_schedule, write_schedule
from maintenance.storage import files
from tests.support import PLAN, SMALL

INSTANCE = from_dict(SMALL)


def lines(form, head=""):
    return head + "".join(
        form.format(name, start, row) + "\n" for row, (name, start) in enumerate(PLAN.items())
    )


def saved(content):
    Path("plan.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "plan.txt"


CLEAN = lines("{} {}")
FORMS = [
    *map(
        lines,
        ["{}\t{}", "{},{}", "{};{}", "{}, {}", '"{}","{}"', "'{}' {}", "  {}    {}  ", "{} {}.0", "{};{},0"],
    ),
    *map(
        lines, ["{};{};;", "{}\xa0{}", '"{} {}"', "{} {}\n", "{}: {}", "{1},{0}", "\t{}\t{}", "{} {}.000e+00"]
    ),
    lines("{} {}", "Intervention Start\n"),
    lines("{} {}", "Intervention name Start period\n"),
    lines("{} {}", "Outage plan 2027\n\n"),
    lines("{} {}", "Plan for week 2\n"),
    lines("{};{}", "sep=;\nPlan;\n;\nNom;Début\n"),
    lines("{0},{1},9,9", "name,start,end,duration\n"),
    lines("{2},{0},{1}", ",name,start\n"),
    lines("{} {}", "# a comment\n"),
    CLEAN.replace("\n", "\r\n"),
    CLEAN.replace("\n", "\r"),
    CLEAN.strip(),
    CLEAN.replace("é", "e\u0301"),
    *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")),
]


@pytest.mark.filterwarnings("ignore:.*taken for a title", "ignore:.*which is ignored")
@pytest.mark.parametrize("content", FORMS, ids=repr)
def test_ordinary_forms(content):
    assert read_schedule(saved(content), INSTANCE) == PLAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("hello\n", "no line has the form"),
        (json.dumps(SMALL), "swapped"),
        ("B 3\nC 1.5\n", "line 2: the start of C must be a whole number"),
        ("B soon\nC 1\n", "line 1: expected one start period after B"),
        ("B 3\nC\n", "line 2: expected one start period after C"),
        ("B,3,4\n", "line 1: .*needs a header"),
        ("B 3\nwhat is this\n", "line 2: expected NAME START"),
        ("Ghost 99\nB 3\n", "line 1: unknown intervention 'Ghost'"),
        ("Ligne é 2\nB 3\n", "line 1: unknown intervention 'Ligne é'; did you mean 'Ligne_é'"),
        ("B 3\nB 2\n", "line 2: duplicate intervention 'B'"),
        ("Ligne_a 2\nB 3\n", "line 1: unknown intervention 'Ligne_a'; did you mean 'Ligne_é'"),
    ],
)
def test_faults(content, message):
    with pytest.raises(InputError, match=f"^plan.txt: .*{message}"):
        read_schedule(saved(content), INSTANCE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["n°3", "Ñ", "€", "Nîmes–Alès"])
def test_a_short_text_keeps_its_letters(name, encoding):
    assert files.read_text(saved(f"{name},29\n".encode(encoding))) == f"{name},29\n"


def test_a_total_is_no_job():
    with pytest.warns(InputWarning, match="line 5 of plan.txt is taken for a total"):
        assert read_schedule(saved(lines("{},{}", "name,start\n") + "Total,6\n"), INSTANCE) == PLAN


def test_a_line_like_an_entry_is_never_skipped_silently():
    with pytest.warns(InputWarning, match="line 1 .* 'Plan for week 2', is taken for a title"):
        assert read_schedule(saved("Plan for week 2\nB 3\n"), INSTANCE) == {"B": 3}


def test_check_lists_every_fault():
    faults = check(INSTANCE, saved("X 1\nLigne_é 3\nB 1\nB 2\n")).violations
    assert [(fault.kind, *fault.names, fault.period) for fault in faults] == [
        ("unknown", "X", None),
        ("late", "Ligne_é", 3),
        ("duplicate", "B", None),
        ("missing", "C", None),
        ("resource_min", "crew", 2),
    ]


def test_written_strictly():
    write_schedule("out.txt", PLAN)
    assert Path("out.txt").read_bytes() == "Ligne_é 2\nB 3\nC 1\n".encode()


@pytest.mark.parametrize("name", ["Line 4, north", "B 2", "a;b c", "7 7", "# 1", "name start"])
def test_names_with_spaces_read_back_whole(name):
    instance = from_dict(json.loads(json.dumps(SMALL).replace('"C"', json.dumps(name))))
    with pytest.warns(InputWarning, match="official checker"):
        write_schedule("out.txt", {name: 1, "B": 3})
    assert read_schedule("out.txt", instance) == {name: 1, "B": 3}
    assert read_schedule(saved(f'"{name}";1\nB;3'), instance) == {name: 1, "B": 3}


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    saved(CLEAN)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_schedule("plan.txt", {"B": 1})
    assert os.listdir() == ["plan.txt"]
    assert read_schedule("plan.txt", INSTANCE) == PLAN


@pytest.mark.filterwarnings("ignore::maintenance.InputWarning")
def test_fuzzed():
    pieces = st.lists(st.sampled_from([*"BC19 ,;\t\n\"'.e-#\x0b", "start", "9" * 30])).map("".join)
    scored = []

    @settings(max_examples=500)
    @given(st.sampled_from([b"", b"B 3\n"]), st.binary(max_size=30) | pieces.map(str.encode))
    def read(opening, content):
        with suppress(InputError):
            scored.append(check(INSTANCE, saved(opening + content)))

    read()
    assert len(scored) > 25 and all(each.violations for each in scored)  # Ligne_é is missing, at the least
