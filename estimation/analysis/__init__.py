"""From pressure to the beats table: find the beats, run the methods, gather what they give."""

from estimation.analysis.entry import analyse, analyse_table
from estimation.analysis.pipeline import AnalysisResult, analyse_recording
from estimation.analysis.plan import check_settings
from estimation.analysis.references import own_references, read_references

__all__ = [
    "AnalysisResult",
    "analyse",
    "analyse_recording",
    "analyse_table",
    "check_settings",
    "own_references",
    "read_references",
]
