"""The table of formats. The first row that recognises a file reads it, so the most general come last."""

from estimation.formats.binary import vital, wfdb_record
from estimation.formats.format import Format
from estimation.formats.text import TEXT_FORMATS

FORMATS: tuple[Format, ...] = (
    Format("vital", "Vital Recorder", vital.recognises, vital.read, "real files"),
    Format("wfdb", "WFDB", wfdb_record.recognises, wfdb_record.read, "real files"),
    *TEXT_FORMATS,
)
