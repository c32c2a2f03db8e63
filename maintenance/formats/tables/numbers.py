"""A period's number as a spreadsheet may show it."""

import re

from maintenance.errors import InputError

GROUPED = re.compile(r"(?<![\d.,])(\d{1,2})[.,]000(?![\deE])")
SCIENTIFIC = re.compile(r"(?<![\w.])\d(?:\.\d{1,20})?[eE]\+?\d\d?(?!\w)")


def require_unambiguous(text: str, periods: int) -> None:
    for found in GROUPED.finditer(text):
        if 0 < (thousands := 1000 * int(found[1])) <= periods:
            raise InputError(f"{found[0]} could be period {int(found[1])} or {thousands}; write digits alone")


def without_exponents(text: str) -> str:
    return SCIENTIFIC.sub(lambda found: f"{float(found[0]):.15g}", text)
