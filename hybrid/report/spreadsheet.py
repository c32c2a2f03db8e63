"""CSV files that a spreadsheet opens as they are meant."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from maintenance import files

NOT_TAKEN_AS_TEXT = re.compile(r"\s*[=+\-@\t].*|[\s\d][\d\s.,:/eE%+-]*|true|false", re.IGNORECASE | re.DOTALL)


def write_csv(path: files.FilePath, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """An apostrophe goes before any text that would become a formula, a number or a date."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(headings)
    for row in rows:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and NOT_TAKEN_AS_TEXT.fullmatch(cell) else cell
            for cell in row
        )
    # Excel reads accents as UTF-8 only after a byte-order mark.
    files.write_text(path, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig")
