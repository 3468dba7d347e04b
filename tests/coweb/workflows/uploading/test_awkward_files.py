"""Files that have broken other tools, or that name the patient, dropped on the study's page."""

import io
import logging

import numpy as np
import pytest
from django.core.management import call_command
from django.urls import reverse
from pytest import approx

from coweb.records.recordings.models import Recording
from tests.coweb.builders import run_jobs
from tests.coweb.workflows.uploading.dropping import answer, confirm, drop, page_of
from tests.estimation.formats.binary import writers
from tests.estimation.formats.text import exports

PRIVATE = (writers.PATIENT, writers.BORN, *exports.NAME.split(), "2:1:1960")
RESULT_PAGES = ("recording", "channels", "references", "recording_report")


@pytest.fixture
def drop_written(as_owner, study, tmp_path):
    """Drops whatever has been written to the test's folder."""

    def dropped(**texts):
        files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
        upload = drop(as_owner, study, files | {f"{name}.txt": text.encode() for name, text in texts.items()})
        run_jobs()
        return upload

    return dropped


def page(client, upload, route):
    return client.get(reverse(route, args=[upload.recordings().get().pk])).text


def test_a_short_signal_file_is_read_with_both_lengths_shown(as_owner, drop_written, tmp_path):
    writers.wfdb(tmp_path, announced=2100)
    shown = page(as_owner, drop_written(), "channels")
    assert "2,000" in shown and "2,100" in shown


def test_a_missing_segment_is_named(as_owner, drop_written, tmp_path):
    writers.wfdb(tmp_path, "one")
    (tmp_path / "all.hea").write_text("all/2 1 100 4000\none 2000\ntwo 2000\n")
    assert "two" in drop_written().proposals.get().problem


def test_a_header_cannot_open_a_file_of_another_upload(drop_written, tmp_path, as_owner, study):
    writers.wfdb(tmp_path)
    signals = drop_written().recordings().get().originals.get(name="rec.dat")
    header = writers.wfdb(tmp_path, "other", file=f"../../studies/{study.pk}/originals/{signals.sha256}")
    assert drop(as_owner, study, {"other.hea": header.read_bytes()}).proposals.get().problem
    assert Recording.objects.count() == 1


def test_two_channels_of_one_name_can_each_be_chosen(as_owner, drop_written):
    text = exports.lines(["time_s,BP (mmHg),BP (mmHg)"], lambda t, p, n: f"{t:.3f},{p},{p + 10:.2f}")
    upload = drop_written(twins=text)
    answer(as_owner, upload.proposals.get(), "channels")
    run_jobs()
    recording = upload.recordings().get()
    as_owner.post(reverse("channels", args=[recording.pk]), {"1-role": "other", "2-role": "arterial"})
    run_jobs()
    assert recording.analyses.get().channel_number == 2


def test_a_bdf_file_named_edf_with_a_jump_and_a_dead_channel(drop_written, tmp_path):
    writers.edf(tmp_path, [*range(10), *range(15, 25)], kind="BDF+D", width=3, unused=True)
    recording = drop_written().recordings().get()
    assert recording.duration_s == 25
    assert recording.channels.get(role="arterial").mean == approx(writers.PRESSURE.mean(), abs=0.01)


def test_cells_with_units(drop_written):
    recording = drop_written(cells=exports.lines(["time_s,abp"], "{t:.3f},{p} mmHg")).recordings().get()
    assert recording.channels.values_list("unit", "mean").get() == ("mmHg", approx(np.mean(exports.ABP)))


def test_airway_pressure_is_not_analysed_and_the_page_lists_what_there_is(as_owner, drop_written):
    upload = drop_written(
        air=exports.lines(["time_s,Pressure (cmH2O)"], lambda t, p, n: f"{t:.3f},{p / 6:.2f}")
    )
    assert "No channel looks like arterial pressure. Found: Pressure (cmH2O)." in page_of(as_owner, upload)


def text_export(content):
    return lambda folder: (folder / "export.txt").write_bytes(content)


NAMED_COLUMNS = (
    f"Name,Date of birth,time_s,abp_mmHg\n{exports.lines([], exports.NAME + ',2:1:1960,{t:.3f},{p}')}"
)
NAMING_THE_PATIENT = {
    **{name: write for name, (_, write) in writers.WRITERS.items()},
    **{
        name: text_export(exports.WAVEFORMS[name])
        for name in ("acqknowledge-text", "nova-csv", "beatscope", "tcd-text")
    },
    "spacelabs": text_export(exports.spacelabs().encode()),
    "columns": text_export(NAMED_COLUMNS.encode()),
    "title line": text_export(f"Patient: {exports.NAME}\n".encode() + exports.WAVEFORMS["delimited"]),
}


@pytest.mark.parametrize("share", [1, 0.1], ids=["whole", "cut"])
@pytest.mark.parametrize("written", NAMING_THE_PATIENT)
def test_a_name_in_a_header_goes_no_further(as_owner, study, drop_written, tmp_path, caplog, written, share):
    caplog.set_level(logging.DEBUG)
    NAMING_THE_PATIENT[written](tmp_path)
    largest = max(tmp_path.iterdir(), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: round(share * largest.stat().st_size)])
    upload = drop_written()
    seen = [page_of(as_owner, upload), confirm(as_owner, upload).text]
    assert share < 1 or upload.recordings().get().analyses.exists()
    for recording in upload.recordings():
        seen += [
            as_owner.get(reverse(route, args=[recording.pk]), follow=True).text for route in RESULT_PAGES
        ]
        seen += [path.read_bytes().decode("latin-1") for path in recording.folder.rglob("*.*")]
    call_command("dumpdata", all=True, stdout=(database := io.StringIO()))
    everything = "".join([*seen, database.getvalue(), caplog.text])
    assert study.title in database.getvalue()
    assert [word for word in PRIVATE if word in everything] == []
