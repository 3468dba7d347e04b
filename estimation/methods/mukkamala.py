"""Long time interval analysis (Mukkamala et al. 2006): how pressure would decay if the heart stopped."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from estimation.arrays import FloatArray
from estimation.beats.beats import Beats
from estimation.methods import arx
from estimation.methods.inputs import ARTERIAL_WAVEFORM, Inputs, wave_of
from estimation.methods.method import CannotRunError, Column, Estimate, Method, Parameter
from estimation.methods.reasons import SkipReason
from estimation.methods.windows import follows_on, segment_bounds
from estimation.species import get_species

_STEPS = 15  # the window moves on by this part of its length
_TAPER = np.sin(np.pi * (np.arange(_STEPS) + 0.5) / _STEPS)
_TAPERS = [np.roll(_TAPER, newest + 1) for newest in range(_STEPS)]
# Pressure starts to rise a little before its foot, and the model cannot answer an impulse yet to come.
_LEAD_S = 0.045


# Gives the weighted lag products of the beats from a first to a stop, and the count of terms in them.
Equations = Callable[[int, int], tuple[FloatArray, int]]


def mukkamala(
    inputs: Inputs,
    *,
    window_s: float,
    shortest_s: float,
    model_rate_hz: float,
    lowest_order: int,
    highest_order: int,
    noise_floor_pct: float,
    tail_start_s: float,
    tail_length_s: float,
) -> Estimate:
    beats, scale = inputs.beats, get_species(inputs.settings.species).time_scale
    rate_hz = min(model_rate_hz / scale, wave_of(beats).rate_hz)
    tail_start, tail_length = (
        max(2, round(lag_s * scale * rate_hz)) for lag_s in (tail_start_s, tail_length_s)
    )
    least_s = min(shortest_s, window_s / 2) * scale
    equations = _equations(beats, rate_hz, highest_order, round(_LEAD_S * scale * rate_hz), noise_floor_pct)
    tau, order, fitted_s = np.full((3, len(beats)), np.nan)
    for rows, products, terms in _windows(beats, window_s * scale, highest_order, equations):
        fitted_s[rows] = terms / rate_hz
        if terms / rate_hz >= least_s:
            tau[rows], order[rows] = arx.time_constant(
                products, terms, lowest_order, tail_start, tail_start + tail_length
            )
    if not (fitted_s >= least_s).any():
        raise CannotRunError(
            f"needs {least_s:.3g} s of usable beats with no gap in the recording", SkipReason.LONGER_STRETCH
        )
    tau_s = tau / rate_hz
    internals = {"tau_s": tau_s, "order": order, "fitted_s": fitted_s}
    return Estimate(60 * beats.map_mmhg / tau_s, internals, findings={"longest_fit_s": float(fitted_s.max())})


def _equations(beats: Beats, rate_hz: float, order: int, lead: int, noise_floor_pct: float) -> Equations:
    wave = wave_of(beats)
    pressure, stride = np.asarray(wave.pressure_mmhg), wave.rate_hz / rate_hz
    pulse_mmhg, usable, follows = beats.sap_mmhg - beats.dap_mmhg, beats.usable, follows_on(beats)

    def equations(first: int, stop: int) -> tuple[FloatArray, int]:
        rows = slice(first, stop)
        by_beat = (wave.onset[rows], wave.end[rows], pulse_mmhg[rows], usable[rows], follows[rows])
        products, terms = arx.lag_products(pressure, stride, *by_beat, order, lead)
        if terms:
            arx.weigh(products, terms, noise_floor_pct / 100, pulse_mmhg[rows][usable[rows]])
        return products, terms

    return equations


def _windows(
    beats: Beats, window_s: float, order: int, equations: Equations
) -> Iterator[tuple[slice, FloatArray, int]]:
    """The beats of each step, with the equations of the tapered window that is centred on them."""
    size, half = 2 * order + 2, _STEPS // 2
    for first, stop in zip(*segment_bounds(beats.segment), strict=True):
        onset_s = beats.onset_s[first:stop]
        changes = np.flatnonzero(np.diff((onset_s - onset_s[0]) // (window_s / _STEPS))) + first + 1
        steps = list(pairwise([int(first), *changes.tolist(), int(stop)]))
        # A ring of the latest steps, which is empty beyond the segment's ends.
        ring, terms = np.zeros((_STEPS, size, size)), [0] * _STEPS
        for newest in range(len(steps) + half):
            slot = newest % _STEPS
            ring[slot], terms[slot] = equations(*steps[newest]) if newest < len(steps) else (0.0, 0)
            if newest >= half:
                products = _TAPERS[slot] @ ring.reshape(_STEPS, -1)
                yield slice(*steps[newest - half]), products.reshape(size, size), sum(terms)


MUKKAMALA = Method(
    name="mukkamala",
    title="Long time interval analysis (Mukkamala)",
    citation="Mukkamala R, Reisner AT, Hojman HM, Mark RG, Cohen RJ. Continuous cardiac output monitoring by "
    "peripheral blood pressure waveform analysis. IEEE Trans Biomed Eng 2006;53:459–467",
    summary="mean pressure over the time constant of the tail of the arterial impulse response, identified "
    "by an autoregressive model with the beats as its input",
    colour="#332288",
    estimate=mukkamala,
    raw_unit="mmHg/min",
    needs=(ARTERIAL_WAVEFORM,),
    fails="Fails on changes briefer than its window of six minutes, and on short or broken recordings.",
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
            45.0,
            "Hz",
            10,
            250,
            help="Pressure is resampled to this, if it was recorded faster.",
        ),
        Parameter(
            "lowest_order",
            "Lowest order",
            int,
            5,
            "",
            1,
            50,
            help="The order is chosen by minimum description length.",
            at_most="highest_order",
        ),
        Parameter(
            "highest_order",
            "Highest order",
            int,
            20,
            "",
            1,
            50,
            help="Order over rate should be longer than systole.",
        ),
        Parameter(
            "noise_floor_pct",
            "Noise floor",
            float,
            2.0,
            "%",
            0,
            20,
            help="Of pulse pressure. It steadies the fit on a smooth wave; 0 gives plain least squares.",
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
