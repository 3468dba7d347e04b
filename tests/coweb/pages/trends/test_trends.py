import numpy as np
import pytest
from django.urls import reverse

from coweb.records.annotations.models import Infusion, Note, Period, Reference
from coweb.records.studies.models import Subject
from coweb.results.trends import Trend
from coweb.workflows.analysing.actions import reanalyse
from estimation.methods import METHODS
from tests.coweb.builders import analysed, calibrated, pressure_csv, run_jobs, simulated
from tests.coweb.plotly_figures import validated

PARLIKAR = METHODS["parlikar"].title


def drawn(client, recording, **state):
    return client.get(reverse("trends_figure", args=[recording.pk]), {"methods": "parlikar"} | state).json()


def mean_of(figure, name, start_s=0, end_s=np.inf, axis="y2"):
    trace = next(
        each
        for each in figure["data"]
        if (each["name"], each["yaxis"]) == (name, axis) and "fill" not in each
    )
    x, y = np.array(trace["x"], float), np.array(trace["y"], float)
    return np.nanmean(y[(x >= start_s) & (x < end_s)])


def flow_title(figure):
    return figure["layout"]["yaxis2"]["title"]["text"]


def test_an_uncalibrated_method_is_percent_of_the_baseline_period(as_owner, recording):
    Period.objects.create(recording=recording, name="Rest", kind="baseline", start_s=100, end_s=150)
    figure = drawn(as_owner, recording)
    assert "% of baseline" in flow_title(figure)
    assert mean_of(figure, PARLIKAR, 100, 150) == pytest.approx(100, abs=0.1)


def test_a_calibrated_trend_has_the_true_mean_beside_its_reference(as_owner, recording, analysis):
    calibrated(analysis, "parlikar", by=None)
    figure, truth = drawn(as_owner, recording), simulated().beats
    assert "L/min" in flow_title(figure)
    assert mean_of(figure, PARLIKAR) == pytest.approx(truth.co_l_min.mean(), rel=0.02)
    assert mean_of(figure, "Reference") == pytest.approx(truth.co_l_min.mean(), rel=0.02)
    assert mean_of(figure, "Heart rate", axis="y3") == pytest.approx(truth.hr_bpm.mean(), rel=0.01)
    surface_m2 = 0.007184 * 80**0.425 * 180**0.725  # Du Bois
    index = drawn(as_owner, recording, show="index")
    assert mean_of(index, PARLIKAR) == pytest.approx(mean_of(figure, PARLIKAR) / surface_m2, rel=1e-3)


def test_the_legend_says_what_the_band_is(as_owner, recording, analysis):
    calibrated(analysis, "fused", by=None)
    named = [
        each["name"] for each in drawn(as_owner, recording, methods="fused")["data"] if each.get("showlegend")
    ]
    assert named[:3] == ["Reference", "Fused estimate", "95% band"]


def test_a_method_with_its_own_scale_is_marked_uncalibrated(as_owner, recording):
    figure = drawn(as_owner, recording, methods="hill")
    assert "L/min" in flow_title(figure)
    assert any(trace["name"].endswith("(uncalibrated)") for trace in figure["data"])


def test_a_rodent_sees_millilitres(as_owner, study, owner):
    rat = analysed(
        Subject.objects.create(study=study, code="R1", species="rat"),
        pressure_csv(duration_s=20, species="rat"),
        owner,
    )
    Reference.objects.create(recording=rat, start_s=0, end_s=20, co_l_min=0.06)
    calibrated(rat.analyses.get(), "parlikar", by=None)
    figure = drawn(as_owner, rat)
    assert "mL/min" in flow_title(figure) and mean_of(figure, PARLIKAR) == pytest.approx(60, rel=0.01)


def test_a_figure_with_everything_on_it_is_valid_plotly(as_owner, recording, analysis):
    Reference.objects.create(recording=recording, time_s=70, sv_ml=70)
    Infusion.objects.create(recording=recording, drug="Dobutamine", rate=5, unit="µg/kg/min", start_s=60)
    Infusion.objects.create(
        recording=recording, drug="Ephedrine", rate=5, unit="mg", start_s=9, is_bolus=True
    )
    Period.objects.create(recording=recording, name="Rest", start_s=0, end_s=60)
    Note.objects.create(recording=recording, time_s=30, text="Incision")
    calibrated(analysis, "fused", by=None)
    figure = validated(drawn(as_owner, recording, methods=["fused", "hill"], extra="variation", average=10))
    assert {"Dobutamine", "Ephedrine bolus", "Notes", "Used to calibrate", "PPV"} <= {
        t.name for t in figure.data
    }


def test_the_address_holds_the_zoom_and_a_spoilt_one_falls_back(as_owner, recording):
    assert drawn(as_owner, recording, start=30, end=50)["layout"]["xaxis"]["range"] == [30, 50]
    spoilt = {"start": "nan", "end": "x", "methods": "none", "channel": "9", "average": "7", "show": "\x00"}
    assert as_owner.get(reverse("trends", args=[recording.pk]), spoilt).status_code == 200


def test_a_page_of_older_results_still_reloads_if_the_job_ends_meanwhile(as_owner, recording, monkeypatch):
    reanalyse(recording, by=None)
    draw = Trend.figure
    monkeypatch.setattr(Trend, "figure", lambda trend: (draw(trend), run_jobs())[0])
    assert "<progress" in as_owner.get(reverse("trends", args=[recording.pk])).text
