"""What to compare, and how. The page's form and the API's parameters are made from this."""

from dataclasses import dataclass
from typing import Annotated

from coweb.results.declarations import Option
from estimation.agreement import LIMITS
from estimation.quantities import FLOWS

PAIRINGS = {
    "reference": "Each reference",
    "beat": "Each beat or reading",
    "period": "Each period",
    "sections": "Timed sections",
    "runs": "Clean runs of 10 to 15 beats",
}
ANY_SITE = "any"


# fmt: off
@dataclass(frozen=True)
class Options:
    """The options of an agreement. An empty value takes a default that suits the analyses."""

    quantity: Annotated[str, Option("Quantity", f"One of {', '.join(FLOWS)}.")] = ""
    method: Annotated[str, Option(
        "Method", "What is judged: a method or a source of references. By default, the study's.")] = ""
    reference: Annotated[str, Option(
        "Against", "A source of references (entered, beats or monitor), or a method.")] = ""
    site: Annotated[str, Option("Site", "Such as radial; or any, for the first of each recording.")] = ""
    group: Annotated[str, Option("Group", "Only the subjects of this group.")] = ""
    subject: Annotated[str, Option("Subject", "Only the subject with this code.", is_main=False)] = ""
    pairing: Annotated[str, Option("One pair for", f"What gives one pair: {', '.join(PAIRINGS)}.")] = ""
    period: Annotated[str, Option(
        "Periods", "A period's name or kind, for the pairings period and runs.")] = ""
    section_s: Annotated[float, Option(
        "Length (s)", "The length of a section, for the pairing sections.", minimum=1)] = 60
    every_s: Annotated[float, Option(
        "Every (s)", "From the start of one section to that of the next.", minimum=1)] = 1800
    limits: Annotated[str, Option(
        "Limits of agreement", f"The kind of limits of agreement: {', '.join(LIMITS)}.", is_main=False)] = ""
    percent: Annotated[bool, Option(
        "Differences in percent of the reference", "Differences in percent of the reference.",
        is_main=False)] = False
    changes: Annotated[str, Option(
        "Changes for trending", "For trending: percent or absolute.", is_main=False)] = ""
    zone: Annotated[float | None, Option(
        "Four-quadrant exclusion zone", "The four-quadrant exclusion zone, in the unit of the changes.",
        minimum=0, is_main=False)] = None
    polar_zone: Annotated[float | None, Option(
        "Polar exclusion zone", "The polar exclusion zone, in the unit of the changes.",
        minimum=0, is_main=False)] = None
    by: Annotated[str, Option(
        "Break down by", "For the table breakdown: subject, recording or group.", is_main=False)] = ""
    scheme: Annotated[str, Option(
        "Calibration scheme, on the same points",
        "Try this scheme on each calibration's points. Nothing is stored.", is_main=False)] = ""
    in_sample: Annotated[bool, Option(
        "Keep the calibration points in (in-sample figures)",
        "Keep the calibration points in, which flatters a method.", is_main=False)] = False
    uncalibrated: Annotated[bool, Option(
        "Leave Modelflow and Hill's formula uncalibrated",
        "Leave a method that has a scale of its own on that scale.", is_main=False)] = False
# fmt: on
