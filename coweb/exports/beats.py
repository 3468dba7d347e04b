"""An analysis's beats as a file: the table that `coweb estimate --out` writes."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from django.http import StreamingHttpResponse

from coweb.analyses.estimates import estimates_of, full_table
from coweb.analyses.models import Analysis
from coweb.exports.downloads import download
from coweb.exports.labels import label_of, labelled
from coweb.exports.spreadsheets import excel_file, pieces_of
from coweb.exports.tables import Column, Table
from coweb.labs.models import User
from estimation.analysis.results import csv_pieces, lead_method
from estimation.errors import InputError


def beats_table(
    analysis: Analysis,
    *,
    start_s: float | None = None,
    end_s: float | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The beats whose onset is at or after `start_s` and before `end_s`. By default, all of everything."""
    start_s, end_s = -math.inf if start_s is None else start_s, math.inf if end_s is None else end_s
    if not start_s < end_s:
        raise InputError("The range of time is empty. Give an end that is after the start, both in seconds.")
    beats = full_table(analysis)
    if unknown := [name for name in columns or () if name not in beats]:
        raise InputError(f"The beats have no column “{unknown[0]}”. They have: {', '.join(beats.columns)}.")
    within = beats["onset_s"].between(start_s, end_s, inclusive="left")
    return beats.loc[within, list(dict.fromkeys(columns or beats.columns))]


def beats_response(
    analysis: Analysis, beats: pd.DataFrame, file_format: str, *, by: User | None
) -> StreamingHttpResponse:
    """Streams what `beats_table` gave, and writes the export in the audit trail."""
    if file_format not in _WRITERS:
        raise InputError(f"Beats cannot be exported as “{file_format}”. Choose csv, xlsx or parquet.")
    recording, study = analysis.recording, analysis.study
    title = labelled(
        f"{recording.subject.code} {recording.title} {analysis.site_title} beats", label_of(study)
    )
    columns = [Column(name, name, decimals=3 if beats[name].dtype.kind == "f" else None) for name in beats]
    table = Table("beats", title, columns, beats, _about(analysis))
    return download(_WRITERS[file_format](table), title, file_format, study, by=by)


def _about(analysis: Analysis) -> list[str]:
    records = {name: each.calibration for name, each in estimates_of(analysis).items() if each.calibration}
    lines = [f"Made by coweb {analysis.software_version} from the channel “{analysis.channel_name}”."]
    if not records:
        return [*lines, "No method is calibrated. Each <method>_raw is proportional to cardiac output."]
    lines.append(f"co_l_min, sv_ml and tpr_mmhg_s_ml repeat those of {lead_method(list(records))}.")
    return lines + [f"{name} is calibrated by the scheme {each.scheme}." for name, each in records.items()]


def parquet_file(table: Table) -> Iterator[bytes]:
    rows = pa.Table.from_pandas(table.rows, preserve_index=False)
    with tempfile.TemporaryFile() as file:
        pq.write_table(rows.replace_schema_metadata({"about": "\n".join([table.title, *table.notes])}), file)
        yield from pieces_of(file)


_WRITERS: dict[str, Callable[[Table], Iterator[bytes]]] = {
    "csv": lambda table: csv_pieces(table.rows),
    "xlsx": excel_file,
    "parquet": parquet_file,
}
