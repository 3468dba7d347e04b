"""The line page, on a simulated line of 10 Hz with damping 0.15 that is flushed once."""

import io
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from django.urls import reverse
from pytest import approx

from coweb.records.analyses.tables import beats_of
from estimation.simulation import Flush, Line, Scenario, simulate
from tests.coweb.builders import analysed, run_jobs

RINGING = Scenario(120, 125, lines=(Line(10, 0.15),), flushes=(Flush(100, 1.2),))
RESPONSE = {"natural_hz": 10, "damping": 0.15}


@cache
def radial(scenario):
    return simulate(scenario).channel("radial").samples


def recorded(subject, owner, scenario):
    pressure = radial(scenario)
    table = pd.DataFrame({"time_s": np.arange(len(pressure)) / 125, "Radial (mmHg)": pressure})
    return analysed(subject, table.to_csv(index=False).encode(), owner)


@pytest.fixture
def ringing(subject, owner):
    return recorded(subject, owner, RINGING)


@pytest.fixture
def url(ringing):
    return reverse("line", args=[ringing.pk])


def exported(client, url, key):
    response = client.get(url, {"export": key, "format": "csv"})
    return pd.read_csv(io.BytesIO(b"".join(response.streaming_content)))


def test_a_flush_gives_the_lines_response(as_owner, url):
    assert "Under-damped" in as_owner.get(url).text
    (flush,) = exported(as_owner, url, "flushes").to_dict("records")
    assert (flush["Natural frequency (Hz)"], flush["Damping ratio"]) == approx((10, 0.15), rel=0.1)
    assert flush["Release (s)"] == approx(101.2, abs=0.05)


def test_a_preview_is_nearer_the_true_wave_and_changes_nothing(as_owner, url, ringing):
    page = as_owner.post(url, RESPONSE, follow=True)
    truth, errors = radial(replace(RINGING, lines=())), {}
    for trace in page.context["before_and_after"]["data"]:
        time_s, pressure = (np.array(trace[axis][:-1], float) for axis in "xy")
        errors[trace["name"]] = np.std(pressure - truth[np.round(125 * time_s).astype(int)])
    assert errors["Corrected"] < errors["As recorded"] / 2
    ringing.refresh_from_db()
    assert ringing.line_natural_hz is None and not ringing.job.is_active


def test_a_correction_is_applied_and_undone(as_owner, url, ringing):
    def systolic_mmhg():
        run_jobs()
        return beats_of(ringing.analyses.get(is_current=True)).query("usable").sap_mmhg.median()

    before = systolic_mmhg()
    as_owner.post(url, RESPONSE | {"apply": ""})
    assert systolic_mmhg() < before - 2
    assert "The pressure is corrected for a line of 10.0 Hz" in as_owner.get(url).text
    as_owner.post(url, {"undo": ""})
    assert systolic_mmhg() == before


def test_an_impossible_response_and_a_viewer_are_refused(as_owner, as_user, viewer, url):
    assert as_owner.post(url, {"natural_hz": 10, "damping": 0, "apply": ""}).context["form"].errors["damping"]
    assert as_user(viewer).post(url, RESPONSE | {"apply": ""}).status_code == 403


@pytest.mark.parametrize("route", ["breathing", "line"])
def test_each_breath_has_the_variation_of_its_pulse_pressures(as_owner, route, ringing):
    breaths = exported(as_owner, reverse(route, args=[ringing.pk]), "breaths")
    breath = breaths[breaths["Withheld because"].isna()].iloc[3]
    beats = beats_of(ringing.analyses.get())
    beats = beats[beats.onset_s > breath["First beat (s)"] - 0.01].head(breath["Beats"])
    low, high = (beats.sap_mmhg - beats.dap_mmhg).agg(["min", "max"])
    assert breath["PPV (%)"] == approx(200 * (high - low) / (high + low), abs=0.01)


def test_variation_is_withheld_in_fibrillation_with_the_reason(as_owner, subject, owner):
    recording = recorded(subject, owner, Scenario(60, 125, fibrillation=True))
    variation = as_owner.get(reverse("breathing", args=[recording.pk])).context["variation"]
    assert variation["figure"] is None and variation["withheld_pct"] == approx(100)
    assert "rhythm" in variation["reasons"][0][0]
