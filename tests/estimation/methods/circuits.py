"""Pressure from known flow, through each method's own circuit, by forward Euler steps at 4 kHz."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

FINE_HZ = 4000
# A man of 40 at 100 mmHg, worked out by hand from the constants of Wesseling et al. 1993.
MAN_OF_40 = {"age_years": 40, "sex": "male"}
Z0, CW = 0.11166, 1.1046


@dataclass(frozen=True)
class Circuit:
    pressure_mmhg: np.ndarray
    flow_ml_s: np.ndarray
    onset_s: np.ndarray
    sv_ml: np.ndarray
    ejection_s: float

    def sampled(self, rate_hz):
        return self.pressure_mmhg[:: FINE_HZ // rate_hz]

    def true_sv_ml(self, beats):
        return self.sv_ml[np.searchsorted(self.onset_s, beats.onset_s + self.ejection_s) - 1]


def windkessel(sv_ml, period_s=0.8, *, z=0.0, r=1.0, c=1.5, venous_mmhg=0.0, ejection_s=0.3):
    """Half sines of flow into three elements, or two when `z` is zero."""
    sv_ml = np.asarray(sv_ml, dtype=float)
    lengths = np.rint(np.broadcast_to(period_s, sv_ml.shape) * FINE_HZ).astype(int)
    onsets = np.cumsum(lengths) - lengths
    pulse = np.sin(np.linspace(0, np.pi, round(ejection_s * FINE_HZ)))
    flow = np.zeros(lengths.sum())
    for onset, volume in zip(onsets, sv_ml, strict=True):
        flow[onset : onset + len(pulse)] = volume * FINE_HZ * pulse / pulse.sum()
    steady_mmhg = 0.85 * r * sv_ml[0] * FINE_HZ / lengths[0]
    reservoir, _ = lfilter([1 / (c * FINE_HZ)], [1, 1 / (r * c * FINE_HZ) - 1], flow, zi=[steady_mmhg])
    return Circuit(venous_mmhg + reservoir + z * flow, flow, onsets / FINE_HZ, sv_ml, ejection_s)


def modelflow_circuit(sv_ml=70.0, beats=40, period_s=0.8):
    """With the resistance that makes mean pressure 100 mmHg, where Z0 and Cw are known."""
    return windkessel(np.full(beats, sv_ml), period_s, z=Z0, r=100 * period_s / sv_ml - Z0, c=CW)


def ventricle_of(circuit, rao_mmhg_s_l, filling_mmhg=8.0):
    """Aortic pressure plus the valve's drop while it is open, with isovolumic ramps on either side."""
    lv = np.full(len(circuit.pressure_mmhg), filling_mmhg)
    ejecting = circuit.pressure_mmhg + rao_mmhg_s_l / 1000 * circuit.flow_ml_s
    ramp = 1 - np.cos(np.linspace(0, np.pi / 2, round(0.07 * FINE_HZ)))
    for onset in np.rint(circuit.onset_s[1:] * FINE_HZ).astype(int):
        closure = onset + round(circuit.ejection_s * FINE_HZ)
        lv[onset - len(ramp) : onset] += (ejecting[onset] - filling_mmhg) * ramp
        lv[onset:closure] = ejecting[onset:closure]
        lv[closure : closure + len(ramp)] += (ejecting[closure] - filling_mmhg) * ramp[::-1]
    return lv


def restless(beats, seed=0, spread=0.05):
    """Stroke volumes and periods that vary from beat to beat."""
    random = np.random.default_rng(seed)
    return 70 * (1 + spread * random.standard_normal(beats)), 0.8 * (
        1 + spread * random.standard_normal(beats)
    )
