"""Results kept under the fingerprint of all that they rest on, so that asking again costs next to nothing."""

import pickle
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

from cachetools import LRUCache
from django.db.models import Model, prefetch_related_objects

from coweb.records.analyses.fingerprint import digest
from coweb.records.analyses.models import Analysis
from coweb.records.calibrations.laws import applied_in
from coweb.results.estimates import estimates_of

Value = TypeVar("Value")

_ANNOTATIONS = ("references", "periods", "infusions", "exclusions", "notes")
_MOST_BYTES = 300_000_000

_kept: LRUCache[Hashable, tuple[Any, int]] = LRUCache(_MOST_BYTES, getsizeof=lambda entry: entry[1])
_lock = threading.Lock()


def kept(analyses: Iterable[Analysis], key: Hashable, make: Callable[[], Value]) -> Value:
    """What `make` gives, made once for these analyses as they now stand and for `key`, which names it.

    The value must be plain, with no record in it, and is shared between requests: do not change it.
    """
    return Keeper(analyses)(key, make)


class Keeper:
    """`kept` for many results of the same analyses, whose fingerprint is then taken only once."""

    def __init__(self, analyses: Iterable[Analysis]) -> None:
        self._fingerprint = fingerprint_of_results(list(analyses))

    def __call__(self, key: Hashable, make: Callable[[], Value]) -> Value:
        name = (self._fingerprint, key)
        with _lock:
            entry = _kept.get(name)
        if entry is None:
            value = make()
            entry = (value, _size_bytes(value))
            with _lock:
                if entry[1] <= _MOST_BYTES:
                    _kept[name] = entry
        return entry[0]


def fingerprint_of_results(analyses: list[Analysis]) -> str:
    """A digest of every record that results are read from. Rows count whole, so that no field is missed."""
    recordings = [analysis.recording for analysis in analyses]
    prefetch_related_objects(recordings, *_ANNOTATIONS)
    # Analyses, calibrations and laws never change, so their ids stand for them.
    fixed = [
        (analysis.pk, [each.calibration and each.calibration.pk for each in estimates_of(analysis).values()])
        for analysis in analyses
    ]
    rows = [_values(row) for recording in dict.fromkeys(recordings) for row in _rows_of(recording)]
    law = applied_in(analyses[0].study) if analyses else None
    return digest([fixed, rows, law and law.pk])


def _rows_of(recording: Any) -> Iterator[Model]:
    yield from (recording, recording.subject, recording.study)
    for name in _ANNOTATIONS:
        yield from getattr(recording, name).all()


def _values(row: Model) -> list[Any]:
    return [getattr(row, field.attname) for field in row._meta.concrete_fields]


def _size_bytes(value: Any) -> int:
    """Arrays are measured where they lie, without a copy."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return len(rest) + sum(memoryview(array).nbytes for array in arrays)
