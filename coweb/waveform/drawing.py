"""From a pressure, a span and the layers chosen, to the waveform figure."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from coweb.charts.figure import ACCENT, FLAGGED, INK, MUTED, PALETTE, Figure, Trace
from coweb.charts.thinning import within
from coweb.charts.timeline import Panel, Shade, stacked
from coweb.charts.waveform import bad_shades, bad_strip, landmarks, wave
from coweb.waveform.curves import Curve
from coweb.waveform.pressure import Pressure
from coweb.waveform.stretches import Span, neighbours, overlapping
from estimation.calibration.outputs import ML_S_PER_L_MIN
from estimation.channel import Role
from estimation.methods import METHODS
from estimation.methods.traces import model_traces
from estimation.settings import Settings

CLOSE_S, CLOSE_BEATS = 90.0, 120  # beyond either, the detail of a beat cannot be seen
_BINS_IN_ALL, _MOST_BINS = 9_000, 1500  # keeps a response under 500 kB with every layer on
_HEIGHT_PX, _LESSER_PX = 450, 100
# For each of the models' traces: its layer, its panel, its name, its method and its dash.
_MODELLED = {
    "reservoir_mmhg": ("reservoir", "pressure", "Reservoir", "windkessel3", "dash"),
    "excess_mmhg": ("reservoir", "excess", "Excess", "windkessel3", "solid"),
    "modelflow_lv_aortic_mmhg": ("aortic", "pressure", "Simulated aortic", "modelflow_lv", "dash"),
    "modelflow_flow_ml_s": ("modelled", "flow", "Modelflow, uncalibrated", "modelflow", "solid"),
    "modelflow_lv_flow_ml_s": (
        "modelled",
        "flow",
        "Modelflow from LV, uncalibrated",
        "modelflow_lv",
        "solid",
    ),
}
# For each other channel: its role, its panel, its name, its colour and the factor to the panel's unit.
_RECORDED = {
    "lv": (Role.LV, "pressure", "LV", PALETTE[7], 1.0),
    "measured": (Role.FLOW, "flow", "Measured flow", MUTED, ML_S_PER_L_MIN),
    "venous": (Role.VENOUS, "venous", "Venous", PALETTE[6], 1.0),
}
_LESSER_PANELS = {"excess": "Excess<br>(mmHg)", "flow": "Flow<br>(mL/s)", "venous": "Venous<br>(mmHg)"}

Placed = tuple[str, Trace]  # a trace, after the key of its panel


@dataclass(frozen=True)
class Waveform:
    pressure: Pressure
    view_s: Span
    layers: Collection[str]

    @cached_property
    def beats(self) -> pd.DataFrame:
        beats = self.pressure.beats
        return beats.iloc[within(beats["onset_s"].to_numpy(), *self.view_s)] if len(beats) else beats

    @cached_property
    def is_close(self) -> bool:
        is_short = self.view_s[1] - self.view_s[0] <= CLOSE_S and self.pressure.signal.can_read(*self.view_s)
        return is_short and len(self.beats) <= CLOSE_BEATS

    @cached_property
    def bad(self) -> pd.DataFrame:
        return overlapping(self.pressure.bad, self.view_s)

    def figure(self) -> Figure:
        """`layout.meta` tells the page where the neighbouring bad stretches lie."""
        placed = [*self._own(), *self._recorded(), *self._modelled()]
        traces = {
            key: [trace for panel, trace in placed if panel == key] for key in ("pressure", *_LESSER_PANELS)
        }
        lesser = [
            Panel(title, _LESSER_PX - 14, traces[key]) for key, title in _LESSER_PANELS.items() if traces[key]
        ]
        main = Panel("Pressure (mmHg)", _HEIGHT_PX - _LESSER_PX * len(lesser), traces["pressure"])
        drawn = stacked([bad_strip(self.bad, self.view_s), main, *lesser], self.view_s, self._shades())
        meta = neighbours(self.pressure.bad, self.view_s, self.pressure.close_s)
        drawn["layout"] |= {"meta": meta, "showlegend": True, "selectdirection": "h"}
        return drawn

    @property
    def _bins(self) -> int:
        return min(_MOST_BINS, _BINS_IN_ALL // (len(self.layers) + 2))

    def _wave(self, curve: Curve, name: str, colour: str, decimals: int = 1, **line: Any) -> Trace:
        return wave(curve.time_s, curve.values, name, colour, decimals, line=line)

    def _own(self) -> list[Placed]:
        signal, correction, name = self.pressure.signal, self.pressure.correction, self.pressure.row.name[:40]
        if not self.is_close:
            curve = signal.drawn(*self.view_s, self._bins)
            return [
                ("pressure", self._wave(curve, f"{name}, as recorded" if correction else name, INK, width=1))
            ]
        curve = signal.read(*self.view_s, correction)
        thinned = curve.thinned(*self.view_s, self._bins)
        traces = [self._wave(thinned, f"{name}, corrected" if correction else name, INK, width=1.5)]
        if "recorded" in self.layers:
            traces.insert(0, self._wave(signal.drawn(*self.view_s, self._bins), "As recorded", "#aab4be"))
        if "landmarks" in self.layers:
            onset_s = self.beats["onset_s"].to_numpy()
            closure_s = self.beats["end_systole_s"][self.beats["usable"]].to_numpy()
            traces += [
                landmarks(onset_s, curve.at(onset_s), "Onset", ACCENT, "triangle-up"),
                landmarks(closure_s, curve.at(closure_s), "End of systole", PALETTE[1], "circle"),
            ]
        return [("pressure", trace) for trace in traces]

    def _recorded(self) -> list[Placed]:
        placed = []
        for layer, (role, panel, name, colour, factor) in _RECORDED.items():
            if layer in self.layers:
                curve = self.pressure.companions[role].drawn(*self.view_s, self._bins).times(factor)
                placed.append((panel, self._wave(curve, name, colour)))
        return placed

    def _modelled(self) -> list[Placed]:
        pressure, analysis = self.pressure, self.pressure.analysis
        wanted = {column: row for column, row in _MODELLED.items() if row[0] in self.layers}
        if not (analysis and wanted and self.is_close):
            return []
        signals = [pressure.signal]
        if Role.LV in pressure.companions and pressure.ran("modelflow_lv"):
            signals.append(pressure.companions[Role.LV])
        placed = []
        for signal in signals:
            table = model_traces(signal.channel, pressure.beats, Settings(**analysis.settings), *self.view_s)
            for column in filter(table.__contains__, wanted):
                _, panel, name, method, dash = wanted[column]
                curve = Curve(table["time_s"].to_numpy(), table[column].to_numpy()).thinned(
                    *self.view_s, self._bins
                )
                placed.append((panel, self._wave(curve, name, METHODS[method].colour, dash=dash, width=1.5)))
        return placed

    def _shades(self) -> list[Shade]:
        recording = self.pressure.row.recording
        periods = [Shade(period.start_s, period.end_s, period.name) for period in recording.periods.all()]
        # An exclusion becomes a bad stretch with the next analysis; until then it has no name on the plot.
        excluded = [Shade(each.start_s, each.end_s, "", FLAGGED) for each in recording.exclusions.all()]
        return bad_shades(self.bad) + excluded + periods
