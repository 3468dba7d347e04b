"""The primary method: the one whose results are given when none is asked for."""

from collections.abc import Mapping

from estimation.analysis.results import lead_method
from estimation.methods import METHODS


def primary_method(calibrated: Mapping[str, int], ran: Mapping[str, int]) -> str:
    """The method that is calibrated most often or, if none is, that ran in most recordings.

    Both arguments count by method. Of equals, the lead method is taken.
    """
    counts = calibrated if any(calibrated.values()) else ran
    most = max(counts.get(name, 0) for name in METHODS)
    return lead_method([name for name in METHODS if counts.get(name, 0) == most])
