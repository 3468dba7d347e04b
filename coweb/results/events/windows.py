"""The windows and the responder's threshold, which are stated once for a study."""

from dataclasses import asdict

from coweb.records.studies.models import Study
from coweb.results.declarations import Option
from estimation.experiments import Windows
from estimation.experiments.fluids import THRESHOLD_PCT

STATED = {
    "baseline_s": Option("Baseline (s)", "It ends at time zero.", 0.1),
    "delay_s": Option("Delay (s)", "From time zero, or from the end of a bolus that has one.", 0),
    "response_s": Option("Response (s)", "It follows the delay.", 0.1),
    "bin_s": Option("Bin (s)", "The course is averaged over bins of this length.", 0.1),
    "threshold_pct": Option("Responder's rise in SV (%)", "For fluid challenges.", 0),
}


def stated_in(study: Study) -> dict[str, float]:
    """Each of `STATED`, at its default until someone changes it."""
    usual = asdict(Windows()) | {"threshold_pct": THRESHOLD_PCT}
    return {name: study.event_windows.get(name, usual[name]) for name in STATED}


def windows_in(stated: dict[str, float]) -> Windows:
    """It refuses those that cannot be used."""
    return Windows(**{name: value for name, value in stated.items() if name != "threshold_pct"})
