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
) -> tuple[FloatArray, int]:
    """Sums of products of y[t], x[t], y[t−1], x[t−1] … over these beats, and the count of terms in each.

    y is pressure, taken every `step` samples, and x the impulses. Sums from adjoining runs of beats add
    up, so overlapping windows cost no more than one pass. No term spans a bad beat or a gap.
    """
    products = np.zeros((2 * order + 2, 2 * order + 2))
    count, first = 0, 0
    for stop in range(1, len(onset) + 1):
        if stop < len(onset) and follows[stop]:
            continue
        if usable[first] and (end[stop - 1] - onset[first]) / step > 2 * order + 2:
            y = _resampled(pressure[onset[first] : end[stop - 1] + 1], step)
            x = _impulses((onset[first:stop] - onset[first]) / step, pulse_mmhg[first:stop], len(y))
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
def fit(products: FloatArray, count: int, lowest_order: int) -> FloatArray:
    """The weights of y[t−1], x[t−1], y[t−2], x[t−2] … at the order of minimum description length.

    The orders are nested, so one Cholesky factor gives the residual of every one.
    """
    size = len(products) - 2
    factor, projected = np.zeros((size, size)), np.zeros(size)
    residual, best, shortest = products[0, 0], 0, np.inf
    for i in range(size):
        for j in range(i + 1):
            left = products[i + 2, j + 2] - _dot(factor[i, :j], factor[j, :j])
            factor[i, j] = left / factor[j, j] if j < i else np.sqrt(left)
        projected[i] = (products[0, i + 2] - _dot(factor[i, :i], projected[:i])) / factor[i, i]
        residual -= projected[i] ** 2
        length = count * np.log(residual) + (i + 1) * np.log(count)
        if i % 2 and i + 1 >= 2 * lowest_order and length < shortest:
            best, shortest = i + 1, length
    weights = np.zeros(best)
    for i in range(best - 1, -1, -1):
        weights[i] = (projected[i] - _dot(factor[i + 1 : best, i], weights[i + 1 :])) / factor[i, i]
    return weights


@njit(cache=True, error_model="numpy")
def tail_time_constant(weights: FloatArray, tail_start: int, tail_end: int) -> float:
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
    lags = np.arange(len(tail)) - (len(tail) - 1) / 2
    slope = _dot(lags, np.log(tail)) / _dot(lags, lags)
    return -1 / slope if slope < 0 else np.nan
