"""Why a recording gives no result, and where that can be mended."""

from dataclasses import dataclass
from enum import Enum, auto

from coweb.records.analyses.models import Analysis


class Cause(Enum):
    ALL_CALIBRATION = auto()
    CALIBRATION = auto()
    REFERENCES_OR_PERIODS = auto()
    METHOD = auto()
    SITE = auto()
    BAD_BEATS = auto()


# The route of the recording's page where each can be mended, and the words of the link.
_REMEDIES = {
    Cause.ALL_CALIBRATION: ("calibration", "Choose the calibration"),
    Cause.CALIBRATION: ("calibration", "Choose the calibration"),
    Cause.REFERENCES_OR_PERIODS: ("references", "Add references or periods"),
    Cause.METHOD: ("methods", "See the methods"),
    Cause.SITE: ("channels", "Check the channels"),
    Cause.BAD_BEATS: ("trends", "See the trends"),
}


@dataclass(frozen=True)
class Reason:
    """Why there is no result: a cause for the code, and words for the user."""

    cause: Cause
    text: str

    def __str__(self) -> str:
        return self.text


class NoResultError(Exception):
    """An analysis cannot give what was asked of it."""

    def __init__(self, cause: Cause, text: str) -> None:
        super().__init__(text)
        self.reason = Reason(cause, text)


@dataclass(frozen=True)
class LeftOut:
    """A recording without a result, by the analysis that came nearest to giving one."""

    analysis: Analysis
    reason: Reason

    @property
    def route(self) -> str:
        return _REMEDIES[self.reason.cause][0]

    @property
    def remedy(self) -> str:
        return _REMEDIES[self.reason.cause][1]


def at_another_site(chosen_title: str) -> Reason:
    return Reason(Cause.SITE, f"No pressure from the site “{chosen_title}”")
