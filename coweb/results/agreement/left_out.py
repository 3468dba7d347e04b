"""Why a recording gives no result, and where that can be mended."""

from dataclasses import dataclass

from coweb.records.analyses.models import Analysis

_REMEDIES = {
    "calibration": "Choose the calibration",
    "references": "Add references or periods",
    "methods": "See the methods",
    "channels": "Check the channels",
    "trends": "See the trends",
}


class CannotCompareError(Exception):
    """Why a recording is left out, and the route of the page where that can be mended."""

    def __init__(self, reason: str, route: str) -> None:
        super().__init__(reason)
        self.route = route


@dataclass(frozen=True)
class LeftOut:
    analysis: Analysis
    reason: str
    route: str  # of the recording's page where it can be mended

    @property
    def remedy(self) -> str:
        return _REMEDIES[self.route]


def at_another_site(analysis: Analysis, chosen_title: str) -> LeftOut:
    return LeftOut(analysis, f"No pressure from the site “{chosen_title}”", "channels")
