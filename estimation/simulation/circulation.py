"""The equations of the reference adult's heart and arteries, stepped through time.

Units are mmHg, mL and seconds. Blood passes from the veins through the lungs to a contracting atrium
and ventricle, and through an aortic valve that has resistance, inertia and a little backflow.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from estimation.arrays import FloatArray, Samples
from estimation.simulation.arteries import Tree

LONGEST_STEP_S = 0.001
SIGNALS = ("lv", "aortic", "radial", "femoral", "venous", "flow")

_VENOUS_DRIVE_MMHG = 21.0
_RETURN_RESISTANCE = 0.115
_LUNG_COMPLIANCE = 11.0
_LUNG_RESISTANCE = 0.02
_ATRIUM_ELASTANCE = (0.16, 0.22)  # at rest, and added by its contraction
_ATRIAL_SYSTOLE_S = 0.17
_MITRAL_RESISTANCE = 0.012
_VENTRICLE_ELASTANCE = 2.5
_UNSTRESSED_ML = 10.0
_SHORTENING_LOSS_S_ML = 0.0006  # muscle that shortens fast pulls less
_VALVE_RESISTANCE = 0.0065  # the mean in Valsecchi et al. 2007, table 1
_VALVE_INERTANCE = 0.00025
_CLOSING_ML = 0.6
_STIFFEST = 3.0  # keeps the fastest wave within one piece for each step

# A smooth rise and a fast fall, over time as a share of the time to the peak.
_PHASE = np.linspace(0, 2, 2001)
_ACTIVATION = _PHASE**1.5 / (_PHASE**1.5 + 0.9**1.5) / (1 + (_PHASE / 1.12) ** 24)
_ACTIVATION /= _ACTIVATION.max()


class Controls(NamedTuple):
    """Times count from the first step."""

    grid_s: float
    contractility: FloatArray
    resistance: FloatArray
    filling: FloatArray
    stiffness: FloatArray
    chest_mmhg: FloatArray
    start_s: FloatArray  # of each contraction
    systole_s: FloatArray
    force: FloatArray
    atrium_s: FloatArray  # when the atrium starts, ahead of each contraction
    valve: float


@njit(cache=True, fastmath=True, error_model="numpy")
def circulate(tree: Tree, controls: Controls, step_s: float, keep_every: int, signals: Samples) -> FloatArray:
    """Fill `signals`, whose rows are SIGNALS, with every `keep_every`th step.

    Returns a row for each contraction: when the valve opened, when it shut (both 0 if it did not open),
    the volume ejected, and the integrals of aortic and venous pressure until the next contraction.
    """
    truth = np.zeros((len(controls.start_s), 5))
    stretch = np.full(len(tree.parent), 85.0)  # the elastic part of the pressure
    pressure, inflow, net = stretch.copy(), np.zeros_like(stretch), np.zeros_like(stretch)
    beds = np.full(len(tree.bed_piece), 80.0)
    push = step_s / tree.inertance
    lungs, atrium_ml, ventricle_ml, returning = 11.0, 55.0, 120.0, 85.0
    flow, backflow_ml, beat = 0.0, _CLOSING_ML, 0

    for step in range(signals.shape[1] * keep_every):
        time_s = step * step_s
        if beat + 1 < len(truth) and time_s >= controls.start_s[beat + 1]:
            beat += 1
        at = int(time_s / controls.grid_s)
        ahead = time_s / controls.grid_s - at
        chest = controls.chest_mmhg[at] * (1 - ahead) + controls.chest_mmhg[at + 1] * ahead

        phase = (time_s - controls.start_s[beat]) / controls.systole_s[beat]
        active = _ACTIVATION[min(max(int(phase * 1000), 0), 2000)]
        kick = _atrial_kick(time_s, controls.atrium_s, beat)
        elastance = _VENTRICLE_ELASTANCE * controls.contractility[at] * controls.force[beat]
        squeeze = active * elastance * (ventricle_ml - _UNSTRESSED_ML)
        ventricle = chest + squeeze + (1 - active) * _passive_mmhg(ventricle_ml)
        atrium = chest + atrium_ml * (_ATRIUM_ELASTANCE[0] + _ATRIUM_ELASTANCE[1] * kick)

        venous_return = (_VENOUS_DRIVE_MMHG * controls.filling[at] - lungs - 2 * chest) / _RETURN_RESISTANCE
        from_lungs = (lungs + chest - atrium) / _LUNG_RESISTANCE
        mitral = max(atrium - ventricle, 0.0) / _MITRAL_RESISTANCE
        returning += step_s * (venous_return - returning) / 4
        right_heart = 0.9 * kick + 0.5 * active * (phase - 0.9) + 0.012 * atrium_ml
        venous = 10 * controls.filling[at] - 0.06 * returning + 0.7 * chest + 2.2 * right_heart

        if ventricle > pressure[0] and flow >= 0:
            backflow_ml = 0.0
        loss = _SHORTENING_LOSS_S_ML * squeeze
        flow = _valve_flow(flow, ventricle - pressure[0], loss, backflow_ml, controls.valve, step_s)
        backflow_ml -= min(flow, 0.0) * step_s

        lungs += step_s * (venous_return - from_lungs) / _LUNG_COMPLIANCE
        atrium_ml += step_s * (from_lungs - mitral)
        ventricle_ml += step_s * (mitral - flow)
        inflow[0] = flow
        _drain(tree, pressure, beds, net, venous, controls.resistance[at], step_s)
        _propagate(tree, push, stretch, pressure, inflow, net, controls.stiffness[at], step_s)

        if flow > 0:
            truth[beat, 0] = truth[beat, 0] or time_s
            truth[beat, 1] = time_s + step_s
        truth[beat, 2] += flow * step_s
        truth[beat, 3] += pressure[0] * step_s
        truth[beat, 4] += venous * step_s
        if step % keep_every == 0:
            sample = step // keep_every
            # Backflow is left out: its sudden end would be a step, steeper than relaxation itself.
            signals[0, sample] = ventricle - loss * max(flow, 0.0)
            for site in range(3):
                signals[1 + site, sample] = pressure[tree.site_piece[site]]
            signals[4, sample] = venous
            signals[5, sample] = flow
    return truth


@njit(inline="always")
def _passive_mmhg(volume_ml: float) -> float:
    """The relaxed ventricle stiffens as it fills, which flattens the top of Starling's curve."""
    fullness = volume_ml / 125
    return 3.5 * fullness + 6.5 * fullness**5


