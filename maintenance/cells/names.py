"""Interventions' names in a table. Since they are known, a name may hold any delimiter."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import islice

GAP = re.compile(r"[\s;,:=|]+")


def fold(text: str) -> str:
    """A cell without what editors and spreadsheets do to it: composed accents, odd spaces, quotes."""
    text = unicodedata.normalize("NFKC", text).replace("\u200b", "")
    return " ".join(text.split()).strip("\"'“”‘’")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:200].lower())


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.exact = set(names)
        counts = Counter(map(fold, self.exact))
        self.folded = {fold(name): name for name in self.exact if counts[fold(name)] == 1 and fold(name)}
        self.most_gaps = max((len(GAP.findall(name)) for name in self.exact), default=0)
        self.like_comments = tuple(name for name in counts if name.startswith("#"))

    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, str) and self.find(cell) is not None

    def find(self, cell: str) -> str | None:
        return cell if cell in self.exact else self.folded.get(fold(cell))

    def leading(self, line: str) -> tuple[str, str, str] | None:
        """The longest name that begins the line and leaves something, with the gap after it and the rest."""
        for gap in reversed(list(islice(GAP.finditer(line), self.most_gaps + 1))):
            # A name may itself end in what looks like a gap.
            for head in (line[: gap.start()] + "".join(gap[0].split()[:1]), line[: gap.start()]):
                if name := self.find(head):
                    return name, line[len(head) : gap.end()], line[gap.end() :]
        return None

    def likeness(self, text: str) -> float:
        """To the nearest name, from 0 to 1."""
        ratios = (
            difflib.SequenceMatcher(None, _letters(text), _letters(name)).ratio() for name in self.exact
        )
        return max(ratios, default=0.0) if _letters(text) else 0.0
