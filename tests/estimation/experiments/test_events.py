import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.experiments import Event, Reason, Windows, event_responses, mean_course

WINDOWS = Windows(baseline_s=30, response_s=60, bin_s=5)


def beats_of(times_s, values):
    """A beat a second, along straight lines between these points."""
    onset_s = np.arange(300.0)
    return pd.DataFrame({"onset_s": onset_s, "usable": True, "sv": np.interp(onset_s, times_s, values)})


def reasons(response):
    return {note.reason for note in response.notes}


def test_a_rise_and_a_dip_give_their_closed_forms_despite_odd_beats():
    beats = beats_of([100, 110, 120, 130, 140, 150, 160], [50, 70, 70, 50, 40, 40, 50])
    (response,) = event_responses(beats, "sv", [100], WINDOWS)
    assert (response.baseline, response.area, response.change) == approx((50, 400 - 200, 200 / 60))
    assert response.change_pct == approx(100 * 200 / 60 / 50)
    assert response.course.time_s.tolist() == list(np.arange(-27.5, 60, 5))
    assert response.course.set_index("time_s").change_pct[[-2.5, 12.5]].tolist() == approx([0, 40])
    assert not response.notes
    beats.loc[[103, 128], "sv"] = [500, 0]
    (response,) = event_responses(beats, "sv", [100], WINDOWS)
    assert (response.peak, response.time_to_peak_s) == (20, 15)
    assert (response.nadir, response.time_to_nadir_s) == (-10, 45)


def test_each_event_has_its_own_baseline_and_a_bolus_is_measured_after_its_end():
    beats = beats_of([40, 41, 200, 220], [80, 40, 40, 50])
    first, second = event_responses(beats, "sv", [40, Event(200, 220)], WINDOWS)
    assert (first.baseline, second.baseline, second.change_pct) == approx((80, 40, 25))
    assert second.after_s == (220, 280)


def test_bad_beats_leave_a_gap():
    beats = beats_of([99, 100], [50, 60])
    beats.loc[110:129, ["usable", "sv"]] = [False, 999]
    (response,) = event_responses(beats, "sv", [100], WINDOWS)
    assert response.course.time_s[response.course.value.isna()].tolist() == [12.5, 17.5, 22.5, 27.5]
    assert (response.change, response.peak) == (10, 10)
    assert np.isnan(response.area)
    assert reasons(response) == {Reason.GAPS}


def test_windows_that_meet_another_event_or_the_end_are_said():
    beats = beats_of([119, 120], [50, 90])
    early, cut, crowded, late, outside = event_responses(beats, "sv", [10, 100, 120, 280, 900], WINDOWS)
    assert reasons(early) == {Reason.PAST_THE_DATA}
    assert (cut.after_s, cut.peak) == ((100, 120), 0)
    assert cut.course.value.max() == 50
    assert Reason.NEXT_EVENT in reasons(cut)
    assert reasons(crowded) == {Reason.PREVIOUS_EVENT}
    assert Reason.PAST_THE_DATA in reasons(late)
    assert reasons(outside) == {Reason.PAST_THE_DATA, Reason.TOO_FEW}
    assert np.isnan(outside.change)


def test_no_beats_give_a_reason():
    (response,) = event_responses(beats_of([0], [50]).iloc[:0], "sv", [100], WINDOWS)
    assert Reason.TOO_FEW in reasons(response)


def test_repeated_events_count_as_one_subject():
    rows = [("A", 1), ("A", 2), ("A", 3), ("B", 6)]
    courses = pd.DataFrame(
        [(subject, "sham", time_s, change) for subject, change in rows for time_s in (2.5, -2.5)],
        columns=["subject", "group", "time_s", "change"],
    )
    course = mean_course(courses)
    assert course.groups[["time_s", "n", "mean", "sem"]].to_numpy().tolist() == [
        [-2.5, 2, 4, 2],
        [2.5, 2, 4, 2],
    ]
    assert course.subjects.value.tolist() == [2, 2, 6, 6]


@pytest.mark.parametrize("wrong", [lambda: Event(10, 5), lambda: Event(np.nan), lambda: Windows(bin_s=0)])
def test_impossible_times_are_refused(wrong):
    with pytest.raises(estimation.InputError):
        wrong()


@pytest.mark.slow
def test_the_second_bolus_of_the_operation_raises_stroke_volume(reference_data):
    beats = estimation.analyse(estimation.read(reference_data / "surgery" / "pressure.csv"))
    beats["sv"] = beats.parlikar_raw / beats.hr_bpm
    monitor = pd.read_csv(reference_data / "surgery" / "monitor.csv").rename(columns={"time_s": "onset_s"})
    for table, column in ((beats, "sv"), (monitor, "sv_mL")):
        (response,) = event_responses(table, column, [Event(1576, 1721)], Windows())
        assert response.change_pct > 10
        assert not response.notes
