import numpy as np
import plotly.graph_objects as go
import pytest
from django.urls import reverse

from tests.coweb.builders import analysed, pressure_csv, run_jobs, simulated


def drawn(client, recording, **state):
    return client.get(reverse("waveform_figure", args=[recording.pk]), state).json()


def points(figure, name):
    trace = next(each for each in figure["data"] if each["name"] == name)
    return np.array(trace["x"], float), np.array(trace["y"], float)


def names(figure):
    return {trace["name"] for trace in figure["data"]}


def test_close_up_it_shows_the_samples_and_an_onset_for_each_true_beat(as_owner, recording):
    figure = drawn(as_owner, recording, start=20, end=30)
    time_s, pressure = (each[:-1] for each in points(figure, "Radial pressure"))
    truth = simulated().channel("radial").samples[np.round(time_s * 125).astype(int)]
    assert len(time_s) >= 1250 and pressure == pytest.approx(truth, abs=0.011)
    onset_s, true_s = points(figure, "Onset")[0], simulated().beats.onset_s.to_numpy()
    lags_s = onset_s - true_s[np.searchsorted(true_s, onset_s) - 1]
    assert len(onset_s) >= 10 and np.ptp(lags_s) < 0.03  # the pulse's travel to the wrist
    assert {"End of systole", "Reservoir", "Excess", "Modelflow, uncalibrated"} <= names(go.Figure(figure))


def test_reservoir_and_excess_add_up_to_the_pressure(as_owner, recording):
    figure = drawn(as_owner, recording, start=20, end=25)
    (time_s, reservoir), (_, excess) = points(figure, "Reservoir"), points(figure, "Excess")
    pressure = np.interp(time_s, *points(figure, "Radial pressure"))
    assert np.nanmean(reservoir + excess - pressure) == pytest.approx(0, abs=0.2)
    assert np.nanmedian(abs(reservoir + excess - pressure)) < 1  # the method smooths the wave first


def test_measured_flow_is_in_millilitres_a_second(as_owner, recording):
    truth = simulated().beats.query("20 < onset_s < 40")
    flow = points(drawn(as_owner, recording, start=20, end=40), "Measured flow")[1]
    assert np.nanmean(flow) == pytest.approx(truth.co_l_min.mean() * 1000 / 60, rel=0.06)


def test_layers_can_be_turned_off_and_far_out_only_recorded_waves_remain(as_owner, recording):
    assert names(drawn(as_owner, recording, start=20, end=30, layers="none")) == {"Radial pressure"}
    assert names(drawn(as_owner, recording)) - {"Bad beats"} == {"Radial pressure", "Measured flow"}


def test_an_exclusion_becomes_a_bad_stretch_with_its_reason(as_owner, recording):
    exclusion = {"start_s": "1:00", "end_s": "70", "reason": "<b>Moved</b>"}
    as_owner.post(reverse("add_annotation", args=[recording.pk, "exclusions"]), exclusion)
    run_jobs()
    page = as_owner.get(reverse("waveform", args=[recording.pk]), {"start": 50, "end": 80})
    (stretch,) = page.context["stretches"]
    assert (stretch["start_s"], stretch["end_s"]) == pytest.approx((60, 70), abs=1)
    assert "&lt;b&gt;Moved" in page.text
    start_s, end_s = drawn(as_owner, recording, start=20, end=30)["layout"]["meta"]["next"]
    assert start_s < 60 and end_s > 70


def test_a_table_of_readings_says_that_it_has_no_waveform(as_owner, subject, owner):
    rows = "".join(f"{60 * row},{120 + row},80,70\n" for row in range(20))
    table = analysed(subject, f"time_s,sap_mmhg,dap_mmhg,hr_bpm\n{rows}".encode(), owner)
    assert "has no waveform" in as_owner.get(reverse("waveform", args=[table.pk])).text
    assert "no line to check" in as_owner.get(reverse("line", args=[table.pk])).text
    assert as_owner.get(reverse("waveform_figure", args=[table.pk])).status_code == 404


def test_lv_pressure_alone_is_drawn(as_owner, subject, owner):
    ventricle = analysed(subject, pressure_csv(("lv",), duration_s=20), owner)
    assert {"LV pressure", "Onset"} <= names(drawn(as_owner, ventricle, start=5, end=10))


@pytest.mark.parametrize("route", ["waveform", "waveform_figure", "waveform_stretches", "line", "methods"])
def test_a_spoilt_address_falls_back_and_an_outsider_sees_nothing(
    as_user, viewer, outsider, recording, route
):
    spoilt = {"start": "1e300", "end": "1e301", "channel": "x", "layers": "\x00", "natural_hz": "nan"}
    assert as_user(viewer).get(reverse(route, args=[recording.pk]), spoilt).status_code == 200
    assert as_user(outsider).get(reverse(route, args=[recording.pk])).status_code == 404
