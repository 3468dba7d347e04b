"""The table that users take away: the beats, with calibrated results beside them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.csv

# The method that stands first, where it ran.
PREFERRED = ("fused", "parlikar", "modelflow_lv", "hill")
_ROWS_AT_ONCE = 20_000


def lead_method(names: Sequence[str]) -> str:
    return next((name for name in PREFERRED if name in names), names[0])


def nearest_method(skipped: Mapping[str, str]) -> str:
    """Of the skipped methods, the one nearest to running: that with the rarest reason."""
    counts = Counter(skipped.values())
    return min(sorted(skipped), key=lambda name: (counts[skipped[name]], name not in PREFERRED))


def with_estimates(beats: pd.DataFrame, calibrated: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Adds `<method>_co_l_min` and so on for each method, and the lead method's again under plain names."""
    if not calibrated:
        return beats
    by_method = [table.add_prefix(f"{name}_") for name, table in calibrated.items()]
    return pd.concat([beats, calibrated[lead_method(list(calibrated))], *by_method], axis=1)


def csv_pieces(beats: pd.DataFrame, has_header: bool = True) -> Iterator[bytes]:
    """The table as CSV, at full precision, with an empty cell for a missing value."""
    for first in range(0, max(len(beats), 1), _ROWS_AT_ONCE):
        rows = pa.Table.from_pandas(beats.iloc[first : first + _ROWS_AT_ONCE], preserve_index=False)
        piece = pa.BufferOutputStream()
        options = pyarrow.csv.WriteOptions(include_header=has_header and first == 0, quoting_header="none")
        pyarrow.csv.write_csv(rows, piece, options)
        yield piece.getvalue().to_pybytes()
