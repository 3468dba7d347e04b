"""What a user does to a study or a subject, from a page or through the API."""

from django.db import transaction

from coweb.records.labs.models import User
from coweb.records.sharing import audit
from coweb.records.studies.models import Study, Subject
from coweb.workflows.recordings.actions import start_analysis
from estimation.errors import InputError


@transaction.atomic
def save_study(study: Study, *, by: User | None) -> Study:
    is_new = study._state.adding
    if is_new:
        study.created_by = by
    study.save()
    audit.record(study, by, audit.Action.CREATED if is_new else audit.Action.CHANGED, f"the study {study}")
    return study


def unsaved_subject(study: Study, code: str = "") -> Subject:
    """An unsaved subject, of the species that is likeliest in this study."""
    latest = study.subjects.order_by("created_at").last()
    species = latest.species if latest else "human" if study.kind == Study.Kind.PATIENT else "pig"
    return Subject(study=study, code=code, species=species)


@transaction.atomic
def save_subject(subject: Subject, *, by: User | None) -> Subject:
    """Its recordings are analysed again if something that they depend on has changed."""
    # Files and tables find their subject whatever its capitals.
    if subject.study.subjects.filter(code__iexact=subject.code).exclude(pk=subject.pk).exists():
        raise InputError(f"This study already has a subject “{subject.code}”. Choose another code.")
    before = Subject.objects.filter(pk=subject.pk).first()
    if before is None:
        subject.created_by = by
    subject.save()
    audit.record(
        subject.study, by, audit.Action.CHANGED if before else audit.Action.CREATED, f"subject {subject}"
    )
    if before and before.physiology() != subject.physiology():
        for recording in subject.recordings.all():
            start_analysis(recording, by=by)
    return subject
