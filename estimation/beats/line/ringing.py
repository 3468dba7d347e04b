"""Natural frequency and damping from the ringing that follows a flush.

After the release, the record is the line's free oscillation plus the pulse that it would have shown anyway.
Neighbouring beats stand in for that pulse, so that an upstroke is not mistaken for a swing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimation.arrays import BoolArray, FloatArray

CONTEXT_S = 3.5  # of pressure wanted on each side of the release
SLOWEST_RATE_HZ = 50.0
_RINGING_S = 0.4
_SHUTTING_S = 0.015
_HIGHEST_HZ = 80.0
_HIGHEST_SHARE_OF_RATE = 0.4
_BOUNDS = np.log([(2.0, 0.02), (200.0, 4.0)])  # of frequency and damping in the search
_NO_RINGING = 0.8
_WORST_MISFIT = 0.05  # of the fall
_WORST_ERROR = 0.15  # relative standard error of either value


class NotMeasurableError(Exception):
    """The message says why."""


class NoRingingError(NotMeasurableError):
    """The pressure crept back without a swing."""


@dataclass(frozen=True, eq=False)
class Response:
    natural_hz: float
    damping: float
    misfit_mmhg: float  # root mean square
    error: float  # the larger of the two values' relative standard errors


def find_release(pressure_mmhg: FloatArray, plateau_end: int, rate_hz: float) -> int:
    """The sample at which the fall is steepest, by when the flush valve has shut."""
    ahead = pressure_mmhg[plateau_end : plateau_end + round(0.25 * rate_hz) + 2]
    gap = max(round(0.004 * rate_hz), 1)
    steepest = int(np.argmin(np.nan_to_num(ahead[gap:] - ahead[:-gap])))
    still_on_plateau = ahead[steepest] > 0.93 * ahead[0]
    return plateau_end + steepest + gap * int(still_on_plateau)


def measure_ringing(pressure_mmhg: FloatArray, release: int, plateau_mmhg: float, rate_hz: float) -> Response:
    """Fit a second-order system to what follows `release`, or raise NotMeasurableError."""
    if rate_hz < SLOWEST_RATE_HZ:
        raise NotMeasurableError(
            f"Ringing cannot be followed at fewer than {SLOWEST_RATE_HZ:g} samples a second"
        )
    count = round(_RINGING_S * rate_hz)
    ringing = pressure_mmhg[release : release + count]
    if len(ringing) < count or np.isnan(ringing).any():
        raise NotMeasurableError("The recording breaks off just after the release")
    kept = _unclipped(ringing)
    if kept.mean() < 0.6 or np.median(ringing) < 10:
        raise NotMeasurableError("The pressure did not return to the artery's after the release")
    time_s, ringing = (np.arange(count) / rate_hz)[kept], ringing[kept]
    pulses = _pulses_nearby(pressure_mmhg, release, count, plateau_mmhg)[:, kept]
    highest_hz = min(_HIGHEST_HZ, _HIGHEST_SHARE_OF_RATE * rate_hz)

    natural_hz, damping = np.meshgrid(np.geomspace(4, 0.95 * highest_hz, 22), [0.1, 0.2, 0.35, 0.55, 0.9])
    first = _fit(time_s, ringing, pulses, np.log([natural_hz.ravel(), damping.ravel()]).T)
    # The best pulse depends on the response and the other way round, so choose again.
    guess = np.log([[first.natural_hz, first.damping]])
    response = _fit(time_s, ringing, pulses, guess)
    # A valve that is still shutting drives the first samples, which then fit far worse than the rest.
    late = time_s >= _SHUTTING_S
    later = _fit(time_s[late], ringing[late], pulses[:, late], guess)
    if later.misfit_mmhg < 0.7 * response.misfit_mmhg and later.error < _WORST_ERROR / 3:
        response = later
    _judge(response, plateau_mmhg - np.median(ringing), highest_hz)
    return response


def _fit(time_s: FloatArray, ringing: FloatArray, pulses: FloatArray, guesses: FloatArray) -> Response:
    from scipy.optimize import leastsq  # slow to import, and most recordings have no flush

    guess, pulse = _best_pair(time_s, ringing, pulses, guesses)
    # The pulse may be a little larger than its stand-in, or earlier by part of a sample.
    pulse_terms = np.column_stack([pulse, np.gradient(pulse, time_s)])

    def misfit(logarithms: FloatArray) -> FloatArray:
        terms = np.hstack([_free_motion(time_s, np.clip(logarithms, *_BOUNDS)), pulse_terms])
        return ringing - terms @ np.linalg.lstsq(terms, ringing)[0]

    found, covariance, details, *_ = leastsq(misfit, guess, full_output=True, ftol=1e-4, xtol=1e-4, maxfev=60)
    natural_hz, damping = np.exp(np.clip(found, *_BOUNDS))
    misfit_mmhg = np.sqrt(np.mean(details["fvec"] ** 2))
    error = np.inf if covariance is None else misfit_mmhg * np.sqrt(np.abs(np.diag(covariance)).max())
    return Response(float(natural_hz), float(damping), float(misfit_mmhg), float(error))


def _unclipped(ringing: FloatArray) -> BoolArray:
    """A monitor may cut off the deepest swings."""
    lowest = ringing == ringing.min()
    return ~lowest if lowest.sum() > 1 and ringing.min() <= 0 else np.ones(len(ringing), dtype=bool)


def _pulses_nearby(pressure_mmhg: FloatArray, release: int, count: int, plateau_mmhg: float) -> FloatArray:
    """Every stretch of `count` samples clear of this flush, and one with no pulse at all."""
    clear = np.where(pressure_mmhg < 0.9 * plateau_mmhg, pressure_mmhg, np.nan)
    clear[release : release + count] = np.nan
    pulses = sliding_window_view(clear, count)[:: max(count // 50, 1)]
    return np.vstack([np.zeros(count), pulses[np.isfinite(pulses).all(axis=1)]])


def _free_motion(time_s: FloatArray, logarithms: FloatArray) -> FloatArray:
    """The two ways in which a line settles, and a straight line, for each (ln frequency, ln damping)."""
    natural_hz, damping = np.exp(logarithms).T[..., None]
    angle = 2 * np.pi * natural_hz * time_s
    root = np.sqrt(damping**2 - 1 + 1e-9j)  # imaginary when the line rings
    slow, fast = np.exp((root - damping) * angle), np.exp((-root - damping) * angle)
    return np.stack(
        np.broadcast_arrays((slow + fast).real, ((slow - fast) / root).real, 1.0, time_s), axis=-1
    )


def _best_pair(
    time_s: FloatArray, ringing: FloatArray, pulses: FloatArray, guesses: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The guess and the pulse that together leave least unexplained."""
    bases = np.linalg.qr(_free_motion(time_s, guesses)).Q
    rests = ringing - pulses
    parts = (bases.transpose(0, 2, 1).reshape(-1, len(time_s)) @ rests.T).reshape(
        len(guesses), -1, len(rests)
    )
    unexplained = np.einsum("pt,pt->p", rests, rests) - np.einsum("gbp,gbp->gp", parts, parts)
    guess, pulse = np.unravel_index(np.argmin(unexplained), unexplained.shape)
    return guesses[guess], pulses[pulse]


def _judge(response: Response, fall_mmhg: float, highest_hz: float) -> None:
    if response.misfit_mmhg > _WORST_MISFIT * fall_mmhg:
        raise NotMeasurableError("What follows the release is not the ringing of a line")
    if response.natural_hz > highest_hz:
        raise NotMeasurableError("The line settles too fast for this sampling rate")
    if response.damping > _NO_RINGING:
        raise NoRingingError("The pressure does not ring: the line is over-damped, or was let go slowly")
    if not response.error < _WORST_ERROR:
        raise NotMeasurableError("The ringing is too faint or too brief to measure")
