"""A table of text as aligned lines, Markdown or LaTeX."""

import html
import re
from collections.abc import Sequence
from typing import NamedTuple

from hybrid.presentation import aligned

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"σ": r"$\sigma$", "‰": r"\textperthousand{}", "<": r"\textless{}", ">": r"\textgreater{}"}
LATEX |= {"|": r"\textbar{}", "[": "{[}", **{sign: f"\\{sign}" for sign in "&%$#_{}"}}


def in_markdown(text: str) -> str:
    return re.sub(r"([\\`*|\[\]$]|\b_|_\b)", r"\\\1", html.escape(text, quote=False))


def in_latex(text: str) -> str:
    return text.translate(str.maketrans(LATEX))


class Grid(NamedTuple):
    rows: Sequence[Sequence[str]]  # the headings first
    sides: str  # "l" or "r" for each column

    def text(self) -> str:
        return "\n".join(aligned(self.rows))

    def markdown(self) -> str:
        head, *body = (f"| {' | '.join(map(in_markdown, cells))} |" for cells in self.rows)
        rule = "".join("|---" if side == "l" else "|--:" for side in self.sides)
        return "\n".join([head, f"{rule}|", *body])

    def latex(self) -> str:
        head, *body = (" & ".join(map(in_latex, cells)) + r" \\" for cells in self.rows)
        begin, end = rf"\begin{{tabular}}{{{self.sides}}}", r"\end{tabular}"
        return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", end])
