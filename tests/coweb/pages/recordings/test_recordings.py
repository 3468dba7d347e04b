import hashlib
import io

import numpy as np
import pandas as pd
import pytest
from django.urls import reverse

from coweb.records.analyses.tables import beats_of
from coweb.records.recordings.originals import plain_name
from coweb.records.recordings.samples import ENVELOPE_STEP, open_channel, open_envelope
from tests.coweb.builders import RATE_HZ, analysed, pressure_csv, processed, run_jobs, simulated

PRESSURE = simulated(duration_s=20).channel("radial").samples.astype(float)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False, float_format="%.4f").encode()


def mean_pressure(recording):
    return beats_of(recording.analyses.get(is_current=True))["map_mmhg"].mean()


def set_channels(client, recording, **changes):
    fields = {f"{channel.number}-role": channel.role for channel in recording.channels.all()}
    fields |= {name[1:].replace("_", "-", 1): value for name, value in changes.items()}
    response = client.post(reverse("channels", args=[recording.pk]), fields)
    run_jobs()
    return response


def test_a_clear_file_is_analysed_unasked_and_leads_to_its_trends(as_owner, recording):
    assert list(recording.channels.values_list("role", "site")) == [("arterial", "radial"), ("flow", "")]
    assert as_owner.get(recording.get_absolute_url()).url == reverse("trends", args=[recording.pk])


def test_the_original_comes_back_unchanged(as_owner, recording):
    original = recording.originals.get()
    assert original.sha256 == hashlib.sha256(pressure_csv()).hexdigest()
    assert as_owner.get(reverse("original", args=[original.pk])).getvalue() == pressure_csv()


def test_stored_samples_and_their_envelope_equal_the_files(recording):
    written = pd.read_csv(io.BytesIO(pressure_csv())).iloc[:, 1].to_numpy()
    channel = recording.channels.first()
    assert open_channel(channel).samples == pytest.approx(written)
    second = written[ENVELOPE_STEP : 2 * ENVELOPE_STEP]
    assert open_envelope(channel)[1] == pytest.approx([second.min(), second.max()])


def test_the_rate_is_asked_for_once_for_a_studys_files_of_one_shape(as_owner, subject, owner):
    first = processed(subject, csv(ABP=PRESSURE), owner)
    assert first.job.state == "needs_input"
    as_owner.post(reverse("answer", args=[first.pk]), {"rate_hz": RATE_HZ})
    second = analysed(subject, csv(ABP=PRESSURE[:-RATE_HZ]), owner)
    first.refresh_from_db()
    assert (first.duration_s, second.duration_s) == (20, 19)


def test_pressure_in_volts_is_scaled_as_the_user_says_and_remembered(as_owner, subject, owner):
    content = csv(time_s=np.arange(len(PRESSURE)) / RATE_HZ, **{"ABP (V)": (PRESSURE - 10) / 100})
    recording = processed(subject, content, owner)
    assert "gain" in set_channels(as_owner, recording, _1_role="arterial").text
    set_channels(as_owner, recording, _1_role="arterial", _1_gain=100, _1_offset=10)
    assert mean_pressure(recording) == pytest.approx(PRESSURE.mean(), abs=1)
    assert mean_pressure(analysed(subject, content, owner)) == mean_pressure(recording)


def test_each_site_gets_its_own_analysis(subject, owner):
    recording = analysed(subject, pressure_csv(("radial", "femoral"), duration_s=20), owner)
    assert [analysis.site for analysis in recording.analyses.all()] == ["radial", "femoral"]


def test_a_dead_line_does_not_cost_the_live_one(as_owner, subject, owner):
    content = csv(time_s=np.arange(len(PRESSURE)) / RATE_HZ, radial_mmHg=PRESSURE, femoral_mmHg=0 * PRESSURE)
    recording = processed(subject, content, owner)
    set_channels(as_owner, recording, _1_role="arterial", _2_role="arterial")
    assert recording.analyses.get(is_current=True).channel_number == 1
    assert "No usable beats in “femoral_mmHg”" in as_owner.get(recording.get_absolute_url(), follow=True).text


def test_a_file_that_cannot_be_read_says_why_and_is_kept(as_owner, subject, owner):
    recording = processed(subject, b"\x89PNG\r\n\x1a\n" + bytes(200), owner, "photo.png")
    assert recording.job.state == "failed" and "photo.png" in as_owner.get(recording.get_absolute_url()).text
    assert "went wrong" not in recording.job.message


@pytest.mark.parametrize(
    ("given", "plain"),
    [("../../etc/x.csv", "x.csv"), ("C:\\data\\a.dat", "a.dat"), ("..", "file"), ('a"\r\n.csv', "a___.csv")],
)
def test_a_file_name_is_never_a_path(given, plain):
    assert plain_name(given) == plain


def test_no_name_from_a_header_is_stored(subject, owner, caplog):
    rows = "".join(f"{n / RATE_HZ:.3f},{value:.1f}\n" for n, value in enumerate(PRESSURE))
    content = f"Patient name: Surname Forename\nDate of birth: 1961-02-03\ntime_s,abp_mmHg\n{rows}".encode()
    recording = analysed(subject, content, owner)
    kept = [
        recording,
        recording.job,
        *recording.channels.all(),
        *recording.notes.all(),
        *recording.analyses.all(),
    ]
    stored = caplog.text + str([vars(row) for row in kept])
    assert "Forename" not in stored and "1961-02" not in stored


def test_lv_pressure_alone_gives_flow_once_age_and_sex_are_known(as_owner, owner, study):
    subject = study.subjects.create(code="LV1")
    recording = processed(subject, pressure_csv(signals=("lv",), duration_s=20), owner)
    assert "needs age and sex" in as_owner.get(recording.get_absolute_url(), follow=True).text
    address = reverse("subject", args=[subject.pk])
    assert address in as_owner.get(reverse("methods", args=[recording.pk])).text
    as_owner.post(address, {"code": "LV1", "species": "human", "sex": "male", "age_years": 60})
    run_jobs()
    assert "modelflow_lv_raw" in beats_of(recording.analyses.get(is_current=True))


def test_a_typed_starting_time_outlasts_a_corrected_rate(as_owner, subject, owner):
    recording = processed(subject, csv(ABP=PRESSURE), owner)
    as_owner.post(reverse("clock", args=[recording.pk]), {"started_at": "2026-03-14 09:30:00"})
    as_owner.post(reverse("answer", args=[recording.pk]), {"rate_hz": RATE_HZ})
    run_jobs()
    recording.refresh_from_db()
    assert (recording.duration_s, recording.clock_start) == (20, "2026-03-14T09:30:00")
