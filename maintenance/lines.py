"""Lines that name interventions, as editors and spreadsheets save them."""

import csv
import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterator

from maintenance import limits
from maintenance.errors import InputError
from maintenance.instance import Instance

DELIMITERS = "\t;,| "
FILLED_LINE = re.compile(r'^.*[^\s,;|"].*', re.MULTILINE)
# How near a known name is taken for a typing error: alone, and with a period after it.
LIKE_A_NAME, LIKE_AN_ENTRY = 0.85, 0.6


def fold(text: str) -> str:
    """A name without what editors and spreadsheets do to it: composed accents, odd spaces, quotes."""
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    return " ".join(text.split()).strip("\"'“”‘’")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:200].lower())


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A spreadsheet may add a million empty rows, so only these are counted."""
    found = list(itertools.islice(FILLED_LINE.finditer(text), limits.LINES + 1))
    if len(found) > limits.LINES:
        raise InputError(f"the number of lines is past the limit of {limits.LINES:,}")
    number, position = 1, 0
    for line in found:
        number, position = number + text.count("\n", position, line.start()), line.start()
        yield number, line[0]


def splits(line: str) -> Iterator[list[str]]:
    """Each way in which a line may be cut into cells. The last cuts off only the final number."""
    line = line.replace("\xa0", " ").strip(" ")
    for delimiter in DELIMITERS:
        if delimiter in line and len(line) < csv.field_size_limit():
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if parts := re.fullmatch(r"(.*[^\s;,:=|])[\s;,:=|]+([^\s;,|]+)[\s;,|]*", line[:2000]):
        yield list(parts.groups())


def is_blank(line: str) -> bool:
    """Or a comment."""
    return not fold(line).strip(DELIMITERS + '"') or line.lstrip().startswith("#")


def unwrapped(line: str) -> str:
    """Without the quotes of a spreadsheet that held the whole line in one cell."""
    whole = re.fullmatch(r'"([^"]*)"[\s;,]*', line)
    return whole[1] if whole else line


class Names:
    """A line's name is found by knowing the instance's names, so a name may hold any delimiter."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.folded = {fold(name): name for name in instance.interventions}
        self.have_spaces = any(" " in name for name in self.folded)

    def find(self, cell: str) -> str | None:
        return cell if cell in self.instance.index else self.folded.get(fold(cell))

    def likeness(self, text: str) -> float:
        """To the nearest name, from 0 to 1."""
        return max(
            difflib.SequenceMatcher(None, _letters(text), _letters(name)).ratio() for name in self.folded
        )

    def is_title(self, name: str, start: str, has_header: bool) -> bool:
        """Whether an opening line such as "Outage plan 2027" only looks like an entry."""
        is_period = start.isdecimal() and 1 <= int(start) <= self.instance.num_periods
        if self.likeness(name) >= (LIKE_AN_ENTRY if is_period else LIKE_A_NAME) or (has_header and is_period):
            return False
        is_date = not is_period and re.fullmatch(r"(19|20)\d\d|\d+[.,]0*[1-9]\d*", start)
        return bool(is_date) or (" " in name and not (self.have_spaces and is_period))
