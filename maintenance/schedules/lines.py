"""Lines of a name and then its starts, between any spaces. Since names are known, they need no quotes."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from maintenance import limits
from maintenance.cells.delimited import DELIMITERS, RULER_OR_HINT, unwrapped
from maintenance.cells.names import GAP, Names, fold
from maintenance.errors import InputError
from maintenance.time.dates import DATE

FILLED_LINE = re.compile(r'^.*[^\s,;|"].*', re.MULTILINE)
NUMBER_FIRST = re.compile(r"""[\s"'“‘]*[+-]?\d++(?:(?![^\W\d])|[eE][+-]?\d|to\d)""")
REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#)")  # a spreadsheet's errors begin with # too
VALUE = re.compile(rf'(?:"[^"]*"|{DATE.pattern}|\S)+', DATE.flags)
JUDGED_LINES = 200


class Line(NamedTuple):
    line: int
    text: str
    cells: list[str]


def is_numeric(cell: str) -> bool:
    """Whether it begins with a number or a date, as periods and ranges do."""
    return bool(NUMBER_FIRST.match(cell) or DATE.match(cell))


def without_remark(text: str) -> str:
    return REMARK.split(text, maxsplit=1)[0]


def is_comment(line: str, names: Names) -> bool:
    """Where names begin with #, a comment needs a space after its mark."""
    text = fold(line[:300])
    could_be_a_name = names.like_comments and (
        text.startswith(names.like_comments) or re.match(r"#[^\s#]", text)
    )
    return text.startswith("#") and not could_be_a_name


def filled_lines(text: str) -> list[tuple[int, str]]:
    """With their numbers. A spreadsheet may add a million empty rows, so only these are counted."""
    found = list(islice(FILLED_LINE.finditer(text), limits.LINES + 1))
    if len(found) > limits.LINES:
        raise InputError(f"the number of lines is past the limit of {limits.LINES:,}")
    lines, number, position = [], 1, 0
    for line in found:
        number, position = number + text.count("\n", position, line.start()), line.start()
        if len(line[0]) > limits.LINE_LENGTH:
            raise InputError(f"line {number}: its length is past the limit of {limits.LINE_LENGTH:,}")
        lines.append((number, line[0]))
    return lines


def as_official(lines: list[tuple[int, str]], names: Names) -> list[Line] | None:
    """If they are in the challenge's strict format, whatever their names look like."""
    split = [Line(number, line, list(line.rpartition(" ")[::2])) for number, line in lines]
    return split if all(name in names.exact and start.isdecimal() for _, _, (name, start) in split) else None


def gap_after_names(lines: list[tuple[int, str]], names: Names) -> str | None:
    """The delimiter after the names that begin the lines, or a space. None if that shows neither."""
    gaps = Counter[str]()
    other_rows = 0
    for line in (unwrapped(line).strip() for _, line in lines[:JUDGED_LINES] if not is_comment(line, names)):
        if leading := names.leading(line):
            gaps[next((sign for sign in leading[1] if sign in DELIMITERS), " ")] += 1
        elif any(delimiter in line for delimiter in DELIMITERS):
            other_rows += 1
    if gaps.pop(" ", 0) > gaps.total() + other_rows:
        return " "
    return gaps.most_common(1)[0][0] if gaps else None


def as_spaced(lines: list[tuple[int, str]], names: Names) -> list[Line]:
    texts = ((number, unwrapped(line)) for number, line in lines if not RULER_OR_HINT.fullmatch(line))
    return [Line(number, text, free_cells(text, names)) for number, text in texts]


def free_cells(line: str, names: Names) -> list[str]:
    """The name ends where a known one does, or else before the first number."""
    line = line.strip().strip(";,|").strip()
    leading = names.leading(line)
    name, rest = leading[::2] if leading else _before_a_number(line[:1] + without_remark(line[1:]), names)
    return [name, *(each[0].strip(";,|") for each in VALUE.finditer(without_remark(rest)))]


def _before_a_number(line: str, names: Names) -> tuple[str, str]:
    if quoted := re.match(r'"((?:[^"]|"")*)"\s+', line):
        return quoted[1].replace('""', '"'), line[quoted.end() :]
    gaps = (gap for gap in GAP.finditer(line) if NUMBER_FIRST.match(line, gap.end()))
    gap = None if names.find(line) else next(gaps, None)
    return (line[: gap.start()], line[gap.end() :]) if gap else (line, "")
