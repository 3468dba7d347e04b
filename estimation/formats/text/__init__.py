"""Text exports, spreadsheets and Parquet: every format that is a table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import Literal

from estimation.errors import InputError
from estimation.formats.format import Format, Source
from estimation.formats.recording import Recording
from estimation.formats.text.decoding import decode, is_text


def _starts(pattern: str) -> Callable[[Source], bool]:
    signature = re.compile(pattern, re.IGNORECASE)
    return lambda source: bool(signature.match(decode(source.head[:4096])))


def _format(
    name: str,
    title: str,
    recognises: Callable[[Source], bool],
    reader: str,
    checked_against: Literal["real files", "a description"],
) -> Format:
    """`reader` is "module.function". It is imported on first use, since Arrow takes long to load."""

    def read_parts(source: Source) -> Iterator[tuple[str, Recording]]:
        module, function = reader.split(".")
        parts = getattr(import_module(f"{__name__}.{module}"), function)(source)
        labels = tuple(parts) if len(parts) > 1 else ()
        for label, recording in parts.items():
            yield label, replace(recording, format=name, parts=labels)

    def read(source: Source) -> Recording:
        parts = dict(read_parts(source))
        first = next(iter(parts))
        label = source.answers.get("part") or first
        if len(parts) > 1 and label not in parts:
            raise InputError(
                f"This file has no subject “{label}”. Choose one of: {', '.join(list(parts)[:20])}."
            )
        return parts.get(label, parts[first])

    return Format(name, title, recognises, read, checked_against, read_parts)


TEXT_FORMATS: tuple[Format, ...] = (
    _format(
        "delimited", "Delimited text", lambda source: is_text(source.head), "exports.read_table", "real files"
    ),
)
