"""What a user does to an upload, from a page or through the API."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import F, QuerySet, Sum
from django.db.models.functions import Greatest
from django.utils import timezone

from coweb.records.jobs.models import Job
from coweb.records.jobs.queue import cancel, enqueue
from coweb.records.labs.models import User
from coweb.records.recordings import remembered
from coweb.records.recordings.models import Recording
from coweb.records.sharing import audit
from coweb.records.studies.models import Study
from coweb.records.uploads.models import Proposal, Upload, UploadFile
from coweb.workflows.uploading import adding, cleaning, design, receiving
from coweb.workflows.uploading.choices import ChoiceForm, ConfirmationForm, ProposalForm, cleaned
from coweb.workflows.uploading.receiving import Announced
from estimation.errors import InputError

JOB_KIND = "upload"


@transaction.atomic
def begin(
    study: Study,
    files: Sequence[Announced],
    *,
    by: User,
    subject_code: str = "",
    species: str = "",
    answers: Mapping[str, str] | None = None,
    recording: Recording | None = None,
) -> Upload:
    """Make room for files that will come in chunks. Files that were broken off get their upload back.

    With `recording`, they are the ones that it was missing.
    """
    files = receiving.checked(files)
    chosen = cleaned(ChoiceForm({"subject_code": subject_code, "species": species, "answers": answers}))
    broken_off = study.uploads.filter(created_by=by, state=Upload.State.RECEIVING, recording=recording)
    upload = next((each for each in broken_off if _are_the_same(each.files.all(), files)), None)
    is_new = upload is None
    upload = upload or Upload(study=study, created_by=by, recording=recording)
    for name, value in chosen.items():
        setattr(upload, name, value or getattr(upload, name))
    upload.save()
    if is_new:
        _expect(upload, files)
    return upload


@transaction.atomic
def add_files(upload: Upload, files: Sequence[Announced]) -> list[Announced]:
    """Make room for files that were missing or damaged, and give the names that they are filed under."""
    upload = _locked(upload)
    if upload.state == Upload.State.DONE:
        raise InputError("This upload is finished. Drop the files on the study's page.")
    # A companion counts only in the folder of the file that needs it.
    folders = {proposal.folder_name for proposal in upload.open_proposals().exclude(problem="")}
    folder = folders.pop() if len(folders) == 1 else ""
    files = [each if "/" in each.name else replace(each, name=folder + each.name) for each in files]
    wanted = receiving.checked(files)
    names = [file.name for file in wanted]
    if upload.state != Upload.State.RECEIVING or not _are_the_same(
        upload.files.filter(name__in=names), wanted
    ):
        _expect(upload, wanted)
    if upload.job:  # then any other file that is not whole is of an addition that was given up
        cancel(Job.objects.filter(target_id=upload.pk))
        upload.files.filter(received_bytes__lt=F("size_bytes")).exclude(name__in=names).delete()
    return files


def _are_the_same(rows: QuerySet[UploadFile], files: Sequence[Announced]) -> bool:
    """Without fingerprints, two different files of one name and size could be spliced together."""
    held = set(rows.values_list("name", "size_bytes", "fingerprint"))
    return all(file.fingerprint for file in files) and held == set(map(astuple, files))


def _expect(upload: Upload, files: Sequence[Announced]) -> None:
    receiving.check_room(sum(file.size_bytes for file in files))
    receiving.register(upload, [UploadFile(**vars(file)) for file in files])
    upload.state = Upload.State.RECEIVING
    upload.save(update_fields=["state"])


def write_chunk(upload: Upload, number: int, offset: int, pieces: Iterable[bytes]) -> None:
    """Safe to repeat. The last byte of the last file starts the job."""
    if upload.state != Upload.State.RECEIVING:
        return  # the answer to the last chunk was lost, and the sender tried again
    file = upload.files.filter(number=number).first()
    if file is None:
        raise InputError(f"This upload has no file number {number}. Begin it again.")
    is_whole = file.received_bytes == file.size_bytes
    end = file.size_bytes if is_whole else receiving.write(file, offset, pieces)
    with transaction.atomic():
        current = _locked(upload)
        current.files.filter(number=number).update(received_bytes=Greatest("received_bytes", end))
        is_all_there = not current.files.filter(received_bytes__lt=F("size_bytes")).exists()
        if is_all_there and current.state == Upload.State.RECEIVING:
            _check(current, by=current.created_by)
    upload.refresh_from_db()


def upload_files(study: Study, files: Sequence[UploadedFile], *, by: User, **choices: Any) -> Upload:
    """Files that came whole, in one request. `choices` are those of `begin`."""
    upload = begin(study, [Announced(file.name or "", file.size or 0) for file in files], by=by, **choices)
    numbers = dict(upload.files.values_list("name", "number"))
    try:
        for file in files:
            if number := numbers.get(receiving.relative_name(file.name or "")):
                write_chunk(upload, number, 0, file.chunks())
    except OSError:  # the sender has no id by which to resume it
        cleaning.remove_upload(upload)
        raise
    return upload


@transaction.atomic
def answer(proposal: Proposal, text: str, *, by: User) -> None:
    """Answer a proposal's question, for every file of its shape, and look through the files again."""
    upload, question, text = _in_review(proposal.upload), proposal.question, text.strip()
    if not question:
        raise InputError(f"There is no question about “{proposal}”.")
    offered = [choice[0] for choice in question["choices"]]
    if text not in offered and (offered or not text or len(text) > 100 or not text.isprintable()):
        raise InputError(f"{question['prompt']} Answer with {' or '.join(offered) or 'a number'}.")
    if question["shape"]:
        remembered.remember(upload.study, question["shape"], question["key"], text)
        upload.answers.pop(question["key"], None)
    else:
        upload.answers[question["key"]] = text
    upload.save(update_fields=["answers"])
    _check(upload, by=by)


