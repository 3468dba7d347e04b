"""Every method at every site against the chosen reference (table 2 of Parlikar et al. 2007)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.results.agreement.left_out import CannotCompareError
from coweb.results.agreement.pairing import Paired, PairerOf, schemes_of
from coweb.results.agreement.scope import Scope
from estimation.agreement import NO_CHANGE, league_table


def league_of(scope: Scope, pairer: PairerOf) -> pd.DataFrame:
    """`league_table`'s rows. Each method leaves out its own calibration points, as it does when chosen."""
    options, rows = scope.options, []
    names = [name for name in dict.fromkeys([options.method, *scope.methods]) if name != options.reference]
    for (_, site), analyses in _by_site(scope).items():
        has_baseline = False
        for name in names:
            # One method at a time, since all their beats together might not fit in memory.
            if not (parts := list(paired(pairer, analyses, name))):
                continue
            pairs = _sides(parts)
            rows.append(league_table(pairs.assign(method=name)).assign(site=site, scheme=schemes_of(parts)))
            if not has_baseline and pairs.no_change.notna().any():
                baseline = pairs.assign(method=NO_CHANGE, estimate=pairs.no_change).dropna(subset="no_change")
                rows.append(league_table(baseline).assign(site=site, scheme=""))
                has_baseline = True
    return pd.concat(rows).sort_values("rmsne_pct", kind="stable", ignore_index=True)


def paired(pairer: PairerOf, analyses: Sequence[Analysis], name: str) -> Iterator[Paired]:
    """For those of the analyses in which the method has pairs."""
    for analysis in analyses:
        with suppress(CannotCompareError):
            yield pairer(analysis).pair(name)


def _sides(parts: Sequence[Paired]) -> pd.DataFrame:
    """Subjects go by number, which is many times quicker than text in a table of beats."""
    codes = pd.Series([part.analysis.recording.subject.code for part in parts])
    counts = [len(part.columns["reference"]) for part in parts]
    sides = {
        name: np.concatenate([part.columns[name] for part in parts])
        for name in ("estimate", "reference", "no_change")
    }
    return pd.DataFrame({"subject": np.repeat(pd.factorize(codes)[0], counts), **sides})


def _by_site(scope: Scope) -> dict[tuple[str, str], list[Analysis]]:
    sites = defaultdict(list)
    for analysis in scope.analyses:
        sites[scope.sites[analysis.pk]].append(analysis)
    return sites
