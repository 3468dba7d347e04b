import numpy as np
import pytest
from pytest import approx
from scipy.signal import firwin

from estimation.analysis import analyse
from estimation.methods.reservoir import low_pass
from tests.estimation.methods.circuits import restless, windkessel

Z = 0.06
CIRCUIT = windkessel(*restless(60), z=Z, venous_mmhg=8)


def windkessel3_of(pressure_mmhg, rate_hz, **options):
    return analyse(pressure_mmhg, rate_hz, methods=["windkessel3"], **options)


@pytest.mark.parametrize("rate_hz", [125, 1000])
def test_recovers_stroke_volume_and_both_time_constants(rate_hz):
    beats = windkessel3_of(CIRCUIT.sampled(rate_hz), rate_hz, venous_mmhg=8).query("usable")
    ratio = beats.windkessel3_raw / beats.hr_bpm / Z / CIRCUIT.true_sv_ml(beats)
    assert ratio.mean() == approx(1, abs=0.05)
    assert ratio.std() < 0.02
    assert beats.windkessel3_rc_s.mean() == approx(1.5, rel=0.03)
    assert beats.windkessel3_zc_s.mean() == approx(0.09, rel=0.05)


def test_noise_does_not_collapse_zc():
    pressure = CIRCUIT.sampled(125)
    beats = windkessel3_of(
        pressure + np.random.default_rng(0).normal(0, 0.5, len(pressure)), 125, venous_mmhg=8
    )
    assert beats.windkessel3_zc_s.dropna().between(0.07, 0.12).all()


def test_filter_is_the_papers_hamming_low_pass():
    # 3.3 / 5 Hz of transition is 0.66 s.
    assert low_pass(7, 500).taps == approx(firwin(331, 7, fs=500, window="hamming"))


def test_filter_keeps_pace_with_a_fast_heart():
    beats = windkessel3_of(CIRCUIT.sampled(200), 1000, species="rat", venous_mmhg=8)
    assert beats.attrs["parameters"]["windkessel3"]["cutoff_hz"] == approx(7 * 375 / 100, rel=0.03)
    assert beats.windkessel3_zc_s.mean() == approx(0.09 / 5, rel=0.08)


def test_stated_venous_pressure_stands_in_while_the_venous_line_is_flushed():
    pressure = CIRCUIT.sampled(125)
    venous = np.full(len(pressure), 8.0)
    venous[2000:2400] = 250
    with pytest.warns(UserWarning, match="Venous pressure was missing or implausible"):
        beats = windkessel3_of(pressure, 125, venous_mmhg=venous, parameters={"windkessel3": {"cvp_mmhg": 7}})
    assert set(beats.windkessel3_cvp_mmhg.dropna()) == {7, 8}
