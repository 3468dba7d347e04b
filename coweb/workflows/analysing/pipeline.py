"""The job for a recording: read its files if need be, then analyse each of its pressures."""

import shutil
from dataclasses import asdict

import coweb
from coweb.records.analyses.inputs import Target, aortic_recording_for, inputs_of, settings_for, targets_in
from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import write_table
from coweb.records.calibrations.models import Calibration
from coweb.records.jobs.attempt import Attempt
from coweb.records.jobs.models import Job
from coweb.records.recordings.models import Recording
from coweb.records.recordings.samples import open_recording
from coweb.results.references import monitor_readings
from coweb.workflows.analysing.actions import renew_valve_resistance
from coweb.workflows.calibrating.actions import refitted
from coweb.workflows.recordings.reading import awaits_age_and_sex, read_originals, why_unsettled
from estimation.analysis import analyse_recording
from estimation.errors import AmbiguousInputError, InputError


def process_recording(attempt: Attempt) -> None:
    recording = Recording.objects.filter(pk=attempt.job.target_id).first()
    if recording is None:
        return attempt.finish(Job.State.CANCELLED)  # it went into the bin while it waited
    _remove_leftovers(recording, attempt)
    if recording.samples_id is None:
        try:
            read_originals(recording, attempt)
        except AmbiguousInputError as error:
            return attempt.finish(Job.State.NEEDS_INPUT, str(error))
    if not recording.roles_are_settled:
        return attempt.finish(Job.State.NEEDS_INPUT, why_unsettled(recording))
    return _analyse_all(recording, attempt)


def _remove_leftovers(recording: Recording, attempt: Attempt) -> None:
    """Files are written before the rows that name them, so an attempt that was cut short leaves some."""
    with attempt.committing():
        in_use = {recording.samples_folder, *(analysis.folder for analysis in recording.analyses.all())}
        leftovers = set(recording.folder.glob("*")) - in_use
    for folder in leftovers:
        shutil.rmtree(folder, ignore_errors=True)


def _analyse_all(recording: Recording, attempt: Attempt) -> None:
    analyses, calibrations, refusals = [], [], []
    for number in targets_in(recording):
        try:
            analysis = _analyse(Target.of(recording, number), attempt)
        except InputError as error:
            refusals.append(str(error))  # one dead line must not cost the others
            continue
        analyses.append(analysis)
        if previous := recording.analyses.filter(channel_number=number).order_by("created_at").last():
            calibrations += refitted(previous, analysis)
    with attempt.committing():
        recording.analyses.update(is_current=False)
        Analysis.objects.bulk_create(analyses)
        Calibration.objects.bulk_create(calibrations)
        if analyses:
            renew_valve_resistance(recording, by=attempt.job.created_by)
        elif awaits_age_and_sex(recording):
            return attempt.finish(
                Job.State.NEEDS_INPUT, "Flow from LV pressure needs the subject's age and sex."
            )
        return attempt.finish(
            Job.State.DONE if analyses else Job.State.FAILED, " ".join(dict.fromkeys(refusals))
        )


def _analyse(target: Target, attempt: Attempt) -> Analysis:
    recording = target.recording
    settings, aortic = settings_for(recording), aortic_recording_for(recording)
    progress = attempt.stage(f"Analysing {target.name}"[:100])
    result = analyse_recording(
        target.contents, settings, aortic=open_recording(aortic) if aortic else None, progress=progress
    )
    analysis = Analysis(
        recording=recording,
        channel_number=target.number,
        channel_name=target.name,
        site=target.site,
        software_version=coweb.__version__,
        inputs=inputs_of(recording) | ({"aortic_recording": inputs_of(aortic)} if aortic else {}),
        settings=asdict(settings),
        parameters=result.parameters,
        skipped=result.skipped,
        warnings=list(result.warnings),
        findings=result.findings,
        beat_count=len(result.beats),
        usable_count=int(result.beats["usable"].sum()),
        created_by=attempt.job.created_by,
    )
    write_table(analysis, "beats", result.beats)
    if "reference_co_l_min" in result.beats:
        analysis.reference_sources.append("beats")
    if (readings := monitor_readings(target.contents)) is not None:
        write_table(analysis, "monitor", readings)
        analysis.reference_sources.append("monitor")
    return analysis
