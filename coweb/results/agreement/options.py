"""What to compare, and how. The fields' names are those of a page's address and of the API."""

from dataclasses import dataclass

PAIRINGS = {
    "reference": "Each reference",
    "beat": "Each beat or reading",
    "period": "Each period",
    "sections": "Timed sections",
    "runs": "Clean runs of 10 to 15 beats",
}
ANY_SITE = "any"


@dataclass(frozen=True)
class Options:
    """An empty value takes a default that suits the analyses."""

    quantity: str = ""  # "co", "sv" or "tpr"
    method: str = ""  # the side that is judged: a method, or a source of references
    reference: str = ""  # a source of references, or a method
    site: str = ""
    group: str = ""
    subject: str = ""  # a code
    pairing: str = ""  # a key of PAIRINGS
    period: str = ""  # a name or a kind, for the pairings "period" and "runs"
    section_s: float = 60
    every_s: float = 1800
    limits: str = ""  # a key of `estimation.agreement.LIMITS`
    percent: bool = False
    changes: str = ""  # for trending: "percent" or "absolute"
    zone: float | None = None
    polar_zone: float | None = None
    by: str = ""  # the breakdown: "subject", "recording" or "group"
    scheme: str = ""  # fits each calibrated method again on its own points, and stores nothing
    in_sample: bool = False  # keep the calibration points in
    uncalibrated: bool = False  # methods with a scale of their own stay on it, even where calibrated
