"""What a column's heading means, by its words. They are English, and the French of the challenge."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Meaning(Enum):
    NAME = auto()
    ID = auto()  # perhaps the name, and perhaps a row's number
    START = auto()
    ALLOWED = auto()
    EARLIEST = auto()  # start
    LATEST = auto()  # start
    END = auto()
    DURATION = auto()
    RULE = auto()  # some other limit on the periods, or periods to avoid
    ASIDE = auto()  # known to say nothing of the periods
    UNKNOWN = auto()


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


NAMES = _set("name names nom intervention interventions job jobs task tache outage activity asset equipment")
IDS = _set("id code ref reference key label number no nr index identifier")
STARTS = _set("start starts starting begin begins debut debuts")
UNITS = _set("period periods periode periodes week weeks semaine semaines day days jour jours time date t")
ALLOWS = _set("allow allowed permitted possible valid range ranges window windows autorises autorisees")
LOWER, UPPER = _set("earliest tmin min first from"), _set("latest tmax max last to until")
ENDS = _set("end ends finish fin deadline due completion stop")
DURATIONS = _set("duration duree length delta")
RULES = _set("not non never forbidden excluded blocked barred banned avoid except interdit interdits")
RULES |= _set("interdites unavailable blackout disallowed before after release")
ASIDES = _set("priority priorite rank note notes comment comments commentaire remark remarks reason cost")
ASIDES |= _set("risk crew team owner status region zone site type description predecessor successor weight")
QUALIFIERS = ALLOWS | LOWER | UPPER | RULES | _set("planned new old current actual")
TITLE_WORDS = UNITS | _set("plan planning schedule outages interventions starts pins version revision rev")
TITLE_WORDS |= _set("draft export page table sheet scenario run update report option variant")
FILLERS = _set("of the de du d l")
VOCABULARY = NAMES | IDS | STARTS | UNITS | QUALIFIERS | ENDS | DURATIONS | ASIDES


@lru_cache(maxsize=1024)
def words(heading: str) -> tuple[str, ...]:
    """In lower case, without accents, digits or a remark in brackets."""
    text = re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", heading[:200]) or heading[:200]
    text = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    found = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    found = re.sub(r"\bt (?=min|max)", "t", " ".join(found)).split()
    return tuple(part for word in found if word not in FILLERS for part in _parts(word))


def _parts(word: str) -> tuple[str, ...]:
    """Two words that are written as one."""
    cuts = ((word[:at], word[at:]) for at in range(3, len(word) - 1) if word not in VOCABULARY)
    return next((cut for cut in cuts if VOCABULARY.issuperset(cut)), (word,))


def meaning(heading: str) -> Meaning:
    found = set(words(heading))
    lower, upper, is_of_start = found & LOWER, found & UPPER, bool(found & STARTS)
    cases = [
        (not found, Meaning.UNKNOWN),
        (found <= IDS, Meaning.ID),
        (found <= NAMES | IDS, Meaning.NAME),
        (found & ENDS, Meaning.END),
        (found & DURATIONS, Meaning.DURATION),
        (found & RULES or (lower and upper), Meaning.RULE),
        (found & ASIDES, Meaning.ASIDE),
        (lower and (is_of_start or lower & {"earliest", "tmin"}), Meaning.EARLIEST),
        (upper and (is_of_start or "tmax" in upper), Meaning.LATEST),
        (lower or upper, Meaning.RULE),  # of the start, or of the whole outage?
        (found & ALLOWS, Meaning.ALLOWED),
        (is_of_start or found <= UNITS, Meaning.START),
    ]
    return next((each for holds, each in cases if holds), Meaning.UNKNOWN)


def phrases(line: str) -> list[str]:
    """The headings of a header that has only spaces between them, as it has within them."""
    headings: list[str] = []
    for token in re.findall(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|[^\s;,:=|]+', line):
        if headings and '"' not in headings[-1] + token and _continues(words(headings[-1]), token):
            headings[-1] += f" {token}"
        else:
            headings.append(token)
    return headings


def _continues(before: tuple[str, ...], token: str) -> bool:
    own = words(token)
    if token[0] in "([" or not own or not before:
        return token[0] in "([" or token.lower() in FILLERS
    if (NAMES | IDS).issuperset(before):
        return len(own) == 1 and own[0] in NAMES | IDS
    follows_a_qualifier = before[-1] in QUALIFIERS - {"tmin", "tmax"} and own[0] in STARTS | ENDS
    return len(own) == 1 and (own[0] in UNITS or follows_a_qualifier or before[-1] in ("not", "non"))
