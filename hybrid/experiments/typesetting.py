"""A table of text as aligned lines, Markdown or LaTeX."""

import html
import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

from tabulate import tabulate

from hybrid.presentation import aligned

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
LATEX |= {"‰": r"\textperthousand{}", "<": r"\textless{}", ">": r"\textgreater{}"}
LATEX |= {"|": r"\textbar{}", "[": "{[}", "*": "{*}", **{sign: f"\\{sign}" for sign in "&%$#_{}"}}
LATEX |= {"≤": r"$\leq$", "≥": r"$\geq$", "−": "$-$", "\n": " "}
# pdfLaTeX has Greek letters only in formulas, and the parameters have Greek names.
LATEX |= {
    letter: f"$\\{unicodedata.name(letter).split()[-1].lower().replace('lamda', 'lambda')}$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
LATEX_NEEDS = r"% This needs \usepackage{booktabs}."


def in_markdown(text: str) -> str:
    return re.sub(r"([\\`*|\[\]$]|\b_|_\b)", r"\\\1", html.escape(text, quote=False))


def in_latex(text: str) -> str:
    return text.translate(str.maketrans(LATEX))


class PaperTable(NamedTuple):
    rows: Sequence[Sequence[str]]  # the headings first
    sides: str  # "l" or "r" for each column
    bold: Collection[tuple[int, int]] = ()  # (row, column), in LaTeX

    def text(self) -> str:
        return "\n".join(aligned(self.rows))

    def markdown(self) -> str:
        head, *body = (list(map(in_markdown, cells)) for cells in self.rows)
        sides = ["left" if side == "l" else "right" for side in self.sides]
        return str(tabulate(body, head, tablefmt="pipe", colalign=sides, disable_numparse=True))

    def latex(self) -> str:
        """tabulate has booktabs only with its own escapes, which allow no bold cell and no Greek letter."""
        texts = [list(map(in_latex, cells)) for cells in self.rows]
        for row, column in self.bold:
            texts[row][column] = rf"\textbf{{{texts[row][column]}}}"
        head, *body = (" & ".join(cells) + r" \\" for cells in texts)
        begin = rf"\begin{{tabular}}{{{self.sides}}}"
        end = r"\end{tabular}"
        return "\n".join([begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", end])
