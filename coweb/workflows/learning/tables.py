"""A study's beats and references as the two long tables that `estimation.learn` takes."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.records.calibrations.laws import LAW_METHOD
from coweb.results.calibration.teachers import visit_of
from coweb.results.references import references_of
from estimation.methods import METHODS

_OTHER_METHODS = tuple(f"{name}_" for name in METHODS if name != LAW_METHOD)
_TIMES = ["onset_s", "end_systole_s", "start_s", "end_s", "time_s"]
_GAP_S = 86_400.0  # between the recordings of one visit, so that no reference reaches from one to the next


def study_tables(teachers: Sequence[Analysis]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The recordings of one visit are laid end to end on one clock."""
    beats, references = list[pd.DataFrame](), list[pd.DataFrame]()
    clocks_s = defaultdict[str, float](float)
    for analysis in teachers:
        own, visit = beats_of(analysis), str(visit_of(analysis.recording))
        own = own[[name for name in own if not name.startswith(_OTHER_METHODS)]]
        for table, parts in ((own, beats), (references_of(analysis), references)):
            times = {name: table[name] + clocks_s[visit] for name in _TIMES if name in table}
            parts.append(table.assign(subject=str(analysis.recording.subject_id), recording=visit, **times))
        clocks_s[visit] += own["onset_s"].max() + _GAP_S
    return pd.concat(beats, ignore_index=True), pd.concat(references, ignore_index=True)
