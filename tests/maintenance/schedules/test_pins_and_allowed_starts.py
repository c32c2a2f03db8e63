"""Files of pins and allowed starts are read as they were meant, or refused.

In line_and_pylon.json the starts 1 to 5 cost 1, 5, 2, 4 and 6.
"""

from pathlib import Path

import pytest

import hybrid
from tests.support import FILES

TWO = FILES / "line_and_pylon.json"
pytestmark = pytest.mark.filterwarnings("ignore::hybrid.InputWarning")


def stored(name):
    return (FILES / name).read_text()


@pytest.fixture
def exact(cli):
    """Enumerates under each flag, with a file of the text that follows it."""

    def call(*flags_and_texts, instance=TWO):
        args = []
        for number, (flag, text) in enumerate(zip(flags_and_texts[::2], flags_and_texts[1::2])):
            Path(f"file{number}.txt").write_text(text)
            args += [flag, f"file{number}.txt"]
        return cli("exact", instance, "--method", "enumerate", "--json", *args)

    return call


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (stored("comment.txt"), 4),
        ("name,allowed\n#line,1\nline,4-5\n", 4),
        ('  # line;1\n"#line";3\nline;4-5\n', 4),
        ("line 4-5  # or 1\n", 4),
        ("name,tmin,tmax\nline,2,5\n", 3),
        ("name,EarliestStart,LatestStart\nline,2,5\n", 3),
        ("latest start;job;earliest start\n5;line;2\n", 3),
        ("name earliest_start latest_start\nline 2 5\n", 3),
        ("name,earliest start\nline,2\n", 3),
        ("name,tmin,tmax\nline,2E+00,5.00E+00\n", 3),
        (stored("priority.csv"), 4),
        ("rank\tname\tallowed starts\tcrew\n1\tline\t4-5\t3\n", 4),
        ('name,allowed,cost\nline,"4,5",1\n', 4),
    ],
)
def test_allowed_starts(exact, text, start):
    assert exact("--allow", text).json["schedule"] == {"line": start, "pylon": 1}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (stored("window.csv"), "line 1: 'earliest' and 'deadline'"),
        (stored("window_finish.csv"), "line 1: 'start' and 'finish'"),
        ("name,open,close\nline,2,5\n", "'open' and 'close'"),
        ("name,start,duration\nline,2,3\n", "'start' and 'duration'"),
        ("name,not before\nline,2\n", "'not before'"),
        ("name,forbidden starts\nline,1\n", "'forbidden starts'"),
        ("name,priority\nline,1\n", "'priority'"),
    ],
)
def test_headings_that_could_be_misread(exact, text, named):
    outcome = exact("--allow", text)
    assert outcome.status == 2 and f"{named} would be misread" in outcome.err


@pytest.mark.parametrize(
    ("flag", "text", "name"),
    [
        ("--allow", stored("other_name.txt"), "spare pylon"),
        ("--pin", stored("note.csv"), "lnie"),
        ("--pin", "after,name,start\npylon,cable,4\n", "cable"),
        ("--pin", "line 2\nold pylon 4\n", "old pylon"),
        ("--allow", "name;allowed;note\ncable;4;line\n", "cable"),
        ("--allow", stored("title.csv"), "north feeder"),
        ("--pin", "name,start\nnorth feeder,4\npylon,2\n", "north feeder"),
        ("--allow", "Outages of 2027\nname allowed\nplan for week 4\npylon 2\n", "plan for week"),
    ],
)
def test_an_unknown_name_is_never_passed_over(exact, flag, text, name):
    outcome = exact(flag, text)
    assert outcome.status == 2 and f"unknown intervention {name!r}" in outcome.err


@pytest.mark.parametrize(
    ("flag", "text"),
    [
        ("--pin", stored("ids_pin.txt")),
        ("--allow", "4 2 1\n"),
        ("--pin", "start,name\n2,4\n"),
        ("--pin", "4,2\n1,2\n"),
    ],
)
def test_a_period_is_not_taken_for_a_name(exact, flag, text):
    outcome = exact(flag, text, instance=FILES / "ids.json")
    assert outcome.status == 2 and "unknown intervention '4'" in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        stored("long_line.csv"),
        "line " + " ".join(map(str, range(1, 366))).replace(" ", " " * 20),
        'name;allowed\nline;"' + "1, " * 2000 + '365"\n',
    ],
    ids=["commas", "spaces", "quoted"],
)
def test_a_long_line_is_read_to_its_end(exact, text):
    assert exact("--allow", text, instance=FILES / "year.json").json["schedule"]["line"] == 365


@pytest.mark.parametrize(
    ("args", "schedule"),
    [
        (("--pin", stored("pin_a.txt"), "--pin", stored("pin_b.txt")), {"line": 5, "pylon": 4}),
        (("--allow", "line 4-5", "--allow", "pylon 2 3"), {"line": 4, "pylon": 3}),
        (("--allow", "line 1 4 5", "--allow", "line 2-5"), {"line": 4, "pylon": 1}),
    ],
)
def test_a_flag_given_twice_adds_up(exact, args, schedule):
    assert exact(*args).json["schedule"] == schedule


def test_two_initial_plans_are_one(exact):
    assert exact("--initial", "line 5", "--initial", "pylon 4").json["moved"] == 2


@pytest.mark.parametrize(
    ("flag", "cause"), [("--pin", "in an earlier file"), ("--allow", "none of its starts")]
)
def test_two_files_that_contradict_each_other(exact, flag, cause):
    outcome = exact(flag, "line 5", flag, "line 4")
    assert outcome.status == 2 and "file1.txt" in outcome.err and cause in outcome.err


def test_two_configurations_add_up(cli):
    Path("a.toml").write_text("decay = 0.5\ndepth = 0.2\n")
    Path("b.toml").write_text("depth = 0.3\n")
    cli("solve", TWO, "--iterations", 1, "--config", "a.toml", "--config", "b.toml", "--result", "r.json")
    params = hybrid.Result.load("r.json").params
    assert (params["decay"], params["depth"]) == (0.5, 0.3)


@pytest.mark.parametrize("piece", ["1-,", "1-10000 ", "2..9999;"])
def test_many_long_ranges(piece):
    builder = hybrid.Builder(10_000)
    builder.add_intervention("line", 1, 0)
    Path("allow.txt").write_text(f"line {piece * 600}\n" * 200)
    periods = hybrid.read_allowed("allow.txt", builder.build())["line"]
    assert periods == list(range(2, 10_000) if piece[0] == "2" else range(1, 10_001))
