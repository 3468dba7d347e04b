"""The uploaded files, kept unchanged under their SHA-256 in their study's folder."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from django.conf import settings

from coweb.records.files import writing
from coweb.records.studies.models import Study

_NAME_BYTES = 200


class Kept(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sha256(self) -> str: ...


@dataclass(frozen=True)
class KeptFile:
    name: str
    sha256: str
    size_bytes: int


def plain_name(name: str) -> str:
    """The last part of a name that a user gave, safe to use for a file on any system."""
    last = re.split(r"[/\\]", name)[-1]
    safe = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", last).strip().rstrip(".")
    return safe.encode(errors="replace")[-_NAME_BYTES:].decode(errors="ignore") or "file"


def folder_of(study: Study) -> Path:
    return study.folder / "originals"


def path_of(study: Study, sha256: str) -> Path:
    return folder_of(study) / sha256


def move_in(study: Study, source: Path, sha256: str) -> None:
    folder_of(study).mkdir(parents=True, exist_ok=True)
    source.replace(path_of(study, sha256))


def keep(study: Study, name: str, pieces: Iterable[bytes]) -> KeptFile:
    digest, size_bytes = hashlib.sha256(), 0
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        draft = Path(folder) / "draft"
        with writing(draft) as file:
            for piece in pieces:
                digest.update(piece)
                size_bytes += file.write(piece)
        move_in(study, draft, digest.hexdigest())
    return KeptFile(plain_name(name), digest.hexdigest(), size_bytes)


@contextmanager
def laid_out(study: Study, files: Sequence[Kept]) -> Iterator[dict[str, Path]]:
    """The files under their own names, alone in a folder, so that a reader can reach no others."""
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR, ignore_cleanup_errors=True) as folder:
        sources = {plain_name(file.name): path_of(study, file.sha256) for file in files}
        for name, source in sources.items():
            try:
                (Path(folder) / name).hardlink_to(source)
            except OSError:  # a disk without links
                shutil.copyfile(source, Path(folder) / name)
        yield {name: Path(folder) / name for name in sources}
