"""Every method at every site against the chosen reference (table 2 of Parlikar et al. 2007)."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from coweb.agreement.assessment import Assessment
from coweb.agreement.pairing import Paired, joined
from coweb.agreement.sides import CannotCompareError
from coweb.analyses.models import Analysis
from estimation.agreement import NO_CHANGE, league_table


def league(assessment: Assessment) -> pd.DataFrame:
    """`league_table`'s rows. Each method leaves out its own calibration points, as it does when chosen."""
    scope, options = assessment.scope, assessment.options
    names = dict.fromkeys([options.method, *scope.methods])
    rows = []
    for analyses in _by_site(assessment):
        has_baseline = False
        for name in (name for name in names if name != options.reference):
            # One method at a time, since all their beats together might not fit in memory.
            if not (parts := list(paired(assessment, analyses, name))):
                continue
            pairs = joined(scope, parts)
            rows.append(league_table(pairs.assign(method=name)))
            if not has_baseline and pairs.no_change.notna().any():
                baseline = pairs.dropna(subset="no_change").assign(method=NO_CHANGE, estimate=pairs.no_change)
                rows.append(league_table(baseline))
                has_baseline = True
    return pd.concat(rows).sort_values("rmsne_pct", kind="stable", ignore_index=True)


def pairs_at_each_site(assessment: Assessment) -> pd.DataFrame:
    """The chosen method's pairs, which unlike the assessment's own come from every site."""
    parts = list(paired(assessment, list(assessment.scope.analyses), assessment.options.method))
    return joined(assessment.scope, parts)


def paired(assessment: Assessment, analyses: list[Analysis], name: str) -> Iterator[Paired]:
    for analysis in analyses:
        with suppress(CannotCompareError):
            yield assessment.pairer(analysis).pair(name)


def _by_site(assessment: Assessment) -> list[list[Analysis]]:
    sites = defaultdict(list)
    for analysis in assessment.scope.analyses:
        sites[assessment.scope.sites[analysis.pk]].append(analysis)
    return list(sites.values())
