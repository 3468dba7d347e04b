"""Changes in words, and the notices of a study's law and of a recording's cautions."""

from typing import Any

from django import template

from coweb.pages.recordings.choosing import chosen_analysis
from coweb.records.analyses.current import analyses_of
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.models import Learning
from coweb.records.recordings.models import Recording
from coweb.results.changes import wording
from coweb.results.changes.cautions import RecordingCaution, cautions_of
from coweb.results.estimates import estimates_of

register = template.Library()
register.filter("signed_pct", wording.signed_pct)
register.filter("with_interval", wording.with_interval)


@register.inclusion_tag("calibrations/law_notice.html", takes_context=True)
def law_notice(context: template.Context, law: Learning | None) -> dict[str, Any]:
    offered = {name: context.get(name) for name in ("can_read", "can_edit", "csrf_token")}
    return {"law": law, "sentence": law and wording.law_sentence(law), **offered}


@register.simple_tag(takes_context=True)
def recording_cautions(context: template.Context, recording: Recording) -> list[RecordingCaution]:
    analyses = analyses_of(recording)
    return cautions_of(chosen_analysis(context["request"], analyses)) if analyses else []


@register.simple_tag
def modelled_flow_cautions(analysis: Analysis) -> list[str]:
    """For the methods whose flow the waveform page draws."""
    estimates = estimates_of(analysis)
    drawn = (estimates[name] for name in ("modelflow", "modelflow_lv") if name in estimates)
    return [each.scale_caution for each in drawn if each.scale_caution]
