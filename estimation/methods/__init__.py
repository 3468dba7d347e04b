"""Published estimators of cardiac output: beats in, a raw estimate for each beat out."""

from estimation.methods.method import Column, Method, Parameter
from estimation.methods.parameters import check_parameters
from estimation.methods.reasons import SkipReason, skip_reason
from estimation.methods.remarks import warnings_for
from estimation.methods.suitability import RecordingFacts
from estimation.methods.table import METHODS, get_method, suited_methods

__all__ = [
    "METHODS",
    "Column",
    "Method",
    "Parameter",
    "RecordingFacts",
    "SkipReason",
    "check_parameters",
    "get_method",
    "skip_reason",
    "suited_methods",
    "warnings_for",
]