@transaction.atomic
def redesign(proposal: Proposal, answers: Mapping[str, str], *, by: User) -> None:
    """Overrule the guess at the design of a proposal's file, and look through the files again."""
    upload = _in_review(proposal.upload)
    if upload.proposals.filter(names=proposal.names).exclude(recording=None).exists():
        raise InputError(f"Recordings have been made of “{proposal.name}”. Upload it again to part it anew.")
    file = upload.files.filter(name=proposal.name).first()
    if file is None or not proposal.design:
        raise InputError(f"“{proposal}” is no table of several subjects, so it has no design to change.")
    file.answers = design.revised(proposal.design, file.answers, answers)
    file.save(update_fields=["answers"])
    _check(upload, by=by)


@transaction.atomic
def take_for_recording(proposal: Proposal, *, by: User) -> None:
    """Overrule the guess that a file is a table for the importer, or paperwork."""
    upload = _in_review(proposal.upload)
    upload.files.filter(name=proposal.name).update(is_recording=True)
    _check(upload, by=by)


@transaction.atomic
def revise(upload: Upload, changes: Mapping[Any, Mapping[str, Any]]) -> None:
    """Change the `code`, `title`, `condition`, `group` or `is_included` of proposals, given by id."""
    proposals = {str(proposal.pk): proposal for proposal in _in_review(upload).open_proposals()}
    for proposal_id, change in changes.items():
        if (proposal := proposals.get(str(proposal_id))) is None:
            raise InputError("The files have been looked through again since then. Check the new preview.")
        form = ProposalForm(
            {name: change.get(name, getattr(proposal, name)) for name in ProposalForm.base_fields}
        )
        Proposal.objects.filter(pk=proposal.pk).update(**cleaned(form))
        if "group" in change:  # it is the subject's, whichever of its recordings it was typed beside
            its = upload.open_proposals().filter(code__iexact=form.cleaned_data["code"])
            its.update(group=form.cleaned_data["group"])


@transaction.atomic
def confirm(upload: Upload, *, by: User, species: str = "", technique: str = "") -> list[Recording]:
    """Make the included recordings, and drop the rest that were on offer. Tables and refused files stay.

    `technique` is that of the reference CO or SV in the files themselves.
    """
    current = _in_review(upload)
    cleaned(ConfirmationForm({"species": species, "technique": technique}))
    current.species = species or current.species
    proposals = list(current.open_proposals())
    included = [proposal for proposal in proposals if proposal.is_ready and proposal.is_included]
    if not included:
        raise InputError("No recording is ticked. Tick those to add, or discard the upload.")
    recordings = adding.add_proposed(current, included, by=by, technique=technique)
    _drop(current, [each for each in proposals if not (each.recording or each.problem or each.is_table)])
    upload.refresh_from_db()
    return recordings


@transaction.atomic
def dismiss(proposal: Proposal) -> None:
    """Take a table that has been imported, or a file that is not wanted, off its upload."""
    _drop(_in_review(proposal.upload), [proposal])


def discard(upload: Upload, *, by: User) -> None:
    """Recordings that were made of it stay."""
    if upload.state != Upload.State.DONE:
        audit.record(upload.study, by, audit.Action.DELETED, f"the unfinished upload of {upload}")
    cleaning.remove_upload(upload)


def _drop(upload: Upload, proposals: Sequence[Proposal]) -> None:
    for proposal in proposals:
        upload.open_proposals().filter(pk=proposal.pk).delete()
    adding.settle(upload)
    transaction.on_commit(lambda: cleaning.remove_unused_originals(upload.study))


def _check(upload: Upload, *, by: User | None) -> None:
    size_bytes = upload.files.aggregate(total=Sum("size_bytes", default=0))["total"]
    upload.job = enqueue(JOB_KIND, upload.study, upload.pk, by=by, size_bytes=size_bytes)
    upload.state = Upload.State.CHECKING
    upload.save(update_fields=["job", "state"])


def _locked(upload: Upload) -> Upload:
    """The upload as it is now, held until the transaction ends, so that a double click acts once."""
    upload.study.lock()
    if not Upload.objects.filter(pk=upload.pk).update(touched_at=timezone.now()):
        raise InputError("This upload has been discarded. Drop the files again.")
    return Upload.objects.get(pk=upload.pk)


def _in_review(upload: Upload) -> Upload:
    upload = _locked(upload)
    if upload.state != Upload.State.REVIEW:
        raise InputError("This upload is not waiting for you: it is under way, or already done.")
    return upload
