"""The statistics of a study: agreement with a reference, trending and responses."""

from estimation.agreement.accuracy import cumulative_error
from estimation.agreement.assessment import Assessment, assess
from estimation.agreement.comparison import LIMITS, compare
from estimation.agreement.responses import change_from_baseline, describe_groups, dose_response, group_means
from estimation.agreement.result import Agreement
from estimation.agreement.spans import clean_runs, timed_sections
from estimation.agreement.tables import NO_CHANGE, breakdown, league_table
from estimation.agreement.trends import Trending, trending

__all__ = [
    "LIMITS",
    "NO_CHANGE",
    "Agreement",
    "Assessment",
    "Trending",
    "assess",
    "breakdown",
    "change_from_baseline",
    "clean_runs",
    "compare",
    "cumulative_error",
    "describe_groups",
    "dose_response",
    "group_means",
    "league_table",
    "timed_sections",
    "trending",
]
