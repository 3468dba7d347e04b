import pytest
from pytest import approx

from estimation.analysis import analyse_recording
from estimation.calibration import SCHEMES
from estimation.calibration.techniques import TECHNIQUES
from estimation.formats import read
from estimation.formats.recording import Recording
from estimation.settings import Settings
from estimation.simulation import Scenario, Subject, simulate
from estimation.simulation.studies import DEMO_STUDIES

CHANNELS = {
    "parlikar": [("arterial", "radial"), ("arterial", "femoral"), ("flow", None)],
    "smith": [("arterial", "femoral"), ("venous", None)],
    "valsecchi": [("lv", None), ("arterial", "aortic")],
    "hill": [(role, None) for role in ("systolic", "diastolic", "mean", "heart_rate", "reference_co")],
}


def load(recording, folder):
    recording.write(folder / recording.file_name)
    return read(folder / recording.file_name)


def analyse(subject, folder, method):
    *earlier, last = (load(recording, folder) for recording in subject.recordings)
    settings = Settings(subject.species, subject.age_years, subject.sex, methods=[method])
    return analyse_recording(last, settings, aortic=earlier[0] if earlier else None)


@pytest.mark.parametrize("name", DEMO_STUDIES)
def test_a_study_is_read_with_its_roles_and_its_papers_method_runs(name, tmp_path):
    study = DEMO_STUDIES[name]
    subjects = list(study.subjects(small=True))
    contents = load(subjects[0].recordings[-1], tmp_path)
    assert [(channel.role, channel.site) for channel in contents.channels] == CHANNELS[name]
    assert contents.warnings == ()
    assert study.scheme is None or study.scheme in SCHEMES
    for subject in subjects:
        beats = analyse(subject, tmp_path, study.method).beats
        assert beats[f"{study.method}_raw"].notna().mean() > 0.85
        recording = subject.recordings[-1]
        assert recording.periods[0].kind == "baseline"
        assert all(reference.technique in TECHNIQUES for reference in recording.references)
        for span in (*recording.periods, *recording.references, *recording.infusions):
            assert beats.onset_s.between(span.start_s, span.end_s).sum() > 20


def test_only_the_second_surgical_line_rings(tmp_path):
    patients = DEMO_STUDIES["smith"].subjects(small=True)
    verdicts = [analyse(patient, tmp_path, "herd").findings["line"]["verdict"] for patient in patients]
    assert verdicts == ["adequate", "underdamped"]


def test_the_volunteers_are_hills_30_men_and_37_women():
    groups = [volunteer.group for volunteer in DEMO_STUDIES["hill"].subjects()]
    assert (groups.count("Men"), groups.count("Women")) == (30, 37)


def test_rao_is_the_valves_own_once_it_is_put_on_the_scale_of_true_flow():
    simulated = simulate(Scenario(40, 500, Subject(age_years=68), individuality=0))
    recording = Recording("simulation", (simulated.channel("aortic"), simulated.channel("lv")))
    settings = Settings(age_years=68, sex="male", methods=["modelflow", "modelflow_lv"])
    result = analyse_recording(recording, settings)
    factor = simulated.beats.co_l_min.mean() / result.beats.modelflow_raw.mean()
    # The simulated valve has 6.5 mmHg·s/L. It drops under 2 mmHg, so a quarter of that is 0.5 mmHg.
    assert result.findings["modelflow_lv"]["rao_mmhg_s_l"] / factor == approx(6.5, rel=0.25)
