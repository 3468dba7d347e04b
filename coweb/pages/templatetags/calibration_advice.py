from collections.abc import Iterable
from typing import Any

from django import template

from coweb.records.analyses.models import Analysis
from coweb.results.calibration.advice import stretches_needing_a_reference
from coweb.results.estimates import Estimate

register = template.Library()


@register.simple_tag
def advice_on(analysis: Analysis, estimates: Iterable[Estimate]) -> dict[str, Any]:
    """For the estimates on show: the stretch that most needs a reference."""
    records = [estimate.calibration for estimate in estimates if estimate.calibration]
    for record in records:
        if len(stretches := stretches_needing_a_reference(analysis, record)):
            worst = stretches.loc[stretches["band_pct"].idxmax()].to_dict()
            return {"stretch": worst, "others": len(stretches) - 1}
    return {}
