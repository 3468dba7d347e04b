import numpy as np
import pytest
from pytest import approx

from estimation.beats import beats_from_readings, flag_names
from estimation.settings import Settings


def names(beats):
    return list(flag_names(beats.flags))


def beat_by_beat(count=40):
    wobble = np.arange(count) % 7
    return 0.8 * np.arange(count), 120.0 + wobble, 80.0 - wobble, np.full(count, 75.0)


def test_spot_readings_may_differ_or_repeat_freely():
    sap, dap = [110, 190, 85, 85, 85], [70, 110, 50, 50, 50]
    beats = beats_from_readings(300 * np.arange(5), sap, dap, [60, 130, 48, 48, 48], None, Settings())
    assert beats.usable.all()
    assert beats.map_mmhg[0] == approx(70 + 40 / 3)
    assert not beats.segment.any()


def test_missing_and_implausible_rows_are_kept_and_flagged():
    sap, dap, hr = [120, 0, 120, 70, 1200, 120], [80, 0, np.nan, 80, 80, 80], [60, 60, 60, 60, 60, 5]
    beats = beats_from_readings(60 * np.arange(6), sap, dap, hr, None, Settings())
    assert names(beats) == ["", "missing", "missing", "implausible", "implausible", "implausible"]


def test_a_finger_cuff_that_holds_its_values_is_recalibrating():
    onset_s, sap, dap, hr = beat_by_beat()
    sap[11:13], dap[11:13] = sap[10], dap[10]
    sap[31], dap[31] = sap[30], dap[30]  # one repeat is chance
    beats = beats_from_readings(onset_s, sap, dap, hr, None, Settings())
    assert names(beats) == [""] * 11 + ["recalibration"] * 2 + [""] * 27


def test_a_constant_table_is_no_recalibration():
    assert beats_from_readings(np.arange(30), [120] * 30, [80] * 30, [60] * 30, None, Settings()).usable.all()


def test_a_gap_between_beats_starts_a_segment():
    onset_s, sap, dap, hr = beat_by_beat()
    onset_s[25:] += 10
    beats = beats_from_readings(onset_s, sap, dap, hr, None, Settings(excluded_s=[(0, 0.5)]))
    assert beats.segment.tolist() == [0] * 25 + [1] * 15
    assert beats.onset_change_mmhg[[23, 24]].tolist() == [-1, 0]
    assert names(beats)[:2] == ["excluded", ""]


@pytest.mark.parametrize(
    ("species", "usable"),
    [("human", [True, True, False, False]), ("mouse", [False, True, True, True])],
)
def test_a_heart_rate_is_judged_by_the_species(species, usable):
    beats = beats_from_readings(
        60 * np.arange(4), [120] * 4, [80] * 4, [72, 240, 400, 722], None, Settings(species)
    )
    assert names(beats) == ["" if each else "implausible" for each in usable]
