"""CSV files that a spreadsheet opens as they are meant."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from maintenance.storage import files

Rows = list[list[Any]]

TRUTHS = re.compile(r"true|false|vrai|faux|wahr|falsch|verdadero|falso|vero|waar|onwaar")
# A word before a number can make it a date or a sum of money, in some language. Three letters are enough.
BEFORE_A_NUMBER = """
    january february march april may june july august september october november december
    janvier février fevrier mars avril mai juin juillet août aout septembre octobre novembre décembre
    januar februar märz mrz juni juli oktober dezember
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    monday tuesday wednesday thursday friday saturday sunday eur usd gbp chf sek nok dkk pln czk
"""


def is_plain_text(text: str) -> bool:
    """Whether every spreadsheet would leave it as it is. In doubt it is not."""
    text = text.lower()
    word = re.match(r"[^\W\d_]+|_", text)
    if not word or text != text.strip() or TRUTHS.fullmatch(text):
        return False
    is_sign = word[0] in ("r", "kr", "zł", "fr") and text[word.end() :][:1] in " .$"
    is_known = len(word[0]) >= 3 and f" {word[0]}" in BEFORE_A_NUMBER
    return not ((is_sign or is_known or text[word.end() :][:1] == "$") and re.search(r"\d", text))


def unmarked(cell: str) -> str:
    """Without the spaces around it, or else without the apostrophe that `write_csv` has put before it."""
    return cell[1:] if cell.startswith("'") and not is_plain_text(cell[1:]) else cell.strip()


def write_csv(path: files.FilePath, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """An apostrophe goes before any text that would become a formula, a number or a date."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in chain([headings], rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell and not is_plain_text(cell) else cell for cell in row
        )
    # Excel reads accents as UTF-8 only after a byte-order mark.
    files.write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")
