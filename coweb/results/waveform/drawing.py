"""The waveform figure: its panels, its shaded stretches and its layers."""

from collections import defaultdict
from typing import Any

from coweb.display.charts.figure import FLAGGED, MUTED, Figure, Trace, values
from coweb.display.charts.timeline import Panel, Shade, stacked
from coweb.display.charts.waveform import bad_shades, bad_strip, beats_in_words
from coweb.records.annotations.models import exclusions_on
from coweb.results.waveform import layers
from coweb.results.waveform.channels import channel_panel
from coweb.results.waveform.in_view import InView
from coweb.results.waveform.stretches import neighbours

_HEIGHT_PX, _LEAST_MAIN_PX, _LESSER_PX = 450, 250, 100
_LEAST_SPAN_MMHG = 10.0  # so that a flat line looks flat
_LEFT_MARGIN_PX = 88  # for a title of two lines beside dP/dt's thousands
_LAYERS = (
    layers.own_wave,
    layers.recorded_waves,
    layers.ventricle_slope,
    layers.modelled_waves,
    layers.beat_marks,
)
_LESSER_PANELS = {
    "slope": "dP/dt<br>(mmHg/s)",
    "excess": "Excess<br>(mmHg)",
    "flow": "Flow<br>({flow})",
    "unscaled": "Flow<br>(arbitrary)",
    "venous": "Venous<br>(mmHg)",
}
_NOTHING = {
    "text": "This channel has no samples here.",
    **{"xref": "paper", "x": 0.5, "yref": "y domain", "y": 0.5},
    "showarrow": False,
    "font": {"size": 14, "color": MUTED},
}


def waveform_figure(view: InView) -> Figure:
    """`layout.meta` tells the page where the neighbouring bad stretches lie, and close up, the beats."""
    traces = defaultdict[str, list[Trace]](list)
    for layer in _LAYERS:
        for panel, trace in layer(view):
            traces[panel].append(trace)
    lesser = [channel_panel(view, row) for row in view.others] + [
        Panel(title.format(flow=view.flow_unit[0]), _LESSER_PX - 14, traces[key])
        for key, title in _LESSER_PANELS.items()
        if traces[key]
    ]
    pressures = [y for trace in traces["pressure"] for y in trace["y"] if y is not None]
    main_px = max(_HEIGHT_PX - _LESSER_PX * len(lesser), _LEAST_MAIN_PX)
    main = Panel("Pressure (mmHg)", main_px, traces["pressure"], _pressure_axis(pressures))
    drawn = stacked([main, *lesser, bad_strip(view.bad, view.span_s)], view.span_s, _shades(view))
    # Plotly sets a long legend in columns as wide as its widest entry, unless each entry is a group.
    for number, trace in enumerate(drawn["data"]):
        trace["legendgroup"] = str(number)
    drawn["layout"]["margin"]["l"] = _LEFT_MARGIN_PX
    drawn["layout"]["legend"] |= {"traceorder": "grouped", "tracegroupgap": 0}
    drawn["layout"] |= {
        "meta": neighbours(view.pressure.bad, view.span_s, view.pressure.close_s) | {"beats": _beats(view)},
        "annotations": [] if pressures else [_NOTHING],
        "showlegend": True,
        "selectdirection": "h",
    }
    return drawn


def _beats(view: InView) -> list[dict[str, Any]] | None:
    """What the page needs to select a beat and its landmarks; None if they cannot be told apart."""
    if not (view.is_close and view.pressure.analysis):
        return None
    beats = view.marked
    columns = {
        # Rounded twice, so that a beat's end is exactly the next one's onset.
        "onset": values(beats["onset_s"].round(7), 4),
        "end": values((beats["onset_s"] + beats["period_s"]).round(7), 4),
        "endSystole": values(beats["end_systole_s"].where(beats["usable"]), 4),
        "usable": beats["usable"].tolist(),
        "words": beats_in_words(beats),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _pressure_axis(pressures: list[float]) -> dict[str, Any]:
    """With room above the wave for the names of the shaded stretches."""
    if not pressures:
        return {"visible": False}
    low, high = min(pressures), max(pressures)
    span = max(high - low, _LEAST_SPAN_MMHG)
    middle = (low + high) / 2
    return {"range": [middle - 0.55 * span, middle + 0.6 * span]}


def _shades(view: InView) -> list[Shade]:
    recording = view.pressure.row.recording
    periods = [Shade(period.start_s, period.end_s, period.name) for period in recording.periods.all()]
    # An exclusion becomes a bad stretch with the next analysis; until then it has no name on the plot.
    exclusions = exclusions_on(recording, view.pressure.row.number)
    excluded = [Shade(each.start_s, each.end_s, "", FLAGGED) for each in exclusions]
    return bad_shades(view.bad) + excluded + periods
