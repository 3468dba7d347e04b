"""Vendors' files, from the drop to the recording. The means are independent readers', noted with the data."""

import pytest
from pytest import approx

from coweb.records.recordings.models import Recording
from tests.coweb.builders import run_jobs
from tests.coweb.workflows.uploading.dropping import answer, confirm, drop, page_of

# By folder: each recording's mean pressure, or None where it has none; then the files that are refused.
OUTCOMES = {
    "beatscope": ({"beats.Txt": 112.03}, {"brs.Txt": "baroreflex"}),
    "biopac-acq": (
        dict.fromkeys(
            ("iso_8859_1.acq", "nojournal-3.8.1.acq", "physio-5.0.1-c.acq", "r35_test.acq", "r42_test.acq")
        ),
        {},
    ),
    "edf": (dict.fromkeys(("short_psg.bdf", "short_psg.edf")), {"SC4001EC-Hypnogram.edf": "154 notes"}),
    "icmplus-hdf5": ({"TBI_example.hdf5": 89.110}, {}),
    "labchart-adicht": ({"CP058R.adicht": None}, {"blank_labchart_8_file.adicht": "holds no data"}),
    "labchart-mat": ({"Lab3_Ex4_Sub1.mat": None, "Subject_1.mat": 77.413, "Subject_2.mat": 65.029}, {}),
    "labchart-text": (
        dict.fromkeys(("Test-MultiHeader.txt", "labchart_file.example.txt", "raw_test_data.txt")),
        {},
    ),
    "physionet-atm": ({"slp41m (1).mat": 109.964}, {}),
    "spike2-smr": ({"physiology.smr": None}, {}),
    "tcd-text": ({"healthy.DAT": 59.400}, {}),
    "vital": (
        {
            "QUI12_230718_183239.vital": 82.175,
            "test_data_demo.vital": 90.971,
            "test_intellivue_demo1.vital": 91.226,
        },
        {},
    ),
    "wfdb": (
        {
            "03700181.hea": 33.443,
            "041s.hea": 56.063,
            "3975656_0015.hea": 95.114,
            "a103l.hea": None,
            "mixedsignals.hea": 109.750,
            "s25047-2704-05-04-10-44.hea": -11.998,
            "test01_00s.hea": None,
        },
        {},
    ),
}


@pytest.fixture
def drop_folder(as_owner, study, reference_data):
    def dropped(name):
        root = reference_data / "formats"
        paths = sorted(path for path in (root / name).rglob("*") if path.is_file())
        return drop(as_owner, study, {path.relative_to(root).as_posix(): path.read_bytes() for path in paths})

    return dropped


def mean_pressure(recording):
    channel = recording.channels.filter(role__in=("arterial", "mean")).order_by("role", "number").first()
    return channel and channel.mean


@pytest.mark.parametrize("folder", OUTCOMES)
def test_a_folder_of_one_format(as_owner, drop_folder, folder):
    means, refusals = OUTCOMES[folder]
    upload = drop_folder(folder)
    confirm(as_owner, upload)
    run_jobs()
    assert {each.title: mean_pressure(each) for each in Recording.objects.all()} == approx(means, abs=0.005)
    problems = {each.name.removeprefix(f"{folder}/"): each.problem for each in upload.open_proposals()}
    assert problems.keys() == refusals.keys()
    assert all(words in problems[name] for name, words in refusals.items())
    for recording in Recording.objects.all():
        page = as_owner.get(recording.get_absolute_url(), follow=True).text
        if means[recording.title] is None:
            assert "No channel looks like arterial pressure" in page
        elif means[recording.title] < 0:
            assert "No usable beats" in page
        else:
            assert recording.analyses.get().usable_count > 0, recording.job.message


def test_matlab_files_are_asked_about_or_described(as_owner, drop_folder):
    upload = drop_folder("matlab-generic")
    assert "arr_double" in page_of(as_owner, upload)
    answer(as_owner, upload.proposals.get(question__key="rate_hz"), "250")
    confirm(as_owner, upload)
    run_jobs()
    assert Recording.objects.get(title="BP_data_250Hz.mat").channels.get(role="arterial").rate_hz == 250
    assert mean_pressure(Recording.objects.get(title="data_17s.mat")) == approx(72.499, abs=1e-3)


def test_cuff_monitors(as_owner, drop_folder):
    confirm(as_owner, drop_folder("cuff-monitors"))
    run_jobs()
    systolic = [(each.title, each.channels.get(role="systolic")) for each in Recording.objects.all()]
    assert sum(channel.samples for title, channel in systolic if title.startswith("ambulatory.csv")) == 250
    assert dict(systolic)["omron_example.csv"].mean == approx(104.59, abs=0.005)
    assert dict(systolic)["spacelabs.abp"].mean == approx(102.3)
    assert [each.job.state for each in Recording.objects.all()] == ["done"] * 12  # five people twice


@pytest.mark.slow
def test_a_workbook_gives_a_subject_for_each_sheet(as_owner, drop_folder):
    confirm(as_owner, drop_folder("ponemah-excel"), species="rat")
    run_jobs()
    means = {
        each.subject.code: mean_pressure(each) for each in Recording.objects.filter(subject__species="rat")
    }
    expected = {"05_39132": 106.033, "39388": 109.147, "39316": 105.760, "39368": 106.274, "39043": 107.425}
    assert means == approx(expected | {"10_39313": 111.000}, abs=1e-3)
