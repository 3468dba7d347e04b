"""Which responses to work out, and how. The page's form and the API's parameters are made from this."""

from dataclasses import dataclass
from typing import Annotated

from coweb.results.declarations import Option
from estimation.quantities import FLOWS, MEASURED

NONE = "none"
TOGETHER, EACH_WHOLE = "all-together", "each-whole"  # in place of one visit
RANKS = "ranks"
TESTS = {"means": "Of means", RANKS: "Of ranks", NONE: "None"}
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
    site: Annotated[str, Option(
        "Site", "Such as radial; or any, for one of each recording.", is_main=False)] = ""
    beside: Annotated[str, Option(
        "Beside it", "A source of references or a second method to report too, or none.", is_main=False)] = ""
    visit: Annotated[str, Option(
        "Visit",
        "Where recordings have both a condition and periods or steps: the condition of those that count; "
        f"{TOGETHER}; or {EACH_WHOLE}, to compare the recordings themselves.")] = ""
    drug: Annotated[str, Option(
        "Across", "The drug whose doses the table summary holds, or none for the other conditions.")] = ""
    quantity: Annotated[str, Option(
        "Quantity", f"What changes and groups are given for: {', '.join([*FLOWS, 'ci', *MEASURED])}.")] = ""
    show: Annotated[str, Option(
        "Plot",
        "What the plots and the table subjects hold: value, change or change_pct. With change_pct, that is "
        "also what is tested.")] = ""
    by: Annotated[str, Option(
        "Compare by", "What makes the groups: group, sex, a further factor, or none.")] = ""
    tests: Annotated[str, Option("Tests", "means, ranks or none. The design picks the test.")] = ""
    baseline: Annotated[str, Option(
        "Baseline",
        "A condition's name. By default the study's control, the first period of the kind baseline, or else "
        "the first condition.", is_main=False)] = ""
    control: Annotated[str, Option(
        "Steps against",
        "What an infusion step is set against: baseline, the minute before, or either: the first of the two "
        "that a recording has.", is_main=False)] = ""
    window: Annotated[str, Option(
        "Average over", f"The part of a period or step that is averaged: {', '.join(WINDOWS)}.",
        is_main=False)] = ""
# fmt: on
