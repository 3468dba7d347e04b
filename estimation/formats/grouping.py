"""Which files belong together as one recording."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from estimation.formats.archives import is_clutter
from estimation.formats.binary.wfdb_header import files_of_record

_NOVA_NAME = re.compile(r"(.*\d{4}-\d\d-\d\d_\d\d\.\d\d\.\d\d)[ _](.+)\.csv", re.IGNORECASE)
_NOVA_MAIN_SIGNALS = ("rebap", "fiaplvl", "fiap", "resys", "fisys")
_WFDB_SIDE_SUFFIXES = (".info", ".atr", ".qrs", ".wabp", ".al", ".xws", ".hea-")


def group_files(files: Mapping[str, Path]) -> list[list[str]]:
    """The sets of relative names that each make one recording, each with its main file first."""
    folders: dict[str, dict[str, Path]] = defaultdict(dict)
    for name, path in files.items():
        if not is_clutter(name):
            folder, slash, plain = name.rpartition("/")
            folders[folder + slash][plain] = path
    return sorted(
        [folder + name for name in group] for folder, held in folders.items() for group in _group_folder(held)
    )


def main_file(name: str, companions: Mapping[str, Path]) -> str:
    """The file through which `name` is read: the header of a signal file, or else `name` itself."""
    if _suffix(name) in (".dat", ".mat", ".info"):
        for group in (*_wfdb_groups(companions), *_atm_groups(companions)):
            if name in group:
                return group[0]
    return name


def _group_folder(files: Mapping[str, Path]) -> Iterator[list[str]]:
    left = dict(files)
    for find_groups in (_wfdb_groups, _atm_groups, _nova_groups):
        for group in list(find_groups(left)):
            yield group
            for name in group:
                left.pop(name, None)
    yield from ([name] for name in left)


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _wfdb_groups(files: Mapping[str, Path]) -> Iterator[list[str]]:
    records = {name: files_of_record(name, files) for name in files if _suffix(name) == ".hea"}
    segments = {name for header, named in records.items() for name in named if name != header}
    for header, named in records.items():
        if header not in segments:
            beside = [header[:-4] + suffix for suffix in _WFDB_SIDE_SUFFIXES]
            yield list(dict.fromkeys([header, *named, *(name for name in beside if name in files)]))


def _atm_groups(files: Mapping[str, Path]) -> Iterator[list[str]]:
    for name in files:
        if _suffix(name) == ".mat" and name[:-4] + ".info" in files:
            yield [name, name[:-4] + ".info"]


def _nova_groups(files: Mapping[str, Path]) -> Iterator[list[str]]:
    measurements: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(files):
        if match := _NOVA_NAME.fullmatch(name):
            measurements[match[1]][match[2].lower()] = name
    for signals in measurements.values():
        main = [signals[signal] for signal in _NOVA_MAIN_SIGNALS if signal in signals]
        main += [name for signal, name in signals.items() if signal != "markers"]
        # Other programs also start file names with the time.
        if main and _written_by_nova(files[main[0]]):
            markers = ["Markers.csv"] if len(measurements) == 1 and "Markers.csv" in files else []
            yield list(dict.fromkeys([*main, *signals.values(), *markers]))


def _written_by_nova(path: Path) -> bool:
    with path.open("rb") as file:
        return b"novascope" in file.read(256).replace(b"\0", b"").lower()
