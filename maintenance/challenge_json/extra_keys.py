"""Keys that the format does not have. Most are notes, but some look meant to change the problem."""

import difflib
import re
from collections.abc import Collection, Iterable

from maintenance.errors import warn

RULE_LIKE = re.compile(
    r"t_?(min|max|start|end)|.*(earliest|latest|deadline|preced|predecess|successor|forbid|fixed|pinned).*"
    r"|(min|max)_?(start|end|duration)|(start|end|due|release)(_?(date|time|period|min|max))?s?"
    r"|durations?|before|after|priority|allowed.*|windows?|capacity|constraints?|exclu.*"
    r"|.*(preferred|defer|optional).*|(start|early|late)_?costs?"
)


class ExtraKeys:
    """Collects them, so that a key which every intervention has gives one warning."""

    def __init__(self) -> None:
        self.places: dict[tuple[str, tuple[str, ...]], list[str]] = {}

    def notice(self, where: str, keys: Iterable[str], known: Collection[str]) -> None:
        for key in keys:
            if key not in known:
                self.places.setdefault((key, tuple(known)), []).append(where)

    def warn(self, name: str) -> None:
        for (key, known), places in self.places.items():
            plain = key.strip().lower()
            spellings = {each.lower(): each for each in known}
            nearest = difflib.get_close_matches(plain, spellings, n=1, cutoff=0.74)
            if nearest or RULE_LIKE.fullmatch(plain):
                others = f", here and in {len(places) - 1} more places" if len(places) > 1 else ""
                hint = (
                    f"the format has {spellings[nearest[0]]!r}"
                    if nearest
                    else "timing rules and costs belong under the key 'Hybrid'"
                )
                warn(f"{name}: {places[0]}the key {key!r} is ignored{others}; {hint}")
