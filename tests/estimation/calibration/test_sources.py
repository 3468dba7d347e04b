import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimation.calibration import calibrate
from estimation.calibration.sources import average_injections, references_from_beats, references_from_channel
from estimation.channel import Channel, Role, Segment
from estimation.errors import InputError
from tests.estimation.calibration.builders import steady_minutes


def test_a_set_of_injections_becomes_one_reference():
    typed = pd.DataFrame(
        {
            "time_s": [100, 160, 170, 220, 2000],
            "co_l_min": [4.0, 4.3, 9.0, 4.9, 6.0],
            "technique": ["thermodilution", "thermodilution", "echo", "thermodilution", "thermodilution"],
        },
        index=list("abcde"),
    )
    merged = average_injections(typed)
    assert merged.co_l_min.to_dict() == approx({"a": 4.4, "c": 9.0, "e": 6.0})
    assert merged.loc["a", ["start_s", "end_s", "injections"]].tolist() == [40, 220, 3]


def test_no_references_average_to_none():
    assert average_injections(pd.DataFrame({"time_s": [], "co_l_min": []})).empty


def test_a_monitors_values_move_back_by_its_delay_and_its_zeros_are_missing():
    time_s = np.arange(20.0, 140, 2)
    shown = np.where(time_s < 80, 4.0, 6.0)
    shown[5] = 0
    references = references_from_channel(Channel("CO", "L/min", shown, (), time_s, Role.REFERENCE_CO), 60, 20)
    assert references[["start_s", "end_s", "co_l_min"]].to_numpy().tolist() == [[0, 60, 4], [60, 120, 6]]


def test_a_probes_flow_is_averaged_with_its_diastole_on_the_true_clock():
    flow_ml_s = np.tile([400.0, 0, 0, 0], 500)
    segments = (Segment(0, 0, 1000, 100), Segment(50, 1000, 1000, 100))
    references = references_from_channel(Channel("Q", "mL/s", flow_ml_s, segments, role=Role.FLOW), 10)
    assert references.start_s.tolist() == [0, 50]
    assert references.co_l_min.tolist() == approx([6, 6])


@pytest.mark.parametrize(("role", "window_s"), [(Role.ARTERIAL, 60), (Role.REFERENCE_CO, 0)])
def test_a_wrong_channel_or_window_is_refused(role, window_s):
    with pytest.raises(InputError):
        references_from_channel(Channel.waveform("x", "", np.ones(9), 1, role), window_s)


def test_each_beats_own_reference_pairs_with_that_beat_alone():
    beats = steady_minutes(hr_bpm=40)  # periods longer than the rows' spacing, as in a monitor's table
    beats["herd_raw"] = 1000.0 + 10 * np.arange(60)
    beats["reference_co_l_min"] = 0.004 * beats.herd_raw
    beats.loc[3, "usable"] = False
    points = calibrate(beats, references_from_beats(beats[::-1]), "herd").points
    assert points.beats.tolist() == [1] * 59
    assert points.fitted_l_min.to_numpy() == approx(points.reference_l_min.to_numpy())
