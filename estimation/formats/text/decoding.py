"""From a file's bytes to UTF-8 text whose lines end in a line feed."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from estimation.errors import InputError
from estimation.progress import Progress, silent

CHUNK_BYTES = 1 << 22
CODE_PAGES = (
    ("cp1252", "Western European"),
    ("cp1250", "Central European"),
    ("cp1251", "Cyrillic"),
    ("cp1253", "Greek"),
    ("gbk", "Simplified Chinese"),
    ("cp950", "Traditional Chinese"),
    ("cp932", "Japanese"),
    ("cp949", "Korean"),
)
# Western words never have so many accents and signs in a row; Japanese kana each begin with the byte of ƒ.
_GARBLED = re.compile("[\xa1-\xff]{4}|ƒ.ƒ|\ufffd")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Byte by byte, because a file edited on two systems holds both encodings.
codecs.register_error("as_windows_1252", _as_windows_1252)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:2000:2], head[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _with_line_feeds(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    codes = np.frombuffer(text, dtype=np.uint8)  # several times quicker than counting in the bytes
    if text[-1:] != b"\r" and np.all(codes[np.flatnonzero(codes == ord("\r")) + 1] == ord("\n")):
        return text.replace(b"\r", b"")
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def is_garbled(text: str) -> bool:
    """Whether the text looks like another script read as Windows-1252."""
    return bool(_GARBLED.search(text))


def decode(content: bytes, code_page: str | None = None) -> str:
    """A byte-order mark decides; then UTF-8 where it is valid, and Windows-1252 where it is not."""
    if code_page:
        return _with_line_feeds(content).decode(code_page, "replace")
    if encoding := _wide_encoding(content):
        content = content.decode(encoding, "replace").encode()
    return _with_line_feeds(content).decode("utf-8-sig", "as_windows_1252")


def is_text(head: bytes) -> bool:
    text = decode(head[:8192]).rstrip("\0")
    unprintable = sum(letter == "\ufffd" or (letter < " " and letter not in "\t\n") for letter in text)
    return bool(text.strip()) and unprintable <= max(2, 0.02 * len(text))


def read_chunks(path: Path, progress: Progress = silent) -> Iterator[bytes]:
    """The file as UTF-8, in pieces of whole lines. Only the last can lack its line feed."""
    size = max(path.stat().st_size, 1)
    with path.open("rb") as file:
        piece = file.read(CHUNK_BYTES)
        encoding = _wide_encoding(piece)
        wide = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        piece, rest = piece.removeprefix(codecs.BOM_UTF8), b""
        while piece:
            text = rest + (wide.decode(piece).encode() if wide else piece)
            progress(min(file.tell() / size, 1.0))
            piece = file.read(CHUNK_BYTES)
            # A final CR may be half of a CRLF, so it waits for the next piece.
            end = (text.rfind(b"\n") + 1 or text.rfind(b"\r", 0, -1) + 1) if piece else len(text)
            text, rest = text[:end], text[end:]
            if len(rest) > 4 * CHUNK_BYTES:
                raise InputError("A line of this file is megabytes long. Export it with one sample a row.")
            if not text.isascii():
                text = text.decode("utf-8", "as_windows_1252").encode()
            if text:
                yield _with_line_feeds(text)
