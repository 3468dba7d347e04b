"""Making calibration records, from a page, a job or the API."""

from contextlib import suppress
from dataclasses import asdict

from django.db import transaction

from coweb.analyses.models import Analysis
from coweb.analyses.references import default_source, references_of
from coweb.analyses.tables import beats_of
from coweb.calibrations.models import Calibration
from coweb.labs.models import User
from coweb.sharing import audit
from estimation.calibration import Choice, calibrate
from estimation.errors import InputError


def fit(
    analysis: Analysis, method: str, scheme: str | None, source: str | None, choice: Choice
) -> Calibration:
    """A record that is not saved yet."""
    source = source or default_source(analysis)
    fitted = calibrate(beats_of(analysis), references_of(analysis, source), method, scheme, choice=choice)
    return Calibration(
        analysis=analysis,
        method=method,
        scheme=fitted.scheme,
        source=source,
        choice=asdict(choice),
        fit=fitted.to_dict(),
    )


@transaction.atomic
def activate(record: Calibration, *, by: User | None) -> None:
    Analysis.objects.select_for_update().get(pk=record.analysis_id)
    record.analysis.calibrations.filter(method=record.method).update(is_active=False)
    record.is_active = True
    record.save()
    audit.record(record.study, by, audit.Action.CALIBRATED, str(record))


def calibrate_analysis(
    analysis: Analysis,
    method: str,
    *,
    by: User | None,
    scheme: str | None = None,
    source: str | None = None,
    choice: Choice | None = None,
) -> Calibration:
    record = fit(analysis, method, scheme, source, choice or Choice())
    record.created_by = by
    activate(record, by=by)
    return record


def refitted(previous: Analysis, analysis: Analysis) -> list[Calibration]:
    """Unsaved records that calibrate a new analysis as the one before it was."""
    records = []
    for old in previous.calibrations.filter(is_active=True, method__in=list(analysis.parameters)):
        with suppress(InputError):
            record = fit(analysis, old.method, old.scheme, old.source, Choice(**old.choice))
            record.origin, record.created_by = old, analysis.created_by
            records.append(record)
    return records
