from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from estimation.beats import Beats, Flag, find_beats
from estimation.beats.variation import WITHHELD, variation_columns
from estimation.settings import Settings
from estimation.simulation import Breathing, Fluid, Scenario, Subject, simulate
from estimation.species import get_species
from estimation.validation.variation import score_bench_variation, score_breathing_rate


def swaying(count=120, beats_a_breath=6):
    """Beats at 75 a minute whose pulse pressure, at six beats a breath, runs from 36 to 44 mmHg."""
    number = np.arange(count)
    sap_mmhg = 110 + 4 * np.cos(2 * np.pi * number / beats_a_breath)
    same = np.ones(count)
    return Beats(
        0.8 * number,
        0.8 * same,
        np.nan * same,
        sap_mmhg,
        70 * same,
        85 * same,
        0 * same,
        0 * number,
        0 * number,
    )


def variation(beats, species="human"):
    return pd.DataFrame(variation_columns(beats, get_species(species)))


def simulated_variation(**changes):
    scenario = Scenario(120, 500, **changes)
    species = scenario.subject.species
    return variation(find_beats(simulate(scenario).channel("radial"), Settings(species)), species=species)


def test_variation_is_the_range_within_a_breath_over_its_middle():
    found = variation(swaying())
    given = found[found.variation_withheld == ""]
    assert len(given) >= 108
    assert given.ppv_pct.to_numpy() == approx(100 * (44 - 36) / 40)
    assert given.breath_rate_per_min.to_numpy() == approx(12.5, rel=0.02)
    assert given.breath.value_counts().median() == 6
    assert set(found.variation_withheld) == {"", "part_breath"}


def test_a_table_has_no_stroke_volume_variation_of_its_own():
    assert variation(swaying()).svv_pct.isna().all()


@pytest.mark.parametrize(
    ("flag", "reason"), [(Flag.EXTRASYSTOLE, "arrhythmia"), (Flag.NOISE, "unusable_beat")]
)
def test_a_bad_beat_costs_only_its_own_breath(flag, reason):
    beats = swaying()
    beats.flags[60], beats.sap_mmhg[60] = flag, 200
    found = variation(beats)[12:-12]
    withheld = found[found.ppv_pct.isna()]
    assert set(withheld.variation_withheld) == {reason}
    assert 60 in withheld.index and len(withheld) <= 7
    assert found.ppv_pct.max() == approx(20)


def test_three_beats_a_breath_give_the_rate_but_no_variation():
    found = variation(swaying(beats_a_breath=3))
    assert set(found.variation_withheld) == {"few_beats"}
    assert found.breath_rate_per_min.median() == approx(25, rel=0.02)


def test_no_breath_crosses_a_gap():
    beats = swaying()
    found = variation(replace(beats, segment=(np.arange(120) >= 62).astype(int)))
    assert found.breath[61] != found.breath[62]
    assert set(found.variation_withheld[61:63]) == {"part_breath"}


def test_cuff_readings_are_not_beats():
    found = variation(replace(swaying(), onset_s=300.0 * np.arange(120)))
    assert set(found.variation_withheld) == {"short_run"}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"fibrillation": True}, "arrhythmia"), ({"breathing": Breathing(depth=0)}, "no_breathing")],
)
def test_variation_is_withheld_with_the_reason(changes, reason):
    found = simulated_variation(**changes)
    assert (found.variation_withheld == reason).mean() > 0.95
    assert found.ppv_pct.isna().all()


@pytest.mark.parametrize(
    ("species", "rate_per_min"), [("human", 8), ("human", 16), ("pig", 20), ("rat", 70), ("mouse", 120)]
)
def test_the_ventilators_rate_is_found(species, rate_per_min):
    found = simulated_variation(subject=Subject(species), breathing=Breathing(rate_per_min))
    assert found.breath_rate_per_min.median() == approx(rate_per_min, rel=0.03)


def test_bleeding_raises_the_variation_past_the_usual_cut_off():
    full, bled = (simulated_variation(events=(Fluid(ml, -200, -100),)).ppv_pct.median() for ml in (500, -800))
    assert full < 9 < 13 < bled


@given(st.integers(0, 80), st.integers(0, 1000))
def test_any_beats_get_a_value_or_a_reason(count, seed):
    random = np.random.default_rng(seed)
    beats = swaying(count)
    missing = random.random(count) < random.choice([0, 0.05, 1])
    beats.flags[missing], beats.sap_mmhg[missing] = Flag.MISSING, np.nan
    found = variation(beats)
    assert len(found) == count
    assert (found.ppv_pct.isna() == found.variation_withheld.isin(list(WITHHELD))).all()


@pytest.mark.parametrize("site", ["central", "peripheral"])
def test_the_variation_follows_the_bench_flow_probe(reference_data, site):
    steps = score_bench_variation(reference_data, site)
    assert len(steps.dropna()) == 12
    assert steps[["ppv_pct", "svv_pct"]].corrwith(steps.probe_svv_pct).min() >= 0.98


def test_the_breathing_rate_agrees_with_the_respiration_channel(reference_data):
    minutes = score_breathing_rate(reference_data).dropna()
    assert len(minutes) >= 10
    assert ((minutes.pressure_per_min - minutes.chest_per_min).abs() < 2).mean() >= 0.85
