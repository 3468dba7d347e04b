"""What a column's title says: its name, its unit and the kind of thing that it holds."""

import re
from functools import lru_cache

from estimation.formats.text.cells import plain
from estimation.units import spelling

_UNITS = (
    "mmHg kPa Pa cmH2O mbar torr L/min mL/min mL/s L/s uL/min mL uL L bpm /min 1/min Hz "
    "s ms us ns min h days "
    "V mV uV % cm/s m/s mmHg/s °C kg g lb lbs cm mm m in inches years yrs y months weeks a.u. au"
)
UNITS = {spelling(unit): unit for unit in _UNITS.split()} | {"pct": "%", "percent": "%"}
_CLOCK_PATTERN = re.compile(r"[hmsdy]+([:./ -]+[hmsdyf0]+)+", re.IGNORECASE)
_BRACKETS = re.compile(r"(?P<before>.*)[(\[{](?P<unit>[^()\[\]{}]*)[)\]}](?P<after>[^()\[\]{}]*)")
# At the end of a title these are more often a side, a lead or a minimum than a unit.
_WEAK_UNITS = frozenset(("l", "v", "s", "h", "m", "g", "y", "in", "pa", "us", "min", "days", "au", "mm"))

_TIME = r"t|times?|time ?stamps?|zeit|tid|tijd|temps|tiempo|tempo|elapsed|clock|uhrzeit|date ?time|onset"
_DURATION = r"(milli ?)?sec(ond)?s?|ms|msec|millis|s|min(ute)?s|hours?|hrs"
_KINDS = {
    "personal": r".*\b(birth\w*|dob|born|geburt\w*|surname|physician|mrn|ssn|initials|address|phone)\b.*",
    "name": r"((patient|subject|participant|first|last|full|family|given) ?)?names?",
    "subject": r"(subject|subj|patient|pat|animal|participant|pig|rat|mouse|dog|case|volunteer)"
    r"( ?(id|code|no|nr|number))?",
    "index": r"|index|idx|unnamed \d+|row|no|nr|n|samples?( (no|nr|number|index|interval))?"
    r"|beat( (no|nr|number))?",
    "date": r"(\w+ )?(date|datum)",
    "time": rf"((elapsed|relative|rel|clock|local|beat|sample|measurement|recording|unix|date|date and) ?)?"
    rf"({_TIME})( .*)?|({_DURATION})( (from|since|after|elapsed)\b.*)?",
    "marker": r"(event )?(markers?|marks?|comments?|events?|notes?|labels?|annotations?|remarks?)( text)?"
    r"|phase|period|condition|task|stage",
    "reading": r"(.* )?(sys\w*|diast\w*|(dia|[sd][ab]p|map|hr)\d*|mbp|mean|heart ?rate|pulse|co|sv|ibi|"
    r"svv|cardiac output|stroke volume)( .*)?",
    "wave": r"(.* )?(abp|art|ap|bp|ecg|ekg|lvp?|wave\w*|pressure|flow|pleth)\d?( .*)?",
}
_KIND_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _KINDS.items()}


def words(title: str) -> str:
    """The title as lower-case words, whatever joined them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2}|[A-Z]{2})", " ", plain(title))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


@lru_cache(maxsize=4096)
def known_unit(text: str) -> str | None:
    return UNITS.get(spelling(text))


def is_unit(cell: str) -> bool:
    """Whether the cell could stand in a row of units."""
    bracketed = cell[:1] in "([" and cell[-1:] in ")]"
    return bracketed or bool(known_unit(cell) or _CLOCK_PATTERN.fullmatch(cell))


def split_title(title: str) -> tuple[str, str]:
    """Name and unit, from the likes of `ABP (mmHg)`, `abp[kPa]`, `flow_ml_s` and `Time, s`."""
    if (match := _BRACKETS.fullmatch(title)) and match["before"].strip():
        name = match["before"].strip(" _") + match["after"].rstrip()
        return name, known_unit(match["unit"]) or match["unit"].strip()
    for joint in re.finditer(r"[_ ,./-]+(?:in )?", title):
        name, ending = title[: joint.start()], title[joint.end() :]
        unit = known_unit(ending) or known_unit(re.sub(r"[ .-]", "/", ending))
        if name and unit and (spelling(unit) not in _WEAK_UNITS or _takes_weak_units(name, unit)):
            return name, unit
    return title, ""


def _takes_weak_units(name: str, unit: str) -> bool:
    if unit == "V":
        return kind_of(name) == "wave" and not re.search("ecg|ekg", name.lower())
    measures = (
        r"\b(start|end|stop|from|to|duration|period|interval|age|weight|mass|height|length|volume|sv)\b"
    )
    return kind_of(name) == "time" or bool(re.search(measures, words(name)))


def kind_of(name: str) -> str:
    """One of the keys of the table above, or "" for a name that says nothing."""
    said = words(name)
    if re.fullmatch(r"time (zone|constant|to .*)|t (core|body|skin|\d+)", said):
        return ""
    return next((kind for kind, pattern in _KIND_PATTERNS.items() if pattern.fullmatch(said)), "")
