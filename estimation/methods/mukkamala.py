"""Long time interval analysis (Mukkamala et al. 2006): how pressure would decay if the heart stopped."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from estimation.arrays import FloatArray
from estimation.beats.beats import Beats
from estimation.methods import arx
from estimation.methods.inputs import ARTERIAL_WAVEFORM, Inputs, wave_of
from estimation.methods.method import CannotRunError, Column, Estimate, Method, Parameter
from estimation.methods.windows import follows_on, segment_bounds
from estimation.species import get_species

_STEPS = 15  # the window moves on by this part of its length
_TAPER = np.sin(np.pi * (np.arange(_STEPS) + 0.5) / _STEPS)
# Pressure starts to rise a little before its foot, and the model cannot answer an impulse yet to come.
_LEAD_S = 0.045


class _Step(NamedTuple):
    products: FloatArray  # over its residual variance, so that a noisy step does not rule a window
    terms: int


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
    step_of = _steps(beats, rate_hz, highest_order, round(_LEAD_S * scale * rate_hz), noise_floor_pct)
    tau, order, fitted_s = np.full((3, len(beats)), np.nan)
    for rows, window in _windows(beats, window_s * scale, step_of):
        fitted_s[rows] = window.terms / rate_hz
        if window.terms / rate_hz >= least_s:
            tau[rows], order[rows] = arx.time_constant(
                window.products,
                window.terms,
                min(lowest_order, highest_order),
                tail_start,
                tail_start + tail_length,
            )
    if not (fitted_s >= least_s).any():
        raise CannotRunError(f"needs {least_s:.3g} s of usable beats with no gap in the recording")
    longest_s = np.nanmax(fitted_s)
    warning = (
        f"Mukkamala's method is meant for {window_s * scale:.0f} s of pressure, but had at most "
        f"{longest_s:.0f} s between gaps. Its time constant is less certain."
    )
    tau_s = tau / rate_hz
    internals = {"tau_s": tau_s, "order": order, "fitted_s": fitted_s}
    is_short = longest_s < window_s * scale / 2
    return Estimate(60 * beats.map_mmhg / tau_s, internals, warnings=(warning,) if is_short else ())


def _steps(
    beats: Beats, rate_hz: float, order: int, lead: int, noise_floor_pct: float
) -> Callable[[int, int], _Step]:
    """What gives the normal equations of the beats from `first` to `stop`, and remembers a window's worth."""
    wave = wave_of(beats)
    pressure = np.asarray(wave.pressure_mmhg)
    by_beat = (wave.onset, wave.end, beats.sap_mmhg - beats.dap_mmhg, beats.usable, follows_on(beats))

    @lru_cache(maxsize=_STEPS + 1)
    def step_of(first: int, stop: int) -> _Step:
        onset, end, pulse_mmhg, usable, follows = (values[first:stop] for values in by_beat)
        products, terms = arx.lag_products(
            pressure, wave.rate_hz / rate_hz, onset, end, pulse_mmhg, usable, follows, order, lead
        )
        if terms:
            arx.weigh(products, terms, noise_floor_pct / 100 * pulse_mmhg[usable].mean())
        return _Step(products, terms)

    return step_of


def _windows(
    beats: Beats, window_s: float, step_of: Callable[[int, int], _Step]
) -> Iterator[tuple[slice, _Step]]:
    """The beats of each step, with the tapered window that is centred on them and cut at any gap."""
    for first, stop in zip(*segment_bounds(beats.segment), strict=True):
        onset_s = beats.onset_s[first:stop]
        changes = np.flatnonzero(np.diff((onset_s - onset_s[0]) // (window_s / _STEPS))) + first + 1
        steps = list(pairwise([int(first), *changes.tolist(), int(stop)]))
        for centre, rows in enumerate(steps):
            products, terms = np.zeros_like(step_of(*rows).products), 0
            for place, weight in enumerate(_TAPER, start=centre - _STEPS // 2):
                if 0 <= place < len(steps):
                    step = step_of(*steps[place])
                    products += weight * step.products
                    terms += step.terms
            yield slice(*rows), _Step(products, terms)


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