@njit(inline="always")
def _atrial_kick(time_s: float, atrium_s: FloatArray, beat: int) -> float:
    coming = min(beat + 1, len(atrium_s) - 1)
    phase = (time_s - atrium_s[coming if time_s >= atrium_s[coming] else beat]) / _ATRIAL_SYSTOLE_S
    return (4 * phase * (1 - phase)) ** 2 if 0 < phase < 1 else 0.0


@njit(inline="always")
def _valve_flow(
    flow: float, drop: float, loss: float, backflow_ml: float, valve: float, step_s: float
) -> float:
    """Backflow sweeps the leaflets shut, which makes the incisura."""
    opening = 1 - backflow_ml / _CLOSING_ML
    if opening < 0.05:
        return 0.0
    inertia = _VALVE_INERTANCE / step_s
    return (inertia * flow + drop) / (inertia + loss + _VALVE_RESISTANCE * valve / opening**2)


@njit(inline="always")
def _drain(
    tree: Tree,
    pressure: FloatArray,
    beds: FloatArray,
    net: FloatArray,
    venous: float,
    tone: float,
    step_s: float,
) -> None:
    """Start each piece's net inflow with what it loses to a bed."""
    net[:] = 0.0
    for bed in range(len(beds)):
        piece = tree.bed_piece[bed]
        taken = (pressure[piece] - beds[bed]) / (tree.bed_inlet[bed] * (0.4 + 0.6 * tone))
        passed = (beds[bed] - venous) / (tree.bed_resistance[bed] * tone)
        beds[bed] += step_s * (taken - passed) / tree.bed_compliance[bed]
        net[piece] = -taken


@njit(inline="always")
def _propagate(
    tree: Tree,
    push: FloatArray,
    stretch: FloatArray,
    pressure: FloatArray,
    inflow: FloatArray,
    net: FloatArray,
    stiffness: float,
    step_s: float,
) -> None:
    """One leapfrog step: pressure differences speed the blood, and net inflow stretches the walls."""
    for piece in range(1, len(inflow)):
        parent = np.uint64(tree.parent[piece])
        inflow[piece] += push[piece] * (
            pressure[parent] - pressure[piece] - tree.friction[piece] * inflow[piece]
        )
        net[parent] -= inflow[piece]
    for piece in range(len(inflow)):
        load = stretch[piece] * 0.01
        stiffening = min(stiffness * (0.25 + 0.25 * load + 0.5 * load * load), _STIFFEST)
        swelling = tree.elastance[piece] * (net[piece] + inflow[piece])
        stretch[piece] += step_s * stiffening * swelling
        pressure[piece] = stretch[piece] + tree.wall_s[piece] * swelling
