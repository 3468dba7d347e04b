"""One beat from each of several pairs, as in the appendix of Smith et al. 2020. This alone reads samples."""

import numpy as np
import pandas as pd

from coweb.display.charts.beat_shapes import BeatShape, side_by_side
from coweb.display.charts.plot import Plot
from coweb.display.numbers import elapsed
from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.results.agreement.assessment import Assessment
from coweb.results.agreement.captions import Captions
from coweb.results.waveform.pressure import Pressure
from estimation.methods.traces import model_traces
from estimation.settings import Settings

_MOST_BEATS = 6


def beat_shapes(assessment: Assessment) -> Plot | None:
    """For an assessment of one recording. None without a waveform."""
    if assessment.problem:
        return None
    analysis = assessment.analyses[0]
    channel = analysis.recording.channels.filter(number=analysis.channel_number).first()
    if channel is None:
        return None
    pressure, pairs = Pressure(channel), assessment.pairs.dropna(subset="estimate")
    spread = np.unique(np.linspace(0, len(pairs) - 1, _MOST_BEATS).round().astype(int))
    beats = beats_of(analysis)
    usable = beats[beats["usable"]]
    middles_s = ((pairs["start_s"] + pairs["end_s"]) / 2).to_numpy()[spread]
    rows = np.unique(np.maximum(np.searchsorted(usable["onset_s"], middles_s, side="right") - 1, 0))
    shapes = [_shape(analysis, pressure, beats, usable.iloc[row]) for row in rows]
    captions = Captions(assessment)
    figure = side_by_side(shapes, captions.label)
    note = "The usable beat at the middle of each of a few pairs, spread through the recording."
    return Plot(captions.titled("Single beats through the recording"), figure, note=note)


def _shape(analysis: Analysis, pressure: Pressure, beats: pd.DataFrame, beat: pd.Series) -> BeatShape:
    span_s = (beat["onset_s"], beat["onset_s"] + beat["period_s"])
    measured = pressure.signal.read(*span_s, pressure.correction)
    curves = {"Measured": (measured.time_s - span_s[0], measured.values)}
    if "windkessel3" in analysis.parameters:
        traces = model_traces(pressure.signal.channel, beats, Settings(**analysis.settings), *span_s)
        if "reservoir_mmhg" in traces:
            curves["Reservoir"] = (
                traces["time_s"].to_numpy() - span_s[0],
                traces["reservoir_mmhg"].to_numpy(),
            )
    return BeatShape(elapsed(span_s[0]), curves)
