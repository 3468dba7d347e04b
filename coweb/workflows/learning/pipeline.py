"""The jobs that learn a study's law, and that bring its calibrations into line with the one applied."""

from contextlib import suppress

from coweb.records.analyses.current import analyses_in
from coweb.records.calibrations.laws import LAW_METHOD, applied_in
from coweb.records.calibrations.models import Calibration, Learning
from coweb.records.jobs.attempt import Attempt
from coweb.records.recordings.models import recordings_in
from coweb.records.sharing import audit
from coweb.results.calibration.standing import has_another_law
from coweb.results.calibration.teachers import fingerprint_of, teachers_among
from coweb.results.estimates import estimates_of
from coweb.results.references import sources_of
from coweb.workflows.calibrating.actions import make_active
from coweb.workflows.calibrating.fitting import fit_methods
from coweb.workflows.calibrating.renewing import renew_carried_from, renewed
from coweb.workflows.learning.actions import NO_TEACHER, set_applied
from coweb.workflows.learning.tables import study_tables
from estimation.calibration import Choice, learn
from estimation.calibration.choice import FOR_A_FLOW_PROBE
from estimation.errors import InputError


def learn_from_study(attempt: Attempt) -> None:
    said = _learn(attempt, is_asked=True)
    follow_law(attempt)
    attempt.finish(message=said)


def learn_again(attempt: Attempt) -> None:
    attempt.finish(message=renew_law(attempt))


def renew_law(attempt: Attempt) -> str:
    """Learn the applied law again from the study as it now is. Gives a sentence if it had to be withdrawn."""
    law = applied_in(attempt.job.study)
    said = _learn(attempt, is_asked=False) if law and not law.is_borrowed else ""
    _refit(attempt)
    return said


def follow_law(attempt: Attempt) -> None:
    _refit(attempt)
    if law := applied_in(attempt.job.study):
        _calibrate_the_rest(law, attempt)


def _learn(attempt: Attempt, is_asked: bool) -> str:
    """The new law is applied if it has helped, or in place of an unproven one that the user had applied."""
    study, by = attempt.job.study, attempt.job.created_by
    attempt.stage("Learning from the study")
    law = _learned(attempt)
    with attempt.committing():
        earlier = applied_in(study)
        own = earlier if earlier and not earlier.is_borrowed else None
        if not (is_asked or own):
            return ""  # withdrawn meanwhile
        if law and law._state.adding:
            law.save()
            audit.record(study, by, audit.Action.CREATED, str(law))
        if law and (law.has_helped or (own and not own.has_helped)):
            set_applied(study, law, by)
        elif own:
            set_applied(study, None, by)
            return f"The study's law was withdrawn. {law.prior.sentence if law else NO_TEACHER}"
    return "" if law else NO_TEACHER


def _learned(attempt: Attempt) -> Learning | None:
    """The law of the study as it now is: an earlier record if nothing has changed, or else an unsaved one."""
    study = attempt.job.study
    if not (teachers := teachers_among(analyses_in(study))):
        return None
    sources, latest = fingerprint_of(teachers), study.learnings.filter(origin_id=None).first()
    if latest and latest.sources == sources:
        return latest
    if not (prior := learn(*study_tables(teachers))).laws:
        return None
    species, site, by = teachers[0].species, teachers[0].site, attempt.job.created_by
    return Learning(
        study=study, fit=prior.to_dict(), species=species, site=site, sources=sources, created_by=by
    )


def _refit(attempt: Attempt) -> None:
    """One that cannot be fitted again goes on saying that it is out of date."""
    study, by = attempt.job.study, attempt.job.created_by
    law, progress = applied_in(study), attempt.stage("Calibrating again")
    records = Calibration.objects.filter(
        analysis__recording__in=recordings_in(study),
        analysis__is_current=True,
        is_active=True,
        method=LAW_METHOD,
    ).select_related("analysis")
    stale = [record for record in records if has_another_law(record, law)]
    for done, old in enumerate(stale):
        progress(done / len(stale))
        with suppress(InputError):
            record = renewed(old, by)
            with attempt.committing():
                if Calibration.objects.filter(pk=old.pk, is_active=True).exists():
                    make_active([record])
                    renew_carried_from(old.analysis.recording, by=by)


def _calibrate_the_rest(law: Learning, attempt: Attempt) -> None:
    """Give L/min to each recording that has references. The law's id, as their batch, tells them apart."""
    analyses = [each for each in analyses_in(law.study) if law.suits(each) and sources_of(each)]
    progress = attempt.stage("Calibrating")
    for done, analysis in enumerate(analyses):
        progress(done / len(analyses))
        if estimates_of(analysis)[LAW_METHOD].calibration:
            continue
        is_stream = sources_of(analysis)[0] == "beats" and analysis.channel_number
        choice = Choice(**FOR_A_FLOW_PROBE) if is_stream else Choice()
        for record in fit_methods([analysis], [LAW_METHOD], None, None, choice).records:
            record.created_by, record.batch = attempt.job.created_by, law.pk
            with suppress(InputError), attempt.committing():
                if not analysis.calibrations.filter(method=LAW_METHOD, is_active=True).exists():
                    make_active([record])
