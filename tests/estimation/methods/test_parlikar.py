import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.analysis import analyse, analyse_table
from tests.estimation.methods.circuits import restless, windkessel

IMPULSE_S = 0.02  # the paper's heart ejects in an instant


def parlikar_of(pressure_mmhg, rate_hz, **parameters):
    return analyse(pressure_mmhg, rate_hz, methods=["parlikar"], parameters={"parlikar": parameters})


def table_of(map_mmhg, onset_s=None):
    map_mmhg = np.asarray(map_mmhg, dtype=float)
    onset_s = np.arange(len(map_mmhg), dtype=float) if onset_s is None else onset_s
    return pd.DataFrame(
        {"onset_s": onset_s, "sap_mmhg": 140, "dap_mmhg": 80, "map_mmhg": map_mmhg, "hr_bpm": 60}
    )


@pytest.mark.parametrize("rate_hz", [125, 1000])
@pytest.mark.parametrize("compliance", [1.5, 3.0])
def test_recovers_the_time_constant_and_stroke_volume_of_its_own_circuit(rate_hz, compliance):
    circuit = windkessel(np.full(90, 70.0), c=compliance, ejection_s=IMPULSE_S)
    beats = parlikar_of(circuit.sampled(rate_hz), rate_hz, window_beats=21).iloc[30:]
    # An exponential decay sags below the triangle that alpha = 2 assumes, by T/6τ to first order.
    assert beats.parlikar_tau_s.mean() == approx(compliance / (1 - 0.8 / (6 * compliance)), rel=0.03)
    exact_alpha = 1 / (compliance / 0.8 - 1 / np.expm1(0.8 / compliance))
    beats = parlikar_of(circuit.sampled(rate_hz), rate_hz, window_beats=21, alpha=exact_alpha).iloc[30:]
    assert beats.parlikar_tau_s.mean() == approx(compliance, rel=0.03)
    assert (compliance * beats.parlikar_raw / beats.hr_bpm).mean() == approx(70, rel=0.03)


def test_beat_to_beat_term_follows_flow_while_pressure_is_changing():
    circuit = windkessel(70 + 14 * np.sin(2 * np.pi * np.arange(200) / 6), c=2.5, ejection_s=IMPULSE_S)

    def error_pct(**parameters):
        beats = parlikar_of(circuit.sampled(250), 250, **parameters).dropna(subset="parlikar_raw")
        truth = circuit.true_sv_ml(beats)
        return 100 * np.std(beats.parlikar_raw / beats.parlikar_raw.mean() * truth.mean() / truth)

    assert error_pct() < 2
    assert error_pct(beat_to_beat=False) > 10


def test_window_is_the_least_squares_solution_of_equation_8():
    beats = analyse_table(table_of([100, 105, 110, 95, 90]), parameters={"parlikar": {"window_beats": 3}})
    # Pulse pressures are 40, 50 and 60 in the first three beats, which last 1 s.
    assert beats.parlikar_tau_s[1] == approx((100**2 + 105**2 + 110**2) / (100 * 40 + 105 * 50 + 110 * 60))
    assert beats.parlikar_tau_s[0] == approx((100**2 + 105**2) / (100 * 40 + 105 * 50))
    assert beats.parlikar_raw[1] == approx(60 * 105 / beats.parlikar_tau_s[1])


def test_a_bad_beat_is_empty_and_stays_out_of_the_window():
    beats = analyse_table(table_of([100, 100, 500, 100, 100]))
    assert beats.parlikar_tau_s.tolist() == approx([2.5, 2.5, np.nan, 2.5, 2.5], nan_ok=True)


def test_window_stops_at_a_gap():
    beats = analyse_table(table_of([100] * 3 + [120] * 3, [0, 1, 2, 60, 61, 62]))
    assert beats.parlikar_tau_s.tolist() == approx([2.5] * 3 + [1.5] * 3)


def test_cuff_readings_an_hour_apart_share_no_window():
    beats = analyse_table(table_of([100, 120, 100], [0, 3600, 7200]))
    assert beats.parlikar_tau_s.tolist() == approx([2.5, 1.5, 2.5])


def test_alpha_only_rescales_the_steady_estimate():
    pressure = windkessel(*restless(40), z=0.05).sampled(125)
    two, three = (
        parlikar_of(pressure, 125, alpha=alpha, beat_to_beat=False).parlikar_raw for alpha in (2, 3)
    )
    assert (three / two).dropna().to_numpy() == approx(1.5)
