"""Zips, gzips and folders, opened within the limits."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from estimation.errors import InputError, is_out_of_space
from estimation.formats import limits
from estimation.progress import Progress, silent

ZIP_MAGIC = b"PK\x03\x04"
GZIP_MAGIC = b"\x1f\x8b"
PIECE_BYTES = 1 << 20
# A zip with one of these inside is a document: a workbook or a Finapres measurement.
_DOCUMENT_MEMBERS = {"[Content_Types].xml", "workbook.xml", "mimetype", "Measurement.xml"}
_CLUTTER = {"__MACOSX", "Thumbs.db", "desktop.ini"}


def is_clutter(name: str) -> bool:
    """Whether an operating system, not the user, left this file there."""
    parts = PurePosixPath(name).parts
    return any(part in _CLUTTER or (part.startswith((".", "~$")) and part != "..") for part in parts)


def member_names(path: Path) -> set[str]:
    """The plain names in a zip; none if it is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {PurePosixPath(name).name for name in archive.namelist()}
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return set()


def is_archive(path: Path) -> bool:
    """Whether this is a zip of files, as opposed to a format that happens to be stored as a zip."""
    with path.open("rb") as file:
        return file.read(4) in (ZIP_MAGIC, b"PK\x05\x06") and not member_names(path) & _DOCUMENT_MEMBERS


def checked_members(archive: zipfile.ZipFile, packed_bytes: int) -> list[zipfile.ZipInfo]:
    """A zip's files. Their stated sizes can be trusted, because zipfile never reads past them."""
    limits.check_archive_files(len(archive.infolist()))
    members = [member for member in archive.infolist() if not member.filename.endswith("/")]
    limits.check_expansion(packed_bytes, sum(member.file_size for member in members))
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The zip needs a password. Unpack it, and add the files themselves.")
    # zipfile inflates the other methods without any bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("The zip uses an unusual compression. Unpack it, and add the files themselves.")
    return members


def unpack(archive: Path, into: Path) -> dict[str, Path]:
    """A zip's files by relative name. They are stored under numbers, so no name can lead out of `into`."""
    into.mkdir(parents=True, exist_ok=True)
    files: dict[str, Path] = {}
    try:
        with zipfile.ZipFile(archive) as opened:
            for number, member in enumerate(checked_members(opened, archive.stat().st_size)):
                name = _relative_name(member.filename)
                if not name or is_clutter(name):
                    continue
                if name in files:
                    raise InputError(
                        f"The zip holds two files named “{name}”. Rename one and zip them again."
                    )
                files[name] = into / f"{number:05}"
                with opened.open(member) as packed, files[name].open("wb") as plain:
                    while piece := packed.read(PIECE_BYTES):
                        plain.write(piece)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError) as error:
        if is_out_of_space(error):
            raise
        raise InputError(
            "The file is a zip or workbook that could not be unpacked: it is damaged or cut short. "
            "Copy or save it again."
        ) from None
    return files


def _relative_name(stored: str) -> str:
    return "/".join(part for part in stored.replace("\\", "/").split("/") if part not in ("", ".", ".."))


def folder_files(folder: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not is_clutter(name):
            files[name] = path
            limits.check_archive_files(len(files))
    return files


class Inflater:
    """The content of a gzip, piece by piece. Afterwards `is_whole` tells whether it ended as it should."""

    def __init__(self, path: Path, progress: Progress = silent) -> None:
        self.is_whole = False
        self._path = path
        self._progress = progress

    def __iter__(self) -> Iterator[bytes]:
        size, unpacked = self._path.stat().st_size, 0
        stream, packed = zlib.decompressobj(wbits=31), b""
        with self._path.open("rb") as file:
            while packed := packed or file.read(PIECE_BYTES // 16):
                if stream.eof:
                    if not packed.strip(b"\0"):
                        break
                    stream = zlib.decompressobj(wbits=31)  # gzips may be joined end to end
                try:
                    piece = stream.decompress(packed, PIECE_BYTES)
                except zlib.error:
                    return
                packed = stream.unused_data if stream.eof else stream.unconsumed_tail
                unpacked += len(piece)
                limits.check_expansion(size, unpacked)
                self._progress(file.tell() / size)
                yield piece
        yield stream.flush()
        self.is_whole = stream.eof
