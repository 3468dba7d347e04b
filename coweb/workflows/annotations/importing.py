"""From a table of references, infusions, periods or subjects to records: all rows, or none."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from coweb.records.annotations.models import Annotation, Infusion, Period, Reference
from coweb.records.labs.models import User
from coweb.records.recordings import remembered
from coweb.records.recordings.models import Recording, recordings_in
from coweb.records.studies.models import Study, Subject
from coweb.workflows.annotations import actions
from coweb.workflows.studies import save_subject, unsaved_subject
from estimation.errors import InputError
from estimation.formats.annotations import Parsed, Row, RowError, read_annotations

MODELS: dict[str, type[Annotation]] = {"references": Reference, "infusions": Infusion, "periods": Period}
KINDS = ("subjects", *MODELS)
MAX_TABLE_BYTES = 20_000_000


@dataclass
class Import:
    """What a table would add. Nothing is saved until `save`."""

    study: Study
    kind: str
    source: Path | str  # a file, or pasted text
    answers: dict[str, str] = field(default_factory=dict)
    technique: str = "other"  # for references that name none

    parsed: Parsed = field(init=False)
    records: list[Any] = field(init=False, default_factory=list)
    errors: list[RowError] = field(init=False, default_factory=list)
    warnings: list[str] = field(init=False, default_factory=list)

    def into(self, recording: Recording | None, otherwise: Sequence[Recording] = ()) -> "Import":
        """Read the table for one recording, or with None for the study."""
        if self.kind == "subjects":
            return self.of_subjects()
        return self.into_recording(recording) if recording else self.into_study(otherwise)

    def of_subjects(self) -> "Import":
        """A code that the study has already gets the values that the table gives, and keeps the rest."""
        known = {subject.code.casefold(): subject for subject in self.study.subjects.all()}
        species = unsaved_subject(self.study).species
        for row in self._read():
            subject = known.get(row.subject.casefold()) or Subject(
                study=self.study, code=row.subject, species=species
            )
            values = _values(row)
            values["factors"] = subject.factors | values["factors"]
            for name, value in values.items():
                if value is not None:
                    setattr(subject, name, value)
            self._accept(subject, row)
        return self

    def into_recording(self, recording: Recording) -> "Import":
        """Of a table for several subjects, only this recording's rows are taken."""
        rows = self._read(started_at=recording.started_at, duration_s=recording.duration_s or None)
        if len({row.subject for row in rows}) > 1:
            own = [row for row in rows if row.subject.casefold() in _labels(recording)]
            if not own:
                raise InputError(
                    f"The table is for several subjects, none of them “{recording.subject}”. "
                    "Import it on the study's page, or keep only this subject's rows."
                )
            self.warnings.append(f"Rows of other subjects, left out: {len(rows) - len(own):,}.")
            rows = own
        elif rows and rows[0].subject and rows[0].subject.casefold() not in _labels(recording):
            self.warnings.append(f"The table is about “{rows[0].subject}”, but this is {recording}.")
        for row in rows:
            self._annotate(recording, row)
        return self

    def into_study(self, otherwise: Sequence[Recording] = ()) -> "Import":
        """Each row goes to the recording that it names. A table that names none goes to all `otherwise`."""
        named = defaultdict[str, list[Recording]](list)
        for recording in recordings_by_subject(self.study):
            for label in _labels(recording):
                named[label].append(recording)
        sole = {label: recordings[0] for label, recordings in named.items() if len(recordings) == 1}
        rows = self._read(
            started_at=_ByLabel({label: each.started_at for label, each in sole.items()}),
            duration_s=_ByLabel({label: each.duration_s or None for label, each in sole.items()}),
        )
        if "subject" not in self.parsed.columns:
            return self._as_protocol(otherwise)
        for row in rows:
            if meant := sole.get(row.subject.casefold()):
                self._annotate(meant, row)
            elif named[row.subject.casefold()]:
                self.errors.append(
                    RowError(row.line, f"“{row.subject}” fits several recordings. Write the title of one.")
                )
            else:
                self.errors.append(
                    RowError(
                        row.line, f"“{row.subject}” has no recording. Correct the code, or upload it first."
                    )
                )
        return self

    def _as_protocol(self, recordings: Sequence[Recording]) -> "Import":
        if not recordings:
            raise InputError(
                "The table has no subject column. Add one, or choose the recordings to apply it to."
            )
        self.errors.clear()
        for recording in recordings:  # each has its own clock and length
            self.into_recording(recording)
        if self.kind == "periods" and len(recordings) > 1:
            self._leave_out_late_periods()
        return self

    def _leave_out_late_periods(self) -> None:
        """A short recording, such as the aorta's on the way in, never reached the later steps."""
        within = [each for each in self.records if each.start_s <= (each.recording.duration_s or math.inf)]
        if late := len(self.records) - len(within):
            self.warnings.append(
                f"Periods left out because their recording ends before they start: {late:,}."
            )
        self.records = within

    @property
    def outside_count(self) -> int:
        return sum(isinstance(each, Annotation) and each.is_outside for each in self.records)

    def _read(self, **timeline: Any) -> Sequence[Row]:
        read = partial(read_annotations, self.kind, self.source, answers=self.answers, **timeline)
        self.parsed = remembered.answering(self.study, self.answers, read)
        self.errors = list(dict.fromkeys([*self.errors, *self.parsed.errors]))
        self.warnings = list(dict.fromkeys([*self.warnings, *self.parsed.warnings]))
        return self.parsed.rows

    def _annotate(self, recording: Recording, row: Row) -> None:
        values = _values(row)
        if "technique" in values and "technique" not in self.parsed.columns:
            values["technique"] = self.technique
        self._accept(MODELS[self.kind](recording=recording, **values), row)

    def _accept(self, record: Annotation | Subject, row: Row) -> None:
        try:
            record.full_clean(
                exclude=["recording", "study"], validate_unique=False, validate_constraints=False
            )
            self.records.append(record)
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                where = "" if name.startswith("_") else f"{name}: "
                self.errors.append(RowError(row.line, where + " ".join(messages)))

    @transaction.atomic
    def save(self, *, by: User | None, replace: bool = False) -> None:
        if self.errors:
            listed = " ".join(f"Line {error.line}: {error.message}" for error in self.errors[:10])
            raise InputError(f"Nothing was saved, because some rows are wrong. {listed}")
        self.study.lock()
        for key, answer in self.answers.items():
            remembered.remember(self.study, self.parsed.shape, key, answer)
        if self.kind == "subjects":
            for subject in self.records:
                save_subject(subject, by=by)
            return
        for recording in {record.recording for record in self.records} if replace else ():
            actions.delete_all(recording, MODELS[self.kind], by=by)
        actions.save_all(self.records, by=by)


class _ByLabel(dict[str, Any]):
    """Finds a label however the table writes its capitals."""

    def get(self, label: str, default: Any = None) -> Any:
        return super().get(label.casefold(), default)


def check_size(size_bytes: int) -> None:
    if size_bytes > MAX_TABLE_BYTES:
        raise InputError(
            f"The table is larger than {MAX_TABLE_BYTES // 10**6} MB. "
            "If it is a recording, upload it on the study's page."
        )


def recordings_by_subject(study: Study) -> QuerySet[Recording]:
    return recordings_in(study).select_related("subject__study").order_by("subject__code")


def _labels(recording: Recording) -> set[str]:
    """What a table may call the recording."""
    return {
        text.casefold() for text in (recording.subject.code, recording.title, PurePath(recording.title).stem)
    }


def _values(row: Row) -> dict[str, Any]:
    return {name: value for name, value in asdict(row).items() if name not in ("line", "subject")}
