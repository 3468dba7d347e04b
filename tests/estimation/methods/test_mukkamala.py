import numpy as np
import pytest
from pytest import approx

from estimation.analysis import analyse
from estimation.methods import arx
from tests.estimation.methods.circuits import restless, windkessel


@pytest.mark.parametrize("rate_hz", [125, 1000])
@pytest.mark.parametrize(("tau_s", "z"), [(0.9, 0.0), (2.25, 0.0), (1.5, 0.05)])
def test_recovers_the_time_constant_and_stroke_volume(rate_hz, tau_s, z):
    circuit = windkessel(*restless(450), c=tau_s, z=z)
    beats = analyse(circuit.sampled(rate_hz), rate_hz, methods=["mukkamala"])
    assert beats.mukkamala_tau_s.mean() == approx(tau_s, rel=0.05)
    # The method knows no Z, so mean pressure over τ is flow times (R + Z) / RC.
    assert (tau_s * beats.mukkamala_raw / beats.hr_bpm).mean() == approx(70 * (1 + z), rel=0.05)


def test_times_are_scaled_for_a_rat():
    pressure = windkessel(*restless(450), z=0.05).sampled(200)
    beats = analyse(pressure, 1000, species="rat", methods=["mukkamala"])  # five times as fast
    assert beats.mukkamala_tau_s.mean() == approx(1.5 / 5, rel=0.05)


def test_each_side_of_a_gap_has_its_own_time_constant():
    sides = [windkessel(*restless(70), c=tau_s).sampled(125) for tau_s in (1.0, 2.0)]
    beats = analyse(np.concatenate([sides[0], np.full(125, np.nan), sides[1]]), 125, methods=["mukkamala"])
    assert beats.groupby("segment").mukkamala_tau_s.mean().tolist() == approx([1.0, 2.0], rel=0.06)


def test_says_why_a_short_recording_will_not_do():
    beats = analyse(windkessel(*restless(25), z=0.05).sampled(125), 125)
    assert "30 s of usable beats" in beats.attrs["skipped"]["mukkamala"]


def test_lag_products_are_those_of_the_design_matrix():
    pressure = np.random.default_rng(0).normal(90, 10, 201)
    onset, end, pulse = np.array([0, 70, 130]), np.array([70, 130, 200]), np.array([40.0, 35, 45])
    follows, order = np.array([False, True, True]), 4
    products, count = arx.lag_products(pressure, 1.0, onset, end, pulse, np.ones(3, bool), follows, order, 0)
    x = np.zeros(200)
    x[onset] = pulse
    design = np.array(
        [signal[order - lag : 200 - lag] for lag in range(order + 1) for signal in (pressure, x)]
    )
    assert count == 196
    assert products == approx(design @ design.T, abs=1e-6)


def test_says_so_when_many_beats_lie_in_segments_too_short_to_fit():
    long, short = (windkessel(*restless(count), z=0.05).sampled(125) for count in (50, 25))
    with pytest.warns(UserWarning, match=r"gave no estimate for 3\d% of the usable beats"):
        beats = analyse(np.concatenate([long, np.full(125, np.nan), short]), 125, methods=["mukkamala"])
    assert beats.query("segment == 1").mukkamala_raw.isna().all()
