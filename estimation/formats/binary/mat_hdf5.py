"""MAT files of version 7.3, which are HDF5."""

from typing import Any

from estimation.formats import limits
from estimation.formats.binary import hdf5
from estimation.formats.binary.mat_variables import MAX_DEPTH, Variables
from estimation.formats.binary.track import PIECE_SAMPLES
from estimation.progress import Progress
from estimation.spool import Spool


def add_group(group: Any, prefix: str, variables: Variables, progress: Progress) -> None:
    members = dict(hdf5.members(group))
    for done, (name, member) in enumerate(members.items()):
        if name.startswith("#") or "MATLAB_sparse" in member.attrs:
            continue
        if not hdf5.is_group(member):
            _add_dataset(member, prefix + name, variables, in_cell=False)
        elif prefix.count(".") < MAX_DEPTH:
            add_group(member, f"{prefix}{name}.", variables, progress)
        if not prefix:
            progress(done / len(members))


def _add_dataset(dataset: Any, name: str, variables: Variables, in_cell: bool) -> None:
    """HDF5 lists the dimensions in reverse, so its own order is MATLAB's column after column."""
    kind = dataset.attrs.get("MATLAB_class", b"")
    if dataset.ndim != 2 or not dataset.size or "MATLAB_empty" in dataset.attrs:
        return
    if kind == b"cell" and not in_cell and dataset.size <= limits.MAX_CHANNELS:
        for number, reference in enumerate(dataset[()].ravel(), 1):
            if not hdf5.is_group(cell := dataset.file[reference]):
                hdf5.check_dataset(cell)
                _add_dataset(cell, f"{name}{{{number}}}", variables, in_cell=True)
    elif dataset.dtype.kind in "fiu" and kind != b"logical" and "MATLAB_object_decode" not in dataset.attrs:
        spool, (columns, rows) = Spool(dataset.dtype), dataset.shape
        step = max(PIECE_SAMPLES // rows, 1)
        for column in range(0, columns, step):
            for row in range(0, rows, PIECE_SAMPLES):
                spool.append(dataset[column : column + step, row : row + PIECE_SAMPLES])
        variables.add(name, (rows, columns), spool.finish(), is_text=kind == b"char")
