"""Every method at every site against the chosen reference (table 2 of Parlikar et al. 2007)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import pandas as pd

from coweb.agreement.pairing import Paired, Pairer, joined, schemes_of
from coweb.agreement.scope import Scope
from coweb.agreement.sides import CannotCompareError
from coweb.analyses.models import Analysis
from estimation.agreement import NO_CHANGE, league_table

PairerOf = Callable[[Analysis], Pairer]


def league_of(scope: Scope, pairer: PairerOf) -> pd.DataFrame:
    """`league_table`'s rows. Each method leaves out its own calibration points, as it does when chosen."""
    options, rows = scope.options, []
    names = [name for name in dict.fromkeys([options.method, *scope.methods]) if name != options.reference]
    for analyses in _by_site(scope):
        has_baseline = False
        for name in names:
            # One method at a time, since all their beats together might not fit in memory.
            if not (parts := list(paired(pairer, analyses, name))):
                continue
            pairs = joined(scope, parts)
            rows.append(league_table(pairs.assign(method=name)).assign(scheme=schemes_of(parts)))
            if not has_baseline and pairs.no_change.notna().any():
                baseline = pairs.assign(method=NO_CHANGE, estimate=pairs.no_change).dropna(subset="no_change")
                rows.append(league_table(baseline).assign(scheme=""))
                has_baseline = True
    return pd.concat(rows).sort_values("rmsne_pct", kind="stable", ignore_index=True)


def paired(pairer: PairerOf, analyses: Sequence[Analysis], name: str) -> Iterator[Paired]:
    """For those of the analyses in which the method has pairs."""
    for analysis in analyses:
        with suppress(CannotCompareError):
            yield pairer(analysis).pair(name)


def _by_site(scope: Scope) -> list[list[Analysis]]:
    sites = defaultdict(list)
    for analysis in scope.analyses:
        sites[scope.sites[analysis.pk]].append(analysis)
    return list(sites.values())
