"""What calamine does not tell of a workbook: its formulas, its epoch, and the merged cells of an .ods file.

It shows a formula without a result as an empty cell, and so would turn a due date into none. openpyxl could
tell an .xlsx file's formulas, but it cannot open Strict Open XML, nor tell whether they were calculated.
"""

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

from maintenance import limits
from maintenance.cells.grid import EPOCH_1900
from maintenance.errors import InputError

Place = tuple[int, int]
"""A row and a column, from 0."""

EPOCH_1904 = dt.date(1904, 1, 1)
NO_RESULT = "its formula has no saved result; open the workbook in a spreadsheet, recalculate it, and save it"
SUM = re.compile(r"(?:of:)?=?\s*(?:_xlfn\.)?(SUM|SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)
_TAG = rb"(?:\w+:)?"
_FORMULA = rb"\s*<%bf\b[^>]*?(?:/>|>(?P<formula>[^<]*)<[^>]*>)" % _TAG
_RESULT = rb"\s*(?:<%bv\b[^>/]*>(?P<result>[^<]*))?" % _TAG
CALCULATED = re.compile(rb"<%bc\b(?P<attributes>[^>]*)>%b%b" % (_TAG, _FORMULA, _RESULT))
FILLED = re.compile(rb"""<%bc\b[^>]*\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>""" % _TAG)
ZERO = re.compile(rb"(0\.?0*)?")
FAR = re.compile(rb"""r=["'](?:[A-Z]{3}\d|[A-Z]+\d{6})""")


@dataclass(frozen=True)
class Unreadable:
    """In place of a cell's value. It is an error only where that value is needed."""

    cause: str

    def __str__(self) -> str:
        return ""


@dataclass
class Markup:
    """Of one sheet."""

    faults: dict[Place, Unreadable] = field(default_factory=dict)
    doubtful: list[Place] = field(default_factory=list)  # formulas whose 0 may never have been calculated
    sums: set[int] = field(default_factory=set)  # rows with a formula that adds up
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    epoch: dt.date | None = EPOCH_1900


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"expected a value, found {text!r}")


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def of_xlsx(archive: zipfile.ZipFile, title: str) -> Markup:
    book = [
        (_local(each.tag), _attributes(each))
        for each in ElementTree.XML(archive.read("xl/workbook.xml")).iter()
    ]
    flags = {name for _, found in book for name, value in found.items() if value in ("1", "true")}
    relation = next(found["id"] for tag, found in book if tag == "sheet" and found["name"] == title)
    relations = ElementTree.XML(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
    text = archive.read(posixpath.normpath(posixpath.join("/xl", target))[1:])
    _require_compact(text)
    markup = Markup(epoch=EPOCH_1904 if "date1904" in flags else EPOCH_1900)
    formulas = list(CALCULATED.finditer(text)) if re.search(rb"[<:]f[ >/]", text) else []
    # A library that writes formulas leaves 0 as their results, and asks the spreadsheet to calculate them.
    zeros = [each for each in formulas if "fullCalcOnLoad" in flags and ZERO.fullmatch(each["result"] or b"")]
    are_placeholders = len(zeros) == len(formulas)
    markup.doubtful = [] if are_placeholders else [_place(each) for each in zeros if each["result"]]
    for each in formulas:
        if SUM.match((each["formula"] or b"").decode()):
            markup.sums.add(_place(each)[0])
        if are_placeholders or not (each["result"] or b"str" in each["attributes"]):
            markup.faults[_place(each)] = Unreadable(NO_RESULT)
    return markup


def _place(cell: re.Match[bytes]) -> Place:
    found = re.search(rb"""\br=["']([A-Z]+)(\d+)""", cell["attributes"])
    if not found:
        raise InputError("it has a formula in a cell without an address; save it from a spreadsheet")
    return int(found[2]) - 1, _column(found[1])


def _require_compact(text: bytes) -> None:
    """calamine makes room for all cells up to the furthest."""
    if FAR.search(text) and (cells := FILLED.findall(text)):
        letters = max({letters for letters, _ in cells}, key=_column)
        rows = max(int(number) for _, number in cells)
        if rows * _column(letters) > limits.SHEET_CELLS:
            raise InputError(
                f"it reaches column {letters.decode()} and row {rows:,}; clear the stray cells there"
            )


def of_ods(archive: zipfile.ZipFile) -> dict[str, Markup]:
    sheets: dict[str, Markup] = defaultdict(Markup)
    text = archive.read("content.xml")
    if not re.search(rb"-spanned=|:formula=", text):
        return sheets
    row = column = 0
    for event, element in ElementTree.iterparse(io.BytesIO(text), ("start", "end")):
        step = (event, _local(element.tag))
        found = _attributes(element)
        if step == ("start", "table"):
            markup = sheets[found["name"]]
            row = 0
        elif step == ("end", "table-row"):
            row = row + int(found.get("number-rows-repeated", 1))
            column = 0
            element.clear()
        elif step in (("end", "table-cell"), ("end", "covered-table-cell")):
            _note_ods_cell(markup, (row, column), element)
            column += int(found.get("number-columns-repeated", 1))
    return sheets


def _note_ods_cell(markup: Markup, place: Place, element: ElementTree.Element) -> None:
    found = _attributes(element)
    shown = "".join(element.itertext())
    rows, columns = (int(found.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
    if rows * columns > 1:
        markup.merged.append((place, (place[0] + rows - 1, place[1] + columns - 1)))
    if SUM.match(found.get("formula", "")):
        markup.sums.add(place[0])
    if "error" in element.attrib.values():
        markup.faults[place] = error_cell(shown)
    elif "formula" in found and "value-type" not in found and not len(element):
        markup.faults[place] = Unreadable(NO_RESULT)
