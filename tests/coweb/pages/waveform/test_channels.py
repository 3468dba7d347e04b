"""The ECG, any other channel beside the pressure, and exclusions from one pressure of several."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from coweb.records.analyses.tables import beats_of
from coweb.results.out_of_date import standings_in
from tests.coweb.api.calling import Caller
from tests.coweb.builders import analysed, pressure_csv, run_jobs, simulated

DELAY_S = 0.2


def table_with_ecg():
    """A spike of 1 mV before each true onset, in volts, and a temperature."""
    table = pd.read_csv(io.BytesIO(pressure_csv(("aortic",), duration_s=60)))
    qrs_s = simulated(0, 60).beats["onset_s"].to_numpy() - DELAY_S
    spikes = np.exp(-(((table["time_s"].to_numpy()[:, None] - qrs_s) / 0.015) ** 2)).sum(axis=1)
    return table.assign(
        **{"ECG (V)": (spikes / 1000).round(8), "Temperature (C)": 37 + table["time_s"] / 100}
    )


@pytest.fixture
def with_ecg(subject, owner):
    return analysed(subject, table_with_ecg().to_csv(index=False).encode(), owner)


def traces(client, recording, **query):
    figure = client.get(
        f"/recordings/{recording.pk}/waveform/figure/", {"start": 10, "end": 20, **query}
    ).json()
    return {trace["name"]: trace for trace in figure["data"]}


def test_the_ecg_is_drawn_with_its_complexes_and_other_channels_on_request(with_ecg, as_owner):
    drawn = traces(as_owner, with_ecg)
    true_s = simulated(0, 60).beats["onset_s"] - DELAY_S
    assert drawn["QRS"]["x"] == approx(list(true_s[true_s.between(10, 20)]), abs=0.02)
    assert max(filter(None, drawn["ECG"]["y"])) == approx(0.001, rel=0.05) and "Temperature" not in drawn
    drawn = traces(as_owner, with_ecg, also=[0, 3])
    assert drawn["Temperature"]["y"][0] == approx(37.1, abs=0.001) and "ECG" not in drawn


def test_the_api_gives_any_channel_as_recorded(with_ecg, owner):
    api, address = Caller(owner), f"/recordings/{with_ecg.pk}/channels"
    samples = pd.DataFrame(api.get(f"{address}/2/samples", start_s=10, end_s=12)["items"])
    assert list(samples["value"]) == approx(
        list(table_with_ecg().query("10 <= time_s < 12")["ECG (V)"]), abs=1e-8
    )
    api.get(f"{address}/9/samples", status=404)


def test_the_api_gives_a_channel_of_readings(subject, owner):
    rows = "".join(f"{time_s},{120 + n},80,70\n" for n, time_s in enumerate((0, 50, 130, 170, 300)))
    recording = analysed(subject, f"time_s,sap_mmhg,dap_mmhg,hr_bpm\n{rows}".encode(), owner)
    items = Caller(owner).get(f"/recordings/{recording.pk}/channels/1/samples", start_s=50, end_s=170)[
        "items"
    ]
    assert items == [{"time_s": 50, "value": 121}, {"time_s": 130, "value": 122}]


def test_the_ecg_is_named_and_can_be_switched_off_and_on(with_ecg, as_owner, owner):
    api, address = Caller(owner), f"/recordings/{with_ecg.pk}"
    assert api.get(f"{address}/analyses")["items"][0]["findings"]["ecg"]["delay_s"] == approx(
        DELAY_S, abs=0.04
    )
    assert "from QRS to onset" in as_owner.get(f"{address}/waveform/").text
    assert "complexes of the ECG guided the detection" in as_owner.get(f"{address}/report/").text

    as_owner.post(f"{address}/ecg/", {"use": "off"})
    assert standings_in(with_ecg)[with_ecg.pk].changes == ["the use of the ECG"]
    run_jobs()
    assert "switched off" in as_owner.get(f"{address}/waveform/").text and not api.get(address)["use_ecg"]
    assert "The ECG was not used" in as_owner.get(f"{address}/report/").text
    assert "QRS" not in traces(as_owner, with_ecg)

    api.post(f"{address}/analyses", {"use_ecg": True})
    run_jobs()
    assert "QRS" in traces(as_owner, with_ecg)


def test_an_ecg_without_its_role_has_no_part(with_ecg, owner):
    """As in every recording that release 1.0.0 stored."""
    api, address = Caller(owner), f"/recordings/{with_ecg.pk}"
    for role in ("other", "ecg"):
        api.patch(f"{address}/channels", [{"number": 2, "role": role}])
        run_jobs()
        assert ("ecg" in api.get(f"{address}/analyses")["items"][0]["findings"]) == (role == "ecg")


@pytest.fixture
def two_lines(subject, owner):
    return analysed(subject, pressure_csv(("radial", "femoral"), duration_s=30), owner)


def with_excluded_beats(recording):
    run_jobs()
    assert standings_in(recording) == {}
    analyses = recording.analyses.filter(is_current=True)
    return [
        each.channel_number for each in analyses if beats_of(each)["flags"].str.contains("excluded").any()
    ]


@pytest.mark.parametrize(
    ("chosen", "blanked"), [({"channel": 2}, [2]), ({"channel": ""}, [1, 2]), ({}, [1, 2])]
)
def test_the_user_chooses_which_pressures_lose_a_stretch(two_lines, as_owner, chosen, blanked):
    address = f"/recordings/{two_lines.pk}"
    assert as_owner.get(f"{address}/waveform/?channel=2").context["exclusion_form"]["channel"].value() == 2
    as_owner.post(f"{address}/exclusions/add/", {"start_s": 5, "end_s": 9, **chosen})
    assert with_excluded_beats(two_lines) == blanked
    assert "excluded 1 stretch, 4 s in all" in as_owner.get(f"{address}/report/").text


def test_a_pressure_that_was_excluded_whole_comes_back(two_lines, owner):
    api, address = Caller(owner), f"/recordings/{two_lines.pk}/exclusions"
    assert (
        "0.channel" in api.post(address, [{"start_s": 0, "end_s": 9, "channel": 5}], 422)["error"]["fields"]
    )
    (made,) = api.post(address, [{"start_s": 0, "end_s": 30, "channel": 2}])
    run_jobs()
    assert two_lines.analyses.filter(is_current=True).count() == 1
    api.patch(f"/exclusions/{made['id']}", {"end_s": 9})
    assert with_excluded_beats(two_lines) == [2]
