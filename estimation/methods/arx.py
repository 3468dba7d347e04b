"""An autoregressive model of pressure driven by one impulse a beat, fitted through its normal equations."""

import numpy as np
from numba import njit

from estimation.arrays import BoolArray, FloatArray, IntArray, Samples


@njit(cache=True, error_model="numpy")
def lag_products(
    pressure: Samples,
    step: float,
    onset: IntArray,
    end: IntArray,
    pulse_mmhg: FloatArray,
    usable: BoolArray,
    follows: BoolArray,
    order: int,
    lead: int,
) -> tuple[FloatArray, int]:
    """Sums of products of y[t], x[t], y[t−1], x[t−1] … over these beats, and the count of terms in each.

    y is pressure, taken every `step` samples, and x the impulses, `lead` steps before each onset. Sums
    from adjoining runs of beats add up, so overlapping windows cost one pass. No term spans a bad beat.
    """
    products = np.zeros((2 * order + 2, 2 * order + 2))
    count, first = 0, 0
    for stop in range(1, len(onset) + 1):
        if stop < len(onset) and follows[stop]:
            continue
        if usable[first] and (end[stop - 1] - onset[first]) / step > 2 * order + 2:
            y = _resampled(pressure[onset[first] : end[stop - 1] + 1], step)
            x = _impulses((onset[first:stop] - onset[first]) / step, pulse_mmhg[first:stop], len(y) + lead)[
                lead:
            ]
            _add_products(y, x, order, products)
            count += len(y) - order
        first = stop
    return products, count


@njit(cache=True, error_model="numpy")
def _resampled(pressure: Samples, step: float) -> FloatArray:
    """Means over each new sample's span, which keeps most of what is too fast from folding down."""
    running = np.empty(len(pressure) + 1)
    running[0] = total = 0.0
    for i in range(len(pressure)):
        total += pressure[i]
        running[i + 1] = total
    y = np.empty(int((len(pressure) - 1) / step))
    before = 0.0
    for k in range(len(y)):
        edge = (k + 1) * step
        whole = int(edge)
        after = running[whole] + (edge - whole) * pressure[whole]
        y[k] = (after - before) / step
        before = after
    return y


@njit(cache=True)
def _impulses(position: FloatArray, size: FloatArray, length: int) -> FloatArray:
    """Each is shared between the two samples around it, so that its timing survives."""
    x = np.zeros(length + 2)
    for n in range(len(position)):
        whole = int(position[n])
        x[whole] += (1 + whole - position[n]) * size[n]
        x[whole + 1] += (position[n] - whole) * size[n]
    return x[:length]


@njit(cache=True, fastmath={"reassoc", "contract"})
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@njit(cache=True)
def _add_products(y: FloatArray, x: FloatArray, order: int, products: FloatArray) -> None:
    """Along a diagonal, each sum differs from the last by one term at either end."""
    signals, length = (y, x), len(y)
    for row in range(2):
        for column in range(row, len(products)):
            a, b, lag = signals[row], signals[column % 2], column // 2
            total = _dot(a[order:], b[order - lag : length - lag])
            for shift in range(order + 1 - lag):
                if shift:
                    total += a[order - shift] * b[order - lag - shift]
                    total -= a[length - shift] * b[length - lag - shift]
                i, j = row + 2 * shift, column + 2 * shift
                products[i, j] += total
                products[j, i] = products[i, j]


@njit(cache=True, error_model="numpy")
def _factorised(products: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The Cholesky factor of the normal equations, y projected on it, and the residual at each order.

    The orders are nested, so one factor serves them all.
    """
    size = len(products) - 2
    factor, projected = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        for j in range(i + 1):
            left = products[i + 2, j + 2] - _dot(factor[i, :j], factor[j, :j])
            factor[i, j] = left / factor[j, j] if j < i else np.sqrt(left)
        projected[i] = (products[0, i + 2] - _dot(factor[i, :i], projected[:i])) / factor[i, i]
    return factor, projected, products[0, 0] - np.cumsum(projected**2)[1::2]


@njit(cache=True, error_model="numpy")
def weigh(products: FloatArray, count: int, noise_share: float, pulse_mmhg: FloatArray) -> None:
    """Add what white noise in y would add, then divide by the variance that the best order leaves.

    Without noise, a smooth wave is best predicted by its last few samples, which say nothing of its decay.
    Without the division, a noisy stretch jolts the fit as it enters a window and as it leaves.
    """
    noise = count * (noise_share * pulse_mmhg.mean()) ** 2
    for i in range(0, len(products), 2):
        products[i, i] += noise
    least = np.inf
    for residual in _factorised(products)[2]:
        least = residual if 0 < residual < least else least
    products *= count / least


@njit(cache=True, error_model="numpy")
def time_constant(
    products: FloatArray, count: int, lowest_order: int, tail_start: int, tail_end: int
) -> tuple[float, float]:
    """τ in samples, and the order: that of least description length among those whose response decays."""
    factor, projected, residuals = _factorised(products)
    orders = np.arange(1, len(residuals) + 1)
    lengths = count * np.log(residuals) + 2 * orders * np.log(count)
    for order in orders[np.argsort(lengths)]:
        if order >= lowest_order and np.isfinite(lengths[order - 1]):
            weights = projected[: 2 * order].copy()  # of y[t−1], x[t−1], y[t−2], x[t−2] …
            for i in range(2 * order - 1, -1, -1):
                weights[i] /= factor[i, i]
                weights[:i] -= weights[i] * factor[i, :i]
            tau = _tail_time_constant(weights, tail_start, tail_end)
            if tau > 0:
                return tau, order
    return np.nan, np.nan


@njit(cache=True, error_model="numpy")
def _tail_time_constant(weights: FloatArray, tail_start: int, tail_end: int) -> float:
    """Of the impulse response, between these lags after its peak; NaN unless it is positive and decays."""
    order = len(weights) // 2
    backwards = weights[::2][::-1].copy()
    response = np.zeros(order + tail_start + tail_end)
    for t in range(len(response) - order):
        response[order + t] = _dot(backwards, response[t : t + order]) + (
            weights[2 * t + 1] if t < order else 0
        )
    peak = np.argmax(response)
    tail = response[peak + tail_start : peak + tail_end]
    if len(tail) < tail_end - tail_start or not tail.min() > 0:
        return np.nan
    lags: FloatArray = np.arange(float(len(tail))) - (len(tail) - 1) / 2
    slope = _dot(lags, np.log(tail)) / _dot(lags, lags)
    return -1 / slope if slope < 0 else np.nan
