"""Which responses to work out, and how. The page's form and the API's parameters are made from this."""

from dataclasses import dataclass
from typing import Annotated

from coweb.results.declarations import Option
from estimation.quantities import FLOWS, MEASURED

NONE = "none"
WINDOWS = {
    "whole": "The whole",
    "last_half": "The second half",
    "last_minute": "The last minute",
    "runs": "10 to 15 clean beats",
}
CONTROLS = {
    "baseline": "The baseline period",
    "before": "The minute before each drug",
    "either": "The baseline period, or else the minute before each drug",
}


# fmt: off
@dataclass(frozen=True)
class Options:
    """The options of responses. An empty value takes a default that suits the analyses."""

    method: Annotated[str, Option(
        "Method", "A method, or a source of references. By default, the study's method.")] = ""
    scale: Annotated[str, Option(
        "Scale", "calibrated, uncalibrated (the method's own) or relative (percent of baseline).",
        is_main=False)] = ""
    site: Annotated[str, Option("Site", "Such as radial; or any, for one of each recording.")] = ""
    beside: Annotated[str, Option(
        "Beside it", "A source of references or a second method to report too, or none.", is_main=False)] = ""
    quantity: Annotated[str, Option(
        "Quantity", f"What changes and groups are given for: {', '.join([*FLOWS, 'ci', *MEASURED])}.")] = ""
    show: Annotated[str, Option(
        "Plot", "What the plots and the table subjects hold: value, change or change_pct.")] = ""
    by: Annotated[str, Option("Compare by", "What makes the groups: group, sex or none.")] = ""
    baseline: Annotated[str, Option(
        "Baseline", "A period's name. By default the first of the kind baseline, or else the first period.",
        is_main=False)] = ""
    control: Annotated[str, Option(
        "Steps against",
        "What an infusion step is set against: baseline, the minute before, or either: the first of the two "
        "that a recording has.", is_main=False)] = ""
    window: Annotated[str, Option(
        "Average over", f"The part of a period or step that is averaged: {', '.join(WINDOWS)}.")] = ""
# fmt: on
