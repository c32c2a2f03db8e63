"""A file's text cut into rows of cells, by the one delimiter that suits all of it."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from maintenance import limits
from maintenance.cells.headings import Meaning, meaning
from maintenance.cells.names import GAP, Names, fold
from maintenance.errors import InputError
from maintenance.time.dates import DATE

FREE = ""  # no delimiter: a name, and then values between any spaces
DELIMITERS = ("\t", ";", ",", "|", FREE, " ")  # the first wins a tie
FILLED_LINE = re.compile(r'^.*[^\s,;|"].*', re.MULTILINE)
RULER_OR_HINT = re.compile(r'[\s\-=+|:,;_"]*|\s*"?sep=.?[\s",;]*')  # under a header, or for Excel
WRAPPED = re.compile(r'"((?:[^"]|"")*+)"[\s;,]*')  # a spreadsheet held the whole line in one cell
NUMBER_FIRST = re.compile(r"""[\s"'“‘]*[+-]?\d++(?:(?![^\W\d])|[eE][+-]?\d|to\d)""")
REMARK = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#)")  # a spreadsheet's errors begin with # too
VALUE = re.compile(rf'(?:"[^"]*"|{DATE.pattern}|\S)+', DATE.flags)
OPENING_LINES = 50  # among which a header stands
JUDGED_CELLS = 30  # of a row, to choose the delimiter


class Line(NamedTuple):
    line: int
    text: str
    cells: list[str]


class Split(NamedTuple):
    delimiter: str
    rows: list[Line]
    comments: list[Line]  # without their marks

    @property
    def is_spaced(self) -> bool:
        return not self.delimiter.strip(" ")


def is_numeric(cell: str) -> bool:
    """Whether it begins with a number or a date, as periods and ranges do."""
    return bool(NUMBER_FIRST.match(cell) or DATE.match(cell))


def without_remark(text: str) -> str:
    return REMARK.split(text, maxsplit=1)[0]


def split(text: str, names: Names) -> Split:
    lines = _filled_lines(text)
    official = [Line(number, line, list(line.rpartition(" ")[::2])) for number, line in lines]
    if all(row.cells[0] in names.exact and row.cells[1].isdecimal() for row in official):
        return Split(FREE, official, [])  # whatever its names look like
    lines = [(number, line) for number, line in lines if not RULER_OR_HINT.fullmatch(line)]
    splits, faults = [], []
    for delimiter in (each for each in DELIMITERS if each in text):
        try:
            splits.append(_split_by(delimiter, lines, names))
        except InputError as error:
            faults.append((delimiter, error))
    best = max(splits, key=lambda each: _merit(each, names))
    for delimiter, fault in faults:
        if best.is_spaced and delimiter != " ":  # spaces would make sense of it only by chance
            raise fault
    return best


def split_under_header(text: str, known_headings: Callable[[list[str]], int]) -> Split:
    """For a table that always has a header: the delimiter is the one that shows the most known headings."""
    lines = [each for each in _filled_lines(text, limits.SHEET_ROWS) if not RULER_OR_HINT.fullmatch(each[1])]

    def merit(delimiter: str) -> int:
        counts = [0]
        for line in lines[:OPENING_LINES]:
            with suppress(InputError):
                counts += [known_headings(row.cells) for row in _split_by(delimiter, [line], Names(())).rows]
        return min(max(counts), 2) if delimiter == " " else max(counts)  # spaces part a heading's words too

    return _split_by(max(filter(None, DELIMITERS), key=merit), lines, Names(()))


def free_cells(line: str, names: Names) -> list[str]:
    """The name ends where a known one does, or else before the first number."""
    line = line.strip().strip(";,|").strip()
    name, rest = names.leading(line) or _before_a_number(line[:1] + without_remark(line[1:]), names)
    return [name, *(each[0].strip(";,|") for each in VALUE.finditer(without_remark(rest)))]


def _before_a_number(line: str, names: Names) -> tuple[str, str]:
    if quoted := re.match(r'"([^"]*)"\s+', line):
        return quoted[1], line[quoted.end() :]
    gaps = (gap for gap in GAP.finditer(line) if NUMBER_FIRST.match(line, gap.end()))
    gap = None if names.find(line) else next(gaps, None)
    return (line[: gap.start()], line[gap.end() :]) if gap else (line, "")


def _filled_lines(text: str, most: int = limits.LINES) -> list[tuple[int, str]]:
    """With their numbers. A spreadsheet may add a million empty rows, so only these are counted."""
    found = list(islice(FILLED_LINE.finditer(text), most + 1))
    if len(found) > most:
        raise InputError(f"the number of lines is past the limit of {most:,}")
    lines, number, position = [], 1, 0
    for line in found:
        number, position = number + text.count("\n", position, line.start()), line.start()
        if len(line[0]) > limits.LINE_LENGTH:
            raise InputError(f"line {number}: its length is past the limit of {limits.LINE_LENGTH:,}")
        lines.append((number, line[0]))
    return lines


def _split_by(delimiter: str, lines: list[tuple[int, str]], names: Names) -> Split:
    found, rest = Split(delimiter, [], []), iter(lines)
    for number, line in rest:
        if wrapped := WRAPPED.fullmatch(line):
            line = wrapped[1].replace('""', '"')
        if _is_comment(line, names):
            line = line.lstrip(' \t"').lstrip("#")
            with suppress(InputError):
                found.comments.append(Line(number, line, _cells(delimiter, number, line, iter(()), names)))
        elif any(map(fold, cells := _cells(delimiter, number, line, rest, names))):
            found.rows.append(Line(number, line, cells))
    return found


def _is_comment(line: str, names: Names) -> bool:
    """Where names begin with #, a comment needs a space after its mark."""
    if not line.lstrip(' \t\xa0"').startswith("#"):
        return False
    text = fold(line[:300])
    return not (names.like_comments and (text.startswith(names.like_comments) or re.match(r"#[^\s#]", text)))


def _cells(
    delimiter: str, number: int, line: str, rest: Iterator[tuple[int, str]], names: Names
) -> list[str]:
    """A quoted cell may go on in the `rest` of the lines."""
    if delimiter == FREE:
        return free_cells(line, names)

    def pieces() -> Iterator[str]:
        yield line.replace("\xa0", " ").strip(" ") + "\n"
        for _, following in rest:
            if names.leading(following.lstrip('"' + delimiter)):  # a row, which the cell would swallow
                break
            yield following + "\n"
        raise csv.Error("a quote is not closed")

    try:
        return next(csv.reader(pieces(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        if delimiter not in line:
            return [line]
        raise InputError(f"line {number}: {error}") from None


def _merit(found: Split, names: Names) -> tuple[bool, int, int, int]:
    """A header of several columns decides. Else the most names in one column do, each with a number."""
    complete: Counter[int] = Counter()
    named: Counter[int] = Counter()
    has_header, numbered = False, 0
    for row in found.rows:
        cells = row.cells[:JUDGED_CELLS]
        columns = [column for column, cell in enumerate(cells) if names.find(cell)]
        numbers = {column for column, cell in enumerate(cells) if is_numeric(cell)}
        if not (named or columns or numbers or found.is_spaced):
            meanings = [meaning(cell) for cell in cells if cell.strip()]
            has_header |= len(meanings) > 2 and len(set(meanings) - {Meaning.UNKNOWN}) > 1
        named.update(columns)
        complete.update(column for column in columns if numbers - {column})
        numbered += bool(numbers - {0})
    most_named = max(named.values(), default=0)
    return has_header, max(complete.values(), default=0), most_named, 0 if most_named else numbered
