"""The ECG as a guide to the beats of pressure, in the stretches where it can be trusted."""

from estimation.beats.ecg.evidence import evidence_for
from estimation.beats.ecg.findings import ECG_OUTCOMES, ecg_findings
from estimation.beats.ecg.guide import Guide, follow_ecg
from estimation.beats.ecg.qrs import Complexes, best_lead, find_complexes

__all__ = [
    "ECG_OUTCOMES",
    "Complexes",
    "Guide",
    "best_lead",
    "ecg_findings",
    "evidence_for",
    "find_complexes",
    "follow_ecg",
]
