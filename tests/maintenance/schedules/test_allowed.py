from pathlib import Path

import pytest

import hybrid


@pytest.fixture(scope="module")
def instance():
    builder = hybrid.Builder(40)
    for name in ("Line_7", "Line 7", "Ligne é, 2"):
        builder.add_intervention(name, 1, 0)
    return builder.build()


def read(text, instance):
    Path("allow.txt").write_text(text, encoding="utf-8")
    return hybrid.read_allowed("allow.txt", instance)


@pytest.mark.parametrize(
    "text",
    [
        "Line_7 12-14 31",
        "\ufeff# winter\r\n\r\nLine_7:  12 – 14, 31  # the survey\r\n",
        "name,periods\nLine_7,12-14,31,,\n",
        'name;allowed starts;note\n"Line_7";"12..14, 31";see 5\n',
        ",name,periods\n0,Line_7,12 to 14\n1,Line_7,31.0\n",
        '"Line_7 12 13 14 31"\n',
        "Line_7\t'12-14\t31,0\n",
    ],
)
def test_it_is_read_as_people_save_it(instance, text):
    assert read(text, instance) == {"Line_7": [12, 13, 14, 31]}


def test_names_may_hold_delimiters_and_ranges_may_be_open(instance):
    assert read("Line 7 39-\nLigne é, 2 38-99", instance) == {"Line 7": [39, 40], "Ligne é, 2": [38, 39, 40]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lin_7 3-4", "line 1: unknown intervention 'Lin_7'; did you mean 'Line_7'"),
        ("Line_7 3\nother 4", "line 2: unknown intervention 'other'"),
        ("Line_7 20-12", "20-12 is not within"),
        ("Line_7 0", "0 is not within"),
        ("Line_7 2.5", "expected periods or ranges"),
        ("Line_7", "expected periods or ranges"),
        ("Line_7,20-Dec", "taken a range for a date"),
        ("Line_7,2026-12-20", "taken a range for a date"),
        ("name,from,to\nLine_7,3,9", "'to' would be misread"),
        ("name start end duration\nLine_7 3 4 2", "'end' and 'duration' would be misread"),
        ("", "the file is empty"),
    ],
)
def test_a_fault_is_named(instance, text, message):
    with pytest.raises(hybrid.InputError, match=f"allow.txt: .*{message}"):
        read(text, instance)
