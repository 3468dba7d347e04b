"""What a user does to a study or a subject, from a page or through the API."""

from django.db import transaction

from coweb.records.labs.models import User
from coweb.records.sharing import audit
from coweb.records.studies.models import Study, Subject
from coweb.workflows.changing import follow_inputs
from estimation.errors import InputError


@transaction.atomic
def save_study(study: Study, *, by: User | None) -> Study:
    is_new = study._state.adding
    if is_new:
        study.created_by = by
    study.lock()
    study.save_changes()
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
    is_new = subject._state.adding
    subject.study.lock()
    # Files and tables find their subject whatever its capitals.
    if subject.study.subjects.filter(code__iexact=subject.code).exclude(pk=subject.pk).exists():
        raise InputError(f"This study already has a subject “{subject.code}”. Choose another code.")
    if is_new:
        subject.created_by = by
    was_out = Subject.objects.filter(pk=subject.pk).values_list("left_out_because", flat=True).first() or ""
    subject.save_changes()
    action = audit.Action.CREATED if is_new else audit.Action.CHANGED
    reason = subject.left_out_because
    standing = "" if reason == was_out else f", now left out: {reason}" if reason else ", no longer left out"
    audit.record(subject.study, by, action, f"subject {subject}{standing}")
    follow_inputs(subject, by=by)
    return subject
