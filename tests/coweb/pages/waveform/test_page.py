import numpy as np
import pytest
from django.urls import reverse

from coweb.records.annotations.models import Reference
from coweb.records.studies.models import Subject
from coweb.workflows.analysing.actions import set_line_correction
from tests.coweb.builders import analysed, calibrated, pressure_csv, run_jobs, simulated
from tests.coweb.plotly_figures import validated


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
    assert {"End of systole", "Reservoir", "Excess", "Modelflow, uncalibrated"} <= names(validated(figure))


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
    figure = drawn(as_owner, ventricle, start=5, end=10)
    assert {"LV pressure", "End of diastole", "Valve opens", "Modelled aortic"} <= names(figure)
    true_slope = 125 * np.diff(simulated(duration_s=20).channel("lv").samples[625:1250])
    assert np.nanmax(points(figure, "dP/dt")[1]) == pytest.approx(true_slope.max(), rel=0.02)


def test_calibrated_modelled_flow_has_the_mean_of_its_reference(as_owner, recording, analysis):
    Reference.objects.create(recording=recording, start_s=20, end_s=50, co_l_min=9)
    calibrated(analysis, "modelflow", by=None, source="entered")
    flow_ml_s = points(drawn(as_owner, recording, start=20, end=50), "Modelflow, calibrated")[1]
    assert np.nanmean(flow_ml_s) == pytest.approx(9000 / 60, rel=0.04)


def test_a_rats_flow_is_in_millilitres_a_minute_and_a_human_models_has_no_unit(as_owner, study, owner):
    study.parameters = {"modelflow": {"human_constants": True}}
    study.save()
    rat = Subject.objects.create(study=study, code="R1", species="rat")
    figure = drawn(
        as_owner, analysed(rat, pressure_csv(duration_s=20, species="rat"), owner), start=5, end=10
    )
    axes = {trace["name"]: trace["yaxis"].replace("y", "yaxis") for trace in figure["data"]}
    assert "mL/min" in figure["layout"][axes["Measured flow"]]["title"]["text"]
    assert "arbitrary" in figure["layout"][axes["Modelflow"]]["title"]["text"]


def test_no_span_with_every_layer_takes_500_kilobytes(as_owner, subject, owner):
    recording = analysed(subject, pressure_csv(("aortic", "lv", "flow")), owner)
    set_line_correction(recording, 20, 0.4, by=owner)
    run_jobs()
    for end_s in (10, 20, 21.5, 30, 60, 89, 180):
        page = as_owner.get(reverse("waveform", args=[recording.pk]), {"start": 0, "end": end_s})
        assert len(page.context["shown"].layers) == 8 and len(page.content) < 500_000


@pytest.mark.parametrize("route", ["waveform", "waveform_figure", "waveform_stretches", "line", "methods"])
def test_a_spoilt_address_falls_back_and_an_outsider_sees_nothing(
    as_user, viewer, outsider, recording, route
):
    spoilt = {"start": "1e300", "end": "1e301", "channel": "x", "layers": "\x00", "natural_hz": "nan"}
    assert as_user(viewer).get(reverse(route, args=[recording.pk]), spoilt).status_code == 200
    assert as_user(outsider).get(reverse(route, args=[recording.pk])).status_code == 404
