import hashlib
from dataclasses import replace

from django.urls import reverse
from django.utils import timezone

from coweb.pages.templatetags.demos import demo_guide
from coweb.records.analyses.current import analyses_in
from coweb.records.calibrations.models import Calibration
from coweb.records.demo.models import Demo
from coweb.records.jobs import queue
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Original, Recording
from coweb.records.recordings.originals import path_of
from coweb.records.studies.models import Study
from coweb.workflows.demos.actions import load_demos
from coweb.workflows.jobs.runner import run_here
from estimation.simulation.studies import DEMO_STUDIES
from tests.coweb.builders import run_jobs


def active(study, method):
    return Calibration.objects.filter(analysis__in=analyses_in(study), method=method, is_active=True)


def test_one_click_makes_four_simulated_studies_and_a_second_makes_none(as_owner, lab):
    address = reverse("load_demos", args=[lab.pk])
    assert address in as_owner.get("/").text
    for _ in range(2):
        page = as_owner.post(address, follow=True).text
        assert Study.objects.filter(lab=lab, is_simulated=True).count() == Job.objects.count() == 4
    assert address not in page
    assert "0 of 67 subjects simulated" in page


def test_only_an_editor_of_the_lab_may_load_them(as_user, lab, viewer, outsider, editor):
    address = reverse("load_demos", args=[lab.pk])
    assert address not in as_user(viewer).get("/").text
    assert [as_user(user).post(address).status_code for user in (viewer, outsider)] == [404, 404]
    assert not Study.objects.exists()
    assert as_user(editor).post(address).status_code == 302


def test_a_demo_in_the_bin_stops_loading_and_can_be_loaded_afresh(only, lab, owner):
    only("hill")
    (binned,) = load_demos(lab, by=owner)
    Study.objects.update(binned_at=timezone.now())
    (fresh,) = load_demos(lab, by=owner)
    run_jobs()
    assert [Demo.objects.get(study=each).subjects_added for each in (binned, fresh)] == [0, 2]


def test_files_are_kept_as_originals_and_named_as_simulated(load):
    study = load("hill")
    originals = Original.objects.order_by("name")
    assert [each.name for each in originals] == ["simulated-volunteer-01.csv", "simulated-volunteer-02.csv"]
    for original in originals:
        assert hashlib.sha256(path_of(study, original.sha256).read_bytes()).hexdigest() == original.sha256
        assert original.recording.periods.count() == 6
    assert not Calibration.objects.exists()


def test_pigs_are_calibrated_on_100_beats_of_the_flow_probe(load):
    study = load("parlikar")
    for method, scheme in (("parlikar", "state_dependent"), ("herd", "mean")):
        records = [(each.scheme, each.source, each.summary["points"]) for each in active(study, method)]
        assert records == [(scheme, "beats", 100)] * 4  # two pigs, two sites
    assert [each.infusions.count() for each in Recording.objects.all()] == [9, 9]


def test_patients_are_calibrated_on_their_first_minute_alone(load):
    records = active(load("smith"), "windkessel3")
    assert [each.scheme for each in records] == ["control_section"] * 2
    for record in records:
        assert record.fitted.points[["start_s", "end_s"]].to_numpy().tolist() == [[0, 60]]


def test_the_valve_is_measured_from_the_separate_aortic_recording(load):
    records = active(load("valsecchi"), "modelflow_lv")
    sources = [each.analysis.findings["modelflow_lv"]["rao_source"] for each in records]
    assert sources == ["separate recording"] * 2


def test_loading_that_is_cut_short_goes_on_without_doubles(only, lab, owner, as_owner, monkeypatch):
    design = only("hill")
    (study,) = load_demos(lab, by=owner)

    def cancel_during_the_second(number, small):
        if number == 2:
            queue.cancel(study.jobs.filter(kind="demo"))
        return design.make_subject(number, small)

    with monkeypatch.context() as patch:
        patch.setitem(DEMO_STUDIES, "hill", replace(design, make_subject=cancel_during_the_second))
        run_jobs()
    assert [subject.code for subject in study.subjects.all()] == ["V01"]
    assert "Stopped" in as_owner.get("/").text
    assert 'id="guide"' not in as_owner.get(study.get_absolute_url()).text

    as_owner.post(reverse("retry_job", args=[study.jobs.get(kind="demo").pk]))
    run_jobs()
    assert [each.recording.subject.code for each in analyses_in(study)] == ["V01", "V02"]
    assert 'id="guide"' in as_owner.get(study.get_absolute_url()).text


def test_a_job_that_runs_again_adds_nothing(load):
    study = load("smith")
    before = Recording.objects.count(), Calibration.objects.count()
    study.jobs.filter(kind="demo").update(state=Job.State.QUEUED)
    run_jobs()
    assert (Recording.objects.count(), Calibration.objects.count()) == before


def test_a_recording_without_results_is_named_and_holds_back_the_guide(only, lab, owner):
    only("hill")
    (study,) = load_demos(lab, by=owner)
    run_here(study.jobs.get().pk)
    queue.cancel(Job.objects.filter(target_id=Recording.objects.get(subject__code="V02").pk))
    run_jobs()
    assert "V02 has no results" in study.jobs.filter(kind="demo").last().message
    assert not Demo.objects.get().is_loaded


def test_the_guide_drops_links_to_a_subject_in_the_bin(load, as_owner):
    study = load("smith")
    assert "Figure A.1" in as_owner.get(study.get_absolute_url()).text
    study.subjects.filter(code="Patient 1").update(binned_at=timezone.now())
    page = as_owner.get(study.get_absolute_url()).text
    assert ("Figure A.1" in page, "Figure A.3" in page) == (False, True)


def test_the_guide_keeps_its_link_to_a_subject_that_is_renamed(load, as_owner):
    study = load("smith")
    study.subjects.filter(code="Patient 1").update(code="Mine {0}")
    study.subjects.filter(code="Patient 2").update(code="Patient 1")
    links = {each.item: link for each, link in demo_guide(study, can_read=True)["links"]}
    title, url = links["Figure A.1"]
    assert title.endswith("in Mine {0}") and title in as_owner.get(study.get_absolute_url()).text
    assert str(Recording.objects.get(subject__code="Mine {0}").pk) in url


def test_a_link_holders_guide_leads_to_no_raw_samples(load):
    links = demo_guide(load("smith"), can_read=False)["links"]
    assert [counterpart.item for counterpart, _ in links] == ["Figure 2", "Figure 3", "Figure 4"]


def test_what_leaves_a_demo_says_that_it_is_simulated(load, as_owner):
    study = load("hill")
    recording = Recording.objects.first()
    for address in (
        reverse("export_beats", args=[recording.pk], query={"format": "parquet"}),
        reverse("study_agreement", args=[study.pk], query={"export": "pairs", "format": "csv"}),
        reverse("study_responses", args=[study.pk], query={"export": "values", "format": "xlsx"}),
    ):
        assert "simulated" in as_owner.get(address)["Content-Disposition"], address
    assert "(simulated)" in as_owner.get(reverse("study_report", args=[study.pk])).text
