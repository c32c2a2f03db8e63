"""The unit that a heading states, as in "Duration (working days)". It is converted or refused."""

import re

from maintenance.cells.headings import words
from maintenance.errors import InputError
from maintenance.time.dates import DAYS, Calendar

WORKING_DAY = "working day"
SECONDS = {"second": 1, "minute": 60, "hour": 3600}
TIME_UNITS = {  # the first that matches counts
    WORKING_DAY: r"(work(ing)?|business|week|b) ?days?|wd|jours? ouvr\w+|jo"
    r"|(arbeits|werk)tage?n?|\w+ (lavorativi|laborables|habiles)",
    "effort": r"(man|person|crew|working|work|homme|heures?|jours?) (days?|hours?|weeks?|homme)"
    r"|shifts?|half days?|demi \w+|fortnights?|quarters?",
    "period": r"periods?|periodes?",
    "day": r"days?|d|jours?|j|tage?n?|dias?|giorni|dagen",
    "week": r"weeks?|wks?|w|semaines?|sem|wochen?|kw|semanas?|settimane|weken",
    "month": r"months?|mo|mths?|mois|monate?n?|mes(es|i)?|maanden",
    "year": r"years?|yrs?|ans?|annees?|jahre?",
    "hour": r"hours?|hrs?|h|heures?|stunden?|std|horas?|ore|uur",
    "minute": r"minutes?|mins?|mn|minuten|minutos",
    "second": r"seconds?|secs?|s|secondes?|sekunden",
}
MEASURE = re.compile(
    r"(?<!\w)(?:[kMG]?(?:Wh?|VA)|[kMm]?(?:€|\$|£|EUR|USD|GBP)[kMm]?|thousands?|millions?)(?!\w)|%"
)
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")


def remark_of(heading: str) -> str:
    """What stands in brackets at its end."""
    return found[1].strip() if (found := BRACKETS.search(heading)) and found.start() else ""


def in_brackets(heading: str) -> str:
    """As "duration (days)", for a heading such as duration_days or "Duration in days"."""
    found = list(words(heading))
    for cut in range(1, len(found)) if not remark_of(heading) else ():
        if any(
            re.fullmatch(f"(in |en |per )?({each})", " ".join(found[cut:])) for each in TIME_UNITS.values()
        ):
            return f"{' '.join(found[:cut])} ({' '.join(found[cut:])})"
    return heading


def time_unit(remark: str) -> str | None:
    text = " ".join(words(re.sub(r"\b[dD]/[mM]\b|\b[mM]/[dD]\b", "", remark)))
    return next((unit for unit, each in TIME_UNITS.items() if re.search(rf"\b({each})\b", text)), None)


class Units:
    """Those of one workbook. Where nothing converts between two units, the headings must agree."""

    def __init__(self) -> None:
        self.calendar: Calendar | None = None
        self.stated: dict[object, tuple[str, str]] = {}  # by quantity: its unit, and the heading that says so

    def periods_in(self, unit: str | None, heading: str) -> float:
        """How many periods one of that unit is."""
        if unit in (None, "period"):
            return 1.0
        if self.calendar is None:
            self.require_agreement("time", str(unit), heading)
            return 1.0
        if unit not in DAYS:
            is_of_work = unit in (WORKING_DAY, "effort")
            advice = "; a length in working days has the column working_days" if is_of_work else ""
            raise InputError(
                f"its unit cannot be converted to periods, each of which is a {self.calendar.unit}{advice}"
            )
        return DAYS[unit] / DAYS[self.calendar.unit]

    def require_agreement(self, quantity: object, unit: str, heading: str) -> None:
        other, where = self.stated.setdefault(quantity, (unit, heading))
        if other != unit:
            raise InputError(f"its unit is not that of {where!r}, and we cannot convert it; use one unit")

    def note_measure(self, quantity: object, remark: str, heading: str, counts_time: bool = False) -> None:
        """Of an amount, such as MW or k€."""
        found = MEASURE.findall(remark) or [
            time_unit(remark) if counts_time and "per" not in remark else None
        ]
        if found[0]:
            self.require_agreement(quantity, found[0].replace("EUR", "€"), heading)
