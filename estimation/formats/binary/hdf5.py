"""Reading HDF5 without leaving the file: a link or a dataset's storage can point at any path on the disk."""

from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

from estimation.errors import InputError
from estimation.formats import limits

MAGIC = b"\x89HDF\r\n\x1a\n"
_LEADS_OUT = "The HDF5 file keeps its data in other files, which are not opened. Save it as one whole file."


def members(group: Any) -> Iterator[tuple[str, Any]]:
    """A group's own datasets and groups. A soft link is passed over, as it may lead on to an external one."""
    import h5py

    for name in group:
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            raise InputError(_LEADS_OUT)
        if isinstance(link, h5py.HardLink):
            member = group[name]
            if isinstance(member, h5py.Dataset):
                check_dataset(member)
            yield name, member


def is_group(member: Any) -> bool:
    return hasattr(member, "keys")


def check_dataset(dataset: Any) -> None:
    if dataset.is_virtual or dataset.external:
        raise InputError(_LEADS_OUT)
    file_bytes = Path(dataset.file.filename).stat().st_size
    for shape in (dataset.shape, dataset.chunks):
        limits.check_expansion(file_bytes, prod(shape or ()) * dataset.dtype.itemsize)
