"""An analysis's tables on disk, as Parquet. They never change, so those in use are kept in memory."""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from cachetools import LRUCache

from coweb.records.analyses.models import Analysis
from coweb.records.files import check_version, writing

FORMAT_VERSION = 1
_VERSION_KEY = b"coweb_format_version"
_CACHE_BYTES = 600_000_000

_cache: LRUCache[Hashable, pd.DataFrame] = LRUCache(
    _CACHE_BYTES, getsizeof=lambda table: 8 * table.size + 1000
)
_cache_lock = threading.Lock()


def remembered(key: Hashable, make: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """The table that `key` always stands for. Each caller gets a copy that it is free to change."""
    with _cache_lock:
        table = _cache.get(key)
    if table is None:
        table = make()
        with _cache_lock:
            if _cache.getsizeof(table) <= _CACHE_BYTES:
                _cache[key] = table
    return table.copy(deep=False)


def write_table(analysis: Analysis, name: str, frame: pd.DataFrame) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    with writing(analysis.folder / f"{name}.parquet") as file:
        versioned = table.replace_schema_metadata({_VERSION_KEY: str(FORMAT_VERSION)})
        pq.write_table(versioned, file, use_dictionary=False)


def _read(path: Path) -> pd.DataFrame:
    table = pq.ParquetFile(path).read()
    check_version(int(table.schema.metadata[_VERSION_KEY]), FORMAT_VERSION)
    return table.to_pandas()


def read_table(analysis: Analysis, name: str) -> pd.DataFrame:
    return remembered((analysis.pk, name), lambda: _read(analysis.folder / f"{name}.parquet"))


def beats_of(analysis: Analysis) -> pd.DataFrame:
    return read_table(analysis, "beats")
