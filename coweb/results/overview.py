"""What the lists of studies and of subjects show."""

import re
from collections import Counter, defaultdict

from django.db.models import Count, Exists, OuterRef, Prefetch, Q

from coweb.records.calibrations.models import Calibration
from coweb.records.jobs.models import Job
from coweb.records.labs.models import User
from coweb.records.recordings.models import Recording
from coweb.records.sharing.access import readable_studies
from coweb.records.studies.models import Study, Subject


def natural_order(text: str) -> list[str]:
    """A key that puts P2 before P10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", text.casefold())]


def studies_with_status(user: User, search: str) -> list[tuple[Study, int, Counter[str]]]:
    """Each study with its number of subjects and its recordings counted by state."""
    studies = readable_studies(user).select_related("lab")
    if search:
        having_subject = Subject.objects.filter(code__icontains=search).values("study")
        studies = studies.filter(
            Q(title__icontains=search) | Q(description__icontains=search) | Q(pk__in=having_subject)
        )
    subjects = Subject.objects.filter(study__in=studies).order_by().values_list("study").annotate(Count("pk"))
    recordings = Recording.objects.filter(subject__study__in=studies).order_by()
    states = defaultdict[object, Counter[str]](Counter)
    for study_id, state, count in recordings.values_list("subject__study", "job__state").annotate(
        Count("pk")
    ):
        kind = "working" if state in Job.ACTIVE else "done" if state in (Job.State.DONE, None) else "stuck"
        states[study_id].update({kind: count, "all": count})
    subject_counts = dict(subjects)
    return [(study, subject_counts.get(study.pk, 0), states[study.pk]) for study in studies]


def subjects_with_recordings(study: Study) -> list[Subject]:
    active = Calibration.objects.filter(
        analysis__recording=OuterRef("pk"), analysis__is_current=True, is_active=True
    )
    recordings = Recording.objects.select_related("job").annotate(is_calibrated=Exists(active))
    subjects = study.subjects.prefetch_related(Prefetch("recordings", recordings))
    return sorted(subjects, key=lambda subject: natural_order(subject.code))
