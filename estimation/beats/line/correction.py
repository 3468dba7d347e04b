"""Undo what a fluid-filled line of known response did to the pressure."""

from functools import partial

import numpy as np

from estimation.arrays import FloatArray, Samples
from estimation.beats.working import Correction
from estimation.errors import InputError

# Far above its natural frequency a line passes little but noise, which an exact inverse would magnify.
_BAND_OVER_NATURAL = 2.5
_BAND_OVER_RATE = 0.4
_KERNEL_CYCLES = 4  # of the band's edge, on each side


def correct_line(pressure_mmhg: Samples, rate_hz: float, natural_hz: float, damping: float) -> FloatArray:
    """The pressure at the catheter's tip, given what a second-order line made of it.

    Missing samples stay missing and do not spread. The mean is unchanged.
    """
    from scipy.signal import oaconvolve

    if not (1 <= natural_hz <= 1000 and 0 < damping <= 5):
        raise InputError(
            f"A line with a natural frequency of {natural_hz:g} Hz and damping of {damping:g} cannot be "
            "corrected. Give 1 to 1000 Hz and damping above 0 and up to 5, as measured by a fast-flush test."
        )
    kernel = _inverse_kernel(rate_hz, natural_hz, damping)
    corrected = np.full(len(pressure_mmhg), np.nan)
    edges = np.flatnonzero(np.diff(np.isfinite(pressure_mmhg), prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        run = np.asarray(pressure_mmhg[first:stop], dtype=np.float64)
        padded = np.pad(run, len(kernel) // 2, mode="reflect", reflect_type="odd")
        corrected[first:stop] = oaconvolve(padded, kernel, mode="valid")
    return corrected


def correction_for(natural_hz: float | None, damping: float | None) -> Correction | None:
    """None where the line's response is not known."""
    if natural_hz is None or damping is None:
        return None
    return partial(correct_line, natural_hz=natural_hz, damping=damping)


def _inverse_kernel(rate_hz: float, natural_hz: float, damping: float) -> FloatArray:
    """A finite filter for 1 + 2ζs/ω + s²/ω², rolled off without delay above the useful band."""
    band_hz = min(_BAND_OVER_NATURAL * natural_hz, _BAND_OVER_RATE * rate_hz)
    half = int(np.ceil(_KERNEL_CYCLES * rate_hz / band_hz))
    length = 2 * half + 1
    frequency_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    ratio = frequency_hz / natural_hz
    roll_off = np.exp(-np.log(2) * (frequency_hz / band_hz) ** 8)
    return np.roll(np.fft.irfft((1 - ratio**2 + 2j * damping * ratio) * roll_off, length), half)
