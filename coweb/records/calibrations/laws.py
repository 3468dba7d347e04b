"""Which learned law a study follows, and which it may choose from."""

from django.db.models import Prefetch, Q, QuerySet

from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Learning
from coweb.records.labs.models import User
from coweb.records.sharing.access import readable_studies
from coweb.records.studies.models import Study
from estimation.calibration import default_scheme

LAW_METHOD = "fused"


def with_applied(path_to_study: str) -> Prefetch:
    """Saves `applied_in` a query for each of many records."""
    return Prefetch(f"{path_to_study}__learnings", Learning.objects.filter(is_applied=True), "applied_laws")


def applied_in(study: Study) -> Learning | None:
    prefetched = getattr(study, "applied_laws", None)
    return next(iter(study.learnings.filter(is_applied=True) if prefetched is None else prefetched), None)


def applied_to(analysis: Analysis) -> Learning | None:
    law = applied_in(analysis.study)
    return law if law and law.suits(analysis) else None


def takes_law(method: str, scheme: str | None) -> bool:
    """Whether a calibration by this method and scheme starts from the study's law."""
    return method == LAW_METHOD and scheme in (None, default_scheme(LAW_METHOD))


def on_offer(study: Study, user: User) -> QuerySet[Learning]:
    """Its own records, and those learned in the other studies of its lab that the user may read."""
    others = readable_studies(user).filter(lab=study.lab_id)
    return Learning.objects.filter(Q(study=study) | Q(study__in=others, origin_id=None))
