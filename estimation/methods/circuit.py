"""The three-element Windkessel that Smith's method and both Modelflows drive with measured pressure."""

from numba import njit

from estimation.arrays import FloatArray, Samples


@njit(cache=True, inline="always", error_model="numpy")
def step_weights(zc: float, rc: float) -> tuple[float, float]:
    """One trapezoidal step of dPw/dt = (P − Pw)/ZC − Pw/RC, with the time constants in samples.

    The next Pw is `kept` × Pw + `gained` × (P + the next P). It is stable for any step.
    """
    half_rate = 0.5 / zc + 0.5 / rc
    return (1 - half_rate) / (1 + half_rate), 0.5 / zc / (1 + half_rate)


@njit(cache=True, error_model="numpy")
def charge(pressure: Samples, start: float, zc: float, rc: float, reservoir: FloatArray) -> None:
    """Fill `reservoir` with the pressure across the compliance, from `start`, as `pressure` drives it."""
    kept, gained = step_weights(zc, rc)
    reservoir[0] = level = start
    for i in range(1, len(pressure)):
        level = kept * level + gained * (pressure[i - 1] + pressure[i])
        reservoir[i] = level


@njit(cache=True, fastmath={"reassoc"})
def integral(values: Samples) -> float:
    """By the trapezoidal rule, with a step of one."""
    if len(values) < 2:
        return 0.0
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total - 0.5 * (values[0] + values[-1])
