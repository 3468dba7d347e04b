"""The statistics of a study: agreement with a reference, trending and responses."""

from estimation.agreement.accuracy import cumulative_error
from estimation.agreement.comparison import LIMITS, compare
from estimation.agreement.result import Agreement

__all__ = ["LIMITS", "Agreement", "compare", "cumulative_error"]
