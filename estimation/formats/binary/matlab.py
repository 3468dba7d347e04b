"""MAT files. Their layouts differ only in the variables inside, so one reader tells them apart."""

from collections.abc import Callable
from dataclasses import replace

from estimation.errors import InputError
from estimation.formats.binary import mat_exports, mat_file
from estimation.formats.binary.mat_matrices import read_matrices
from estimation.formats.binary.track import DAMAGED
from estimation.formats.format import Source
from estimation.formats.recording import Recording
from estimation.progress import part_of, silent

_LAYOUTS = (
    (mat_exports.is_labchart, mat_exports.read_labchart),
    (mat_exports.is_biopac, mat_exports.read_biopac),
    (mat_exports.is_atm, mat_exports.read_atm),
)


def recognises(source: Source) -> bool:
    return mat_file.version(source.head) is not None


def holding(variable: str) -> Callable[[Source], bool]:
    """Recognises a version 4 file by a variable's name. In later versions only `read` looks that far."""

    def recognises_layout(source: Source) -> bool:
        is_quick = mat_file.version(source.head) == "4"
        return is_quick and variable in mat_file.load(source.path, source.head, silent).matrices

    return recognises_layout


def recognises_atm(source: Source) -> bool:
    has_info = source.name.rpartition(".")[0] + ".info" in source.companions
    return mat_exports.is_atm_info(source) or (has_info and recognises(source))


def read(source: Source) -> Recording:
    if mat_exports.is_atm_info(source):
        raise InputError(
            "This .info file only describes a PhysioNet record. Add the .mat file of the same name."
        )
    variables = mat_file.load(source.path, source.head, part_of(source.progress, 0, 0.4))
    # LabChart puts all channels end to end, and the tables that part them last.
    if not variables.is_whole and source.head[20:25] == b"data\0" and not mat_exports.is_labchart(variables):
        raise InputError("The LabChart export is cut short before its list of channels. Export it again.")
    reader = next((reader for fits, reader in _LAYOUTS if fits(variables)), read_matrices)
    recording = reader(variables, replace(source, progress=part_of(source.progress, 0.4, 1)))
    return recording if variables.is_whole else replace(recording, warnings=(DAMAGED, *recording.warnings))
