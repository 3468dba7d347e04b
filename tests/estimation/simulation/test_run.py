"""The simulated circulation obeys conservation of volume and moves as physiology says it should."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.simulation import (
    DRUGS,
    TASKS,
    Breathing,
    Change,
    Effect,
    Fluid,
    Infusion,
    Pacing,
    Scenario,
    Subject,
    simulate,
)
from estimation.species import SPECIES

STEADY = Scenario(10, 1000, individuality=0, breathing=Breathing(depth=0), variability=0, noise_mmhg=0)


def state(*events):
    return simulate(replace(STEADY, events=events)).beats.mean()


def one_beat(simulated, signal):
    beat = simulated.beats.iloc[1]
    return simulated.channel(signal).samples[round(beat.onset_s * 1000) :][: round(beat.period_s * 1000)]


def test_a_seed_repeats_and_another_seed_is_another_subject():
    first, again, other = (simulate(Scenario(10, seed=seed)) for seed in (1, 1, 2))
    assert np.array_equal(first.channel("radial").samples, again.channel("radial").samples)
    assert first.beats.sv_ml.mean() != approx(other.beats.sv_ml.mean(), rel=0.01)


def test_the_table_agrees_with_the_waves():
    simulated = simulate(STEADY)
    beat = simulated.beats.iloc[1]
    assert one_beat(simulated, "flow").mean() == approx(beat.co_l_min, rel=0.005)
    assert one_beat(simulated, "aortic").mean() == approx(beat.map_mmhg, rel=0.005)
    assert (one_beat(simulated, "flow") > 0).sum() / 1000 == approx(
        beat.end_systole_s - beat.onset_s, abs=0.003
    )


def test_the_valve_has_the_resistance_that_valsecchi_found():
    simulated = simulate(STEADY)
    flow_l_s = one_beat(simulated, "flow") / 60
    drop_mmhg = one_beat(simulated, "lv") - one_beat(simulated, "aortic")
    peak = flow_l_s.argmax()  # where inertia takes nothing
    assert 4.5 < drop_mmhg[peak] / flow_l_s[peak] < 8.9  # mmHg·s/L, table 1


@pytest.mark.parametrize("subject", [Subject(), Subject(age_years=70), Subject("pig")])
def test_the_ventricle_falls_fastest_where_living_ones_do(subject):
    lv = one_beat(simulate(replace(STEADY, subject=subject)), "lv")
    steepest = np.argmin(lv[4:] - lv[:-4]) + 2
    assert 0.5 < lv[steepest] / lv.max() < 0.67  # twelve records of living pigs have 0.51 to 0.66


def test_the_pulse_grows_on_its_way_out_while_the_mean_falls():
    simulated = simulate(STEADY)
    aortic = one_beat(simulated, "aortic")
    for site in ("radial", "femoral"):
        assert np.ptp(one_beat(simulated, site)) > 1.15 * np.ptp(aortic)
        assert 0 < aortic.mean() - one_beat(simulated, site).mean() < 6


@pytest.mark.parametrize("age_years", [25, 45, 75])
def test_the_aortic_wave_lies_among_the_virtual_adults(reference_data, age_years):
    adults = pd.read_csv(reference_data / "virtual-adults" / "subjects.csv")
    with np.load(reference_data / "virtual-adults" / "waves.npz") as waves:
        theirs = waves["p_aortic"][adults.age_y == age_years]
    ours = one_beat(simulate(replace(STEADY, subject=Subject(age_years=age_years))), "aortic")
    for measure in (np.nanmax, np.nanmin, np.nanmean):
        low, high = np.percentile(measure(theirs, axis=1), [2.5, 97.5])
        assert low < measure(ours) < high


@pytest.mark.parametrize(
    ("species", "hr_bpm", "co_ml_min"), [("rat", (350, 440), (42, 70)), ("mouse", (340, 655), (6, 16))]
)
def test_rodents_have_the_rate_and_output_in_pacher_2008(species, hr_bpm, co_ml_min):
    beats = simulate(replace(STEADY, subject=Subject(species))).beats
    assert hr_bpm[0] < beats.hr_bpm.mean() < hr_bpm[1]
    assert co_ml_min[0] < 1000 * beats.co_l_min.mean() < co_ml_min[1]


@pytest.mark.parametrize(
    ("event", "rises", "falls"),
    [
        (Infusion("dobutamine", 8, -900, 900), ["co_l_min", "hr_bpm"], ["tpr_mmhg_s_ml"]),
        (Infusion("nitroglycerin", 3, -900, 900), ["hr_bpm"], ["map_mmhg", "sv_ml", "cvp_mmhg"]),
        (Infusion("phenylephrine", 2, -900, 900), ["map_mmhg", "tpr_mmhg_s_ml"], ["hr_bpm", "co_l_min"]),
        (Fluid(-1000, -200, -100), ["hr_bpm"], ["sv_ml", "map_mmhg", "cvp_mmhg"]),
        (Fluid(600, -200, -100), ["sv_ml", "cvp_mmhg"], []),
        (Change(TASKS["standing"], -100), ["hr_bpm", "tpr_mmhg_s_ml"], ["sv_ml", "co_l_min"]),
        (Change(TASKS["stress"], -100), ["co_l_min", "map_mmhg"], []),
    ],
)
def test_events_act_in_the_known_direction(event, rises, falls):
    ratio = state(event)[rises + falls] / state()[rises + falls]
    assert (ratio[rises] > 1.05).all()
    assert (ratio[falls] < 0.95).all()


def test_a_drug_sets_in_gradually_and_washes_out():
    simulated = simulate(
        replace(STEADY, duration_s=1200, rate_hz=50, events=(Infusion("dobutamine", 5, 20, 300),))
    )
    before, early, full, after = (simulated.mean_co_l_min(start, start + 10) for start in (5, 30, 285, 1180))
    assert before < early < 0.9 * full
    assert after == approx(before, rel=0.01)


def test_pacing_sets_the_rate_and_a_short_delay_wastes_the_atrial_kick():
    short, usual = (state(Pacing(-100, 100, 90, delay_s)) for delay_s in (0.03, 0.16))
    assert short.hr_bpm == approx(90, abs=0.1)
    assert short.sv_ml < 0.98 * usual.sv_ml


def test_an_extrasystole_is_early_and_weak_and_the_next_beat_is_strong():
    beats = simulate(replace(STEADY, duration_s=120, rate_hz=100, extrasystoles_per_min=3)).beats
    usual, early = beats.median(), np.flatnonzero(beats.extrasystole[:-1])
    assert len(early) >= 2
    assert (beats.period_s[early - 1] < 0.85 * usual.period_s).all()
    assert (beats.sv_ml[early] < 0.8 * usual.sv_ml).all()
    assert (beats.sv_ml[early + 1] > 1.05 * usual.sv_ml).all()


def test_spans_become_segments_on_the_true_clock():
    simulated = simulate(Scenario(rate_hz=100, spans_s=((0, 10), (1800, 1815))))
    segments = simulated.channel("femoral").segments
    assert [(each.start_s, each.first, each.count) for each in segments] == [(0, 0, 1000), (1800, 1000, 1500)]
    assert simulated.beats.onset_s[simulated.beats.segment == 1].between(1800, 1815).all()


@given(
    st.sampled_from(list(SPECIES)),
    st.integers(5, 100),
    st.sampled_from(list(DRUGS)),
    st.floats(0.4, 2.5),
    st.sampled_from([50, 125, 333.3, 2000]),
    st.integers(0, 1000),
)
def test_the_solution_stays_stable_in_extreme_states(species, age_years, drug, tone, rate_hz, seed):
    events = (Infusion(drug, 50, -900, 900), Change(Effect(resistance=tone, stiffness=tone), -900))
    subject = Subject(species, age_years=age_years, height_cm=140)
    simulated = simulate(Scenario(8, rate_hz, subject, seed, events=events))
    for site in ("aortic", "radial", "femoral"):
        assert 0 < simulated.channel(site).samples.min() < simulated.channel(site).samples.max() < 400
    assert len(simulated.beats) > 2
