"""Subjects whose readings hold still within each minute, with events at the minutes' edges."""

from coweb.records.analyses.current import analyses_in
from coweb.records.annotations.models import Infusion, Reference
from coweb.records.studies.models import Study
from coweb.results.events.options import Options
from coweb.results.events.results import events_of
from coweb.results.events.tables import tables_of
from tests.coweb.builders import rows_in
from tests.coweb.results.responses.volunteers import volunteer


def challenged(study, by, code, minutes, starts_s=(60,), drug="Saline", **traits):
    """Hill's formula gives 2 mL for each mmHg of pulse pressure."""
    recording = volunteer(study, by, code, minutes, protocol=(), **traits)
    for start_s in starts_s:
        Infusion.objects.create(recording=recording, drug=drug, rate=1, start_s=start_s, is_bolus=True)
    return recording


def measure(recording, *stroke_volumes_ml):
    """One reference for each minute."""
    for minute, sv_ml in enumerate(stroke_volumes_ml):
        Reference.objects.create(
            recording=recording, start_s=60 * minute, end_s=60 * minute + 60, sv_ml=sv_ml
        )


def events_in(study, with_notes=True, **options):
    analyses = analyses_in(Study.objects.get(pk=study.pk))
    return events_of(analyses, Options(**{"method": "hill"} | options), with_notes=with_notes)


def rows_of(events, key):
    (table,) = tables_of(events, [key])
    return rows_in(table)
