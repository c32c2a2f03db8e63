"""Files of allowed starts: on each line a name, and then periods or ranges such as `12-20 31`."""

import re
from collections.abc import Iterator

from maintenance import files
from maintenance.errors import InputError, place, unknown, warn
from maintenance.instance import Instance, require_instance
from maintenance.lines import DELIMITERS, Names, filled_lines, fold, is_blank, splits, unwrapped

PERIOD = r"\+?(\d{1,9})(?:[.,]0+(?!\d))?"  # a spreadsheet may add decimals
TO = r"\s*(?:[-‐‑‒–—−]|\.\.|to\b)\s*"
SPAN = re.compile(rf"{PERIOD}(?:({TO})(?:{PERIOD})?)?(?:[\s,;|'\"]+|$)")
DATE = re.compile(r"\d+[/-]\d+[/-]\d+|\d+/\d+|\d+[-. ]+[^\W\d_]{3}|[^\W\d_]{3}\.?-\d+")
PERIODS_HEADING = re.compile(r".*\b(allow|start|period|range|week|day|d[ée]but).*", re.IGNORECASE)
END_HEADING = re.compile(r"(end|to|until|latest|last|max|duration|fin)([ _].*)?", re.IGNORECASE)


def read_allowed(path: files.FilePath, instance: Instance) -> dict[str, list[int]]:
    """Each listed intervention's allowed start periods. `12-` runs to the end, and a name may come again."""
    require_instance(instance)
    allowed: dict[str, set[int]] = {}
    with place(path):
        text = files.read_text(path)
        for name, periods in _Parser(instance).entries(text):
            allowed.setdefault(name, set()).update(periods)
        if not allowed:
            raise InputError("no line has a name and its periods" if text.strip() else "the file is empty")
    return {name: sorted(periods) for name, periods in allowed.items()}


class _Parser:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.names = instance, Names(instance)
        self.columns: list[int] = []  # of the periods, where a header also has other columns

    def entries(self, text: str) -> Iterator[tuple[str, list[int]]]:
        begun = False
        for number, line in filled_lines(text):
            with place(f"line {number}"):
                if found := self._known(unwrapped(line)) or self._known(line):
                    begun = True
                    yield found[0], self._periods(*found)
                elif not is_blank(line) and not self._is_heading(line):
                    self._require_title(line, begun)
                    warn(f"line {number} of the allowed starts, {line[:60]!r}, is taken for a title")

    def _known(self, line: str) -> tuple[str, str] | None:
        """The name, and the text of its periods."""
        line = line.strip()[:2000]
        ends = [gap.start() for gap in re.finditer(r"[\s;,:=|]+|$", line)]
        for end in [] if self.columns else reversed(ends):
            if name := self.names.find(line[:end]):
                return name, line[end:]
        for cells in splits(line):
            for column, cell in enumerate(cells):
                if column not in self.columns and (name := self.names.find(cell)):
                    is_whole = not self.columns or max(self.columns) >= len(cells)
                    return name, " ".join(
                        cells[column + 1 :] if is_whole else (cells[k] for k in self.columns)
                    )
        return None

    def _periods(self, name: str, text: str) -> list[int]:
        text, last = fold(text.partition("#")[0]).strip(DELIMITERS + ":=\"'"), self.instance.num_periods
        periods: list[int] = []
        rest = text
        while span := SPAN.match(rest):
            first = int(span[1])
            end = int(span[3] or last) if span[2] else first
            if not 1 <= first <= last or end < first:
                raise InputError(
                    f"{name}: {span[0].strip(DELIMITERS)} is not within the periods 1 to {last}, in order"
                )
            periods += range(first, min(end, last) + 1)
            rest = rest[span.end() :]
        if rest or not periods:
            hint = "; a spreadsheet may have taken a range for a date" if DATE.search(text) else ""
            raise InputError(
                f"expected periods or ranges such as 12-20 after {name}, found {text[:40]!r}{hint}"
            )
        return periods

    def _is_heading(self, line: str) -> bool:
        """It has no digits. One that splits a range over two columns is refused."""
        if re.search(r"(?<![^\W\d])(?<!_)\d", line) or self.names.likeness(line) > 0.85:
            return False
        cells = [fold(cell) for cell in next(splits(line), [line])]
        columns = [k for k, cell in enumerate(cells) if PERIODS_HEADING.fullmatch(cell.replace("_", " "))]
        for cell in filter(END_HEADING.fullmatch, cells):
            raise InputError(f"the column {cell!r} would be misread; write a range in one cell, as 12-20")
        if not any(delimiter in line for delimiter in DELIMITERS.strip(" ")):
            return True  # spaces also stand inside headings, so they give no column numbers to trust
        self.columns = columns if columns and columns[-1] < len(list(filter(None, cells))) - 1 else []
        return True

    def _require_title(self, line: str, begun: bool) -> None:
        parts = re.fullmatch(r"(.*?)[\s;,:=|]+[\"']?(\d[\d.]*)(?:[\W\d]|to)*", unwrapped(line).strip()[:2000])
        name, first = (fold(parts[1]), parts[2]) if parts else (fold(line), "")
        if begun or not self.names.is_title(name, first, has_header=bool(self.columns)):
            raise unknown("intervention", name[:60], self.instance.interventions)
