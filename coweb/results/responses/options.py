"""Which responses to work out, and how. The fields' names are those of a page's address and of the API."""

from dataclasses import dataclass

NONE = "none"
WINDOWS = {
    "whole": "The whole",
    "last_half": "The second half",
    "last_minute": "The last minute",
    "runs": "10 to 15 clean beats",
}
CONTROLS = {"baseline": "The baseline period", "before": "The minute before each drug"}


@dataclass(frozen=True)
class Options:
    """An empty value takes a default that suits the analyses."""

    method: str = ""
    scale: str = ""  # "calibrated", "uncalibrated" (the method's own), or "relative" (percent of baseline)
    site: str = ""
    beside: str = ""  # a source of references or a second method, or "none"
    quantity: str = ""  # "co", "sv", "tpr", "ci", or a key of `quantities.MEASURED`
    show: str = ""  # "value", "change" or "change_pct"
    by: str = ""  # what makes the groups: "group", "sex" or "none"
    baseline: str = ""  # a period's name; empty for the first period of the kind "baseline"
    control: str = ""  # what an infusion step is set against: a key of CONTROLS
    window: str = ""  # the part of a period or step that is averaged: a key of WINDOWS
