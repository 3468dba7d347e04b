"""From the file that an instrument wrote to a Recording."""

from estimation.formats.archives import is_archive, unpack
from estimation.formats.grouping import group_files
from estimation.formats.reading import read, read_parts
from estimation.formats.recording import Note, Recording
from estimation.formats.table import FORMATS

__all__ = ["FORMATS", "Note", "Recording", "group_files", "is_archive", "read", "read_parts", "unpack"]
