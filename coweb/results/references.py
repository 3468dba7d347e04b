"""The references that an analysis can be calibrated or judged against. None of this reads a sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of, read_table, remembered
from coweb.records.annotations.timeline import entered_references
from estimation.calibration.columns import mean_arterial_mmhg
from estimation.calibration.outputs import ML_S_PER_L_MIN, flow_table
from estimation.calibration.references import beat_spans, mean_over_spans
from estimation.calibration.sources import (
    average_injections,
    own_technique,
    references_from_beats,
    references_from_channel,
)
from estimation.channel import Channel, Role
from estimation.errors import InputError
from estimation.formats.recording import Recording

_MONITOR_COLUMNS = {Role.REFERENCE_CO: "co_l_min", Role.REFERENCE_SV: "sv_ml"}
NO_REFERENCES = "This recording has no reference values. Type or import some under References and events."


def monitor_readings(recording: Recording) -> pd.DataFrame | None:
    """The monitor's channel as means over each second, for storing with the analysis."""
    for role, column in _MONITOR_COLUMNS.items():
        for channel in recording.with_role(role):
            seconds = references_from_channel(channel, window_s=1.0)
            return pd.DataFrame({"time_s": seconds["start_s"], column: seconds[column]})
    return None


def _entered(analysis: Analysis) -> pd.DataFrame:
    return average_injections(entered_references(analysis.recording))


def _beats(analysis: Analysis) -> pd.DataFrame:
    recording = analysis.recording
    technique = recording.channel_technique or own_technique(recording.format, bool(analysis.channel_number))
    return remembered(
        (analysis.pk, "references", technique),
        lambda: references_from_beats(beats_of(analysis), technique=technique),
    )


def _monitor(analysis: Analysis) -> pd.DataFrame:
    readings, recording = read_table(analysis, "monitor"), analysis.recording
    role, column = next((role, column) for role, column in _MONITOR_COLUMNS.items() if column in readings)
    channel = Channel("Monitor", "", readings[column].to_numpy(), (), readings["time_s"].to_numpy(), role)
    return references_from_channel(
        channel, recording.monitor_window_s, recording.monitor_delay_s, recording.channel_technique or "other"
    )


@dataclass(frozen=True)
class Source:
    title: str
    references: Callable[[Analysis], pd.DataFrame]


SOURCES = {
    "entered": Source("Typed or imported values", _entered),
    "beats": Source("The file's flow or CO, beat by beat", _beats),
    "monitor": Source("The file's monitor channel", _monitor),
}


def sources_of(analysis: Analysis) -> list[str]:
    """The sources that have something to give, the default first."""
    return (["entered"] if analysis.recording.references.exists() else []) + analysis.reference_sources


def default_source(analysis: Analysis) -> str:
    sources = sources_of(analysis)
    if not sources:
        raise InputError(NO_REFERENCES)
    return sources[0]


def references_of(analysis: Analysis, source: str | None = None) -> pd.DataFrame:
    """Tidy references. Repeated thermodilution injections are averaged."""
    source = source or default_source(analysis)
    if source not in sources_of(analysis):
        title = SOURCES[source].title if source in SOURCES else source
        raise InputError(f"This recording has no references from “{title}”. Choose another source.")
    return SOURCES[source].references(analysis)


def measured_values(analysis: Analysis, source: str | None = None) -> pd.DataFrame:
    """References with all of CO, SV and TPR: those not measured come from the beats' rate and pressure."""
    references, beats = references_of(analysis, source), beats_of(analysis)
    beats, spans = beats.assign(map_mmhg=mean_arterial_mmhg(beats)), beat_spans(references)
    hr_bpm, map_mmhg = (mean_over_spans(beats, column, *spans) for column in ("hr_bpm", "map_mmhg"))
    co_l_min, sv_ml = references["co_l_min"].to_numpy(), references["sv_ml"].to_numpy()
    co_l_min = np.where(np.isnan(co_l_min), sv_ml * hr_bpm / 1000, co_l_min)
    sv_ml = np.where(np.isnan(sv_ml), 1000 * co_l_min / hr_bpm, sv_ml)
    return references.assign(
        co_l_min=co_l_min, sv_ml=sv_ml, tpr_mmhg_s_ml=map_mmhg / (co_l_min * ML_S_PER_L_MIN)
    )


def measured_beats(analysis: Analysis) -> pd.DataFrame:
    """Row for row with the beats: the CO, SV and TPR that the file's own flow gives."""

    def compute() -> pd.DataFrame:
        beats = beats_of(analysis)
        flow = beats["reference_co_l_min"]
        return flow_table(beats, "reference", flow.where(beats["usable"] & (flow > 0)).to_numpy(), np.ones(1))

    return remembered((analysis.pk, "measured"), compute)
