"""Long time interval analysis (Mukkamala et al. 2006): how pressure would decay if the heart stopped."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from estimation.arrays import FloatArray
from estimation.beats.beats import Beats
from estimation.methods import arx
from estimation.methods.inputs import ARTERIAL_WAVEFORM, Inputs, wave_of
from estimation.methods.method import CannotRunError, Column, Estimate, Method, Parameter
from estimation.methods.windows import follows_on, segment_bounds
from estimation.species import get_species

_STEPS = 15  # the window moves on by this part of its length


def mukkamala(
    inputs: Inputs,
    *,
    window_s: float,
    shortest_s: float,
    model_rate_hz: float,
    lowest_order: int,
    highest_order: int,
    tail_start_s: float,
    tail_length_s: float,
) -> Estimate:
    beats, wave = inputs.beats, wave_of(inputs.beats)
    scale = get_species(inputs.settings.species).time_scale
    rate_hz = min(model_rate_hz / scale, wave.rate_hz)
    tail = [max(2, round(lag_s * scale * rate_hz)) for lag_s in (tail_start_s, tail_length_s)]
    least = min(shortest_s, window_s / 2) * scale * rate_hz
    tau_s, order, fitted_s = np.full((3, len(beats)), np.nan)
    for rows, products, count in _windows(beats, window_s * scale, rate_hz, highest_order):
        if count >= least:
            weights = arx.fit(products, count, min(lowest_order, highest_order))
            tau_s[rows] = arx.tail_time_constant(weights, tail[0], sum(tail)) / rate_hz
            order[rows], fitted_s[rows] = len(weights) // 2, count / rate_hz
    if np.isnan(order).all():
        raise CannotRunError(f"needs {least / rate_hz:.3g} s of usable beats with no gap in the recording")
    internals = {"tau_s": tau_s, "order": order, "fitted_s": fitted_s}
    return Estimate(60 * beats.map_mmhg / tau_s, internals)


def _windows(
    beats: Beats, window_s: float, rate_hz: float, order: int
) -> Iterator[tuple[slice, FloatArray, int]]:
    """The beats at the centre of each window, with its lag products and their count."""
    wave = wave_of(beats)
    pressure = np.asarray(wave.pressure_mmhg)
    by_beat = (wave.onset, wave.end, beats.sap_mmhg - beats.dap_mmhg, beats.usable, follows_on(beats))

    @lru_cache(maxsize=_STEPS + 1)
    def products_of(first: int, stop: int) -> tuple[FloatArray, int]:
        onset, end, pulse_mmhg, usable, follows = (values[first:stop] for values in by_beat)
        return arx.lag_products(
            pressure, wave.rate_hz / rate_hz, onset, end, pulse_mmhg, usable, follows, order
        )

    for first, stop in zip(*segment_bounds(beats.segment), strict=True):
        onset_s = beats.onset_s[first:stop]
        starts = first + np.searchsorted(onset_s, np.arange(onset_s[0], onset_s[-1], window_s / _STEPS))
        steps = list(zip(starts.tolist(), [*starts[1:].tolist(), int(stop)], strict=True))
        for centre, rows in enumerate(steps):
            lowest = max(0, min(centre - _STEPS // 2, len(steps) - _STEPS))
            parts = [products_of(*step) for step in steps[lowest : lowest + _STEPS]]
            yield slice(*rows), sum(part[0] for part in parts), sum(part[1] for part in parts)


MUKKAMALA = Method(
    name="mukkamala",
    title="Long time interval analysis (Mukkamala)",
    citation="Mukkamala R, Reisner AT, Hojman HM, Mark RG, Cohen RJ. Continuous cardiac output monitoring by "
    "peripheral blood pressure waveform analysis. IEEE Trans Biomed Eng 2006;53:459–467",
    summary="mean pressure over the time constant of the tail of the arterial impulse response, identified by "
    "an autoregressive model with the beats as its input",
    colour="#332288",
    estimate=mukkamala,
    raw_unit="mmHg/min",
    needs=(ARTERIAL_WAVEFORM,),
    parameters=(
        Parameter(
            "window_s",
            "Window",
            float,
            360.0,
            "s",
            30,
            3600,
            help="At a human's pace, as are all times and rates here. They are scaled for the species.",
        ),
        Parameter(
            "shortest_s",
            "Shortest fit",
            float,
            30.0,
            "s",
            10,
            3600,
            help="A window with less usable pressure than this gives no estimate.",
        ),
        Parameter(
            "model_rate_hz",
            "Rate of the model",
            float,
            90.0,
            "Hz",
            10,
            250,
            help="Pressure is resampled to this, if it was recorded faster.",
        ),
        Parameter(
            "lowest_order",
            "Lowest order",
            int,
            10,
            "",
            1,
            50,
            help="Low orders give too short a time constant.",
        ),
        Parameter(
            "highest_order",
            "Highest order",
            int,
            15,
            "",
            1,
            50,
            help="The order is chosen by minimum description length.",
        ),
        Parameter(
            "tail_start_s",
            "Start of the tail",
            float,
            2.0,
            "s",
            0.5,
            10,
            help="After the peak of the impulse response, once reflections have died away.",
        ),
        Parameter(
            "tail_length_s",
            "Length of the tail",
            float,
            2.0,
            "s",
            0.5,
            10,
            help="The time constant is fitted over this span.",
        ),
    ),
    columns=(
        Column("tau_s", "Time constant", "s"),
        Column("order", "Order of the model", ""),
        Column("fitted_s", "Usable pressure in the window", "s"),
    ),
)
