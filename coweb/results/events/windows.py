"""The windows and the responder's threshold, which are stated once for a study."""

from dataclasses import asdict

from coweb.records.studies.models import Study
from estimation.experiments import Windows
from estimation.experiments.fluids import THRESHOLD_PCT


def stated_in(study: Study) -> dict[str, float]:
    """The fields of `Windows` and threshold_pct, each at its default until someone changes it."""
    usual = asdict(Windows()) | {"threshold_pct": THRESHOLD_PCT}
    return {name: study.event_windows.get(name, value) for name, value in usual.items()}


def windows_in(stated: dict[str, float]) -> Windows:
    return Windows(**{name: value for name, value in stated.items() if name != "threshold_pct"})
