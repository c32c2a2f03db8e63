"""Nothing of the user's is overwritten, and what we write keeps the user's text."""

import os
import shutil
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.shell import is_one_error, needs_linux, shell
from tests.support import FILES, ROOT

QUICK = "--iterations 2 --workers 1 --milp-window 0"


@pytest.fixture(autouse=True)
def files(cli):
    shutil.copytree(FILES / "outputs", ".", dirs_exist_ok=True)
    shutil.copy(ROOT / "instances" / "region.xlsx", "B.xlsx")
    for command in (f"solve escape {QUICK} -o plan.xlsx", "report escape plan.xlsx -o plan.csv"):
        assert cli(*command.split()).status == 0
    for path in ("other.json", "ours.xlsx"):
        hybrid.write(hybrid.read("heading"), path)
    shutil.copy("plan.xlsx", "plan.xlsm")
    workbook = openpyxl.load_workbook("plan.xlsx")
    workbook.create_sheet("mine").append(["call Ann"])
    workbook.save("mine.xlsx")
    Path("pins.txt").write_text("A 1\n")
    hybrid.write_report(hybrid.read("tight"), {"A": 1}, "p.infeasible.xlsx")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "solve escape -o B.xlsx",
        "solve escape -o ours.xlsx",
        "solve escape -o other.json",
        "solve escape -o tight/interventions.csv",
        "exact escape --initial plan.xlsm -o plan.xlsm",
        "solve escape --initial mine.xlsx -o mine.xlsx",
        "solve escape --initial plan.csv -o plan.csv",
        "solve tight --pin p.infeasible.xlsx -o p.xlsx",
        "solve tight --pin pins.txt -o pins.txt",
        "solve escape -o same.xlsx --result same.xlsx",
        "solve escape -o same.txt --result ./same.txt",
        "solve escape -o p.txt --result p.infeasible.txt",
        "solve escape --result B.xlsx",
        "solve escape --result other.json",
        "report escape plan.xlsx -o B.xlsx",
        "report escape plan.xlsx -o tight/resources.csv",
        "convert escape B.xlsx",
        "convert escape plan.xlsx",
        "convert escape tight/",
        "generate tiny -o mine.xlsx",
        "generate tiny -o tight",
        "tune other.json -o B.xlsx",
        "tune other.json -o t.toml --study t.toml",
    ],
)
def test_a_path_that_holds_something_else_is_refused(cli, command):
    before = contents()
    done = cli(*command.split())
    assert done.status == 2 and done.err.startswith("error: ") and "%" not in done.err
    assert contents() == before


def test_what_we_wrote_is_replaced_by_its_like(cli):
    for command in (
        f"solve escape {QUICK} --initial plan.xlsx -o plan.xlsx",
        "report escape plan.xlsx -o plan.csv",
        "convert escape ours.xlsx",
        "convert escape folder/",
        "convert tight folder/",
    ):
        assert cli(*command.split()).status == 0


def test_python_replaces_no_workbook_either():
    instance = hybrid.read("escape")
    for write in (
        lambda: hybrid.write(instance, "B.xlsx"),
        lambda: hybrid.write_report(instance, {"B": 1}, "mine.xlsx"),
        lambda: hybrid.write_schedule("plan.xlsm", {"B": 1}),
    ):
        with pytest.raises(hybrid.InputError):
            write()


def test_a_campaign_spares_the_users_tables(cli):
    Path("table.csv").write_text("instance,objective\nother,1\n")
    assert cli("bench", "other.json", "--references", "table.csv", "-o", ".").status == 2
    assert Path("table.csv").read_text() == "instance,objective\nother,1\n"


@pytest.mark.parametrize("failing", range(0, 20, 3))
def test_a_folder_with_an_open_file_stays_whole(cli, monkeypatch, failing):
    hybrid.write(hybrid.read("tight"), "folder/")
    before = contents()
    moves = iter(range(99))
    replace = os.replace

    def locked(source, target):
        if "folder" in (Path(source).parent.name, Path(target).parent.name) and next(moves) == failing:
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    assert cli("convert", "escape", "folder").status == 2
    assert contents() == before


def test_a_diagnosis_leaves_no_earlier_remedy(cli):
    assert cli("diagnose", "tight", "-o", "out").status == 1 and Path("out/defer.json").exists()
    Path("out/notes.txt").write_text("mine")
    assert cli("diagnose", "escape", "-o", "out").status == 0
    assert sorted(os.listdir("out")) == ["feasible.txt", "notes.txt"]
    Path("out/dates.txt").write_text("ask about the dates")
    assert cli("diagnose", "tight", "-o", "out").status == 2


def test_a_heading_stays_text(cli):
    assert (
        cli("report", "heading", "heading.txt", "-o", "h.csv").status
        == cli("convert", "heading", "h/").status
        == 0
    )
    for path in ("h.csv", "h/interventions.csv"):
        assert Path(path).read_text().splitlines()[0].endswith(",'=1+1")
    assert list(hybrid.read("h").annotations.labels) == ["=1+1"]
    assert cli("check", "heading", "h.csv").status == 0


def test_a_name_like_an_escape_comes_back(cli):
    assert cli("check", "escape", "plan.xlsx").status == cli("convert", "escape", "e.xlsx").status == 0
    assert hybrid.read("e.xlsx").interventions[0] == "TR_x0041_1"


@needs_linux
@pytest.mark.parametrize("blocks", [3, 12])
def test_a_full_disk_gives_the_error_alone(blocks):
    assert is_one_error(shell("template x.xlsx", f"ulimit -f {blocks};"), "too large")
    assert not Path("x.xlsx").exists()


def test_python_too_leaves_a_folder_of_your_own_tables(tiny):
    Path("mine").mkdir()
    Path("mine/interventions.csv").write_text(text := "name,duration\nline,2\n")
    with pytest.raises(hybrid.InputError, match="tables that we did not write"):
        hybrid.write(tiny, "mine")
    assert [path.read_text() for path in Path("mine").iterdir()] == [text]
