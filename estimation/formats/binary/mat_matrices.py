"""Any other MAT file: each long vector, or each column of a tall matrix, is a channel."""

import hashlib
import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from estimation.channel import Channel
from estimation.errors import InputError
from estimation.formats import limits
from estimation.formats.binary.mat_variables import Matrix, Variables
from estimation.formats.binary.track import PIECE_SAMPLES, Track
from estimation.formats.format import Source
from estimation.formats.recording import Recording
from estimation.formats.text.clock import answered_rate_hz, rate_question

FEWEST_SAMPLES = 20
_RATE = re.compile(r"(fs|sr|srate|fsamp\w*|sampl\w*(rate|freq\w*)|rate|freq)(_?hz)?", re.IGNORECASE)
_INTERVAL = re.compile(r"dt|interval|sampl\w*(interval|period)", re.IGNORECASE)
_TIME = re.compile(r"(t|tm|ts|tt|time\w*?|zeit|temps|tiempo|tid|tijd)(_?(s|sec|ms|min))?", re.IGNORECASE)
_SECONDS_PER = {"ms": 0.001, "min": 60.0}
_NAME_LISTS = ("labels", "label", "names", "channels", "channel_names", "titles")
_UNIT_ENDINGS = {
    "mmhg": "mmHg",
    "kpa": "kPa",
    "cmh2o": "cmH2O",
    "ml_s": "mL/s",
    "ml_min": "mL/min",
    "l_min": "L/min",
}


@dataclass(frozen=True)
class _Column:
    name: str
    variable: str
    length: int  # as announced; a cut file has fewer values
    values: np.ndarray


def read_matrices(variables: Variables, source: Source) -> Recording:
    columns = [column for name in variables.matrices for column in _columns(name, variables)]
    limits.check_channels(len(columns))
    clocks = [column for column in columns if _is_clock(column)]
    signals = [column for column in columns if not any(column is clock for clock in clocks)]
    if not signals:
        raise InputError(_nothing_usable(variables))
    layout = hashlib.sha256(repr([column.name for column in columns]).encode()).hexdigest()[:16]
    given_hz = answered_rate_hz(source.answers, layout) if "rate_hz" in source.answers else None
    channels, warnings = [], []
    starts_s = (float(clock.values[0]) * _seconds_per(clock) for clock in clocks if _states_time(clock))
    origin_s = min(starts_s, default=0.0)
    for done, signal in enumerate(signals):
        source.progress(done / len(signals))
        clock = _clock_of(signal, clocks)
        if clock is not None and _states_time(clock):
            channels.append(_on_clock(signal, clock, origin_s))
        elif rate_hz := given_hz or _stored_rate_hz(signal, variables):
            track = Track(signal.name, _unit(signal.name))
            track.add_long(0.0, signal.values, rate_hz)
            channels.append(track.finish())
        elif clocks and signal.length < max(clock.length for clock in clocks):
            warnings.append(f"“{signal.name}” was left out: it has neither times nor a sampling rate.")
        else:
            raise rate_question(layout)
    return Recording("matlab", tuple(channels), warnings=tuple(warnings), shape=layout)


def _columns(name: str, variables: Variables) -> list[_Column]:
    matrix: Matrix = variables.matrices[name]
    count, length = sorted((matrix.rows, matrix.columns))
    if length < FEWEST_SAMPLES or count > min(length // 4, limits.MAX_CHANNELS):
        return []
    prefix = name[: name.rfind(".") + 1]
    lists = (variables.texts.get(prefix + title, []) for title in _NAME_LISTS)
    unnamed = [name] if count == 1 else [f"{name} {number}" for number in range(1, count + 1)]
    names = next((names for names in lists if len(names) == count > 1), unnamed)
    take = matrix.column if matrix.rows >= matrix.columns else matrix.row
    return [_Column(title, name, length, take(i)) for i, title in enumerate(names) if len(take(i)) > 1]


def _nothing_usable(variables: Variables) -> str:
    if not variables.is_whole:
        return "The MAT file is damaged or cut short before any signal. Copy or save it again."
    sizes = [f"{name} ({matrix.rows} × {matrix.columns})" for name, matrix in variables.matrices.items()]
    found = ", ".join(sizes[:8]) + (" and more" if sizes[8:] else "") or "no numbers"
    return (
        f"The MAT file holds no signal. Found: {found}. Save the signals as plain vectors or as the columns "
        "of a matrix; a MATLAB table must first go through table2array or writetable."
    )


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _unit(name: str) -> str:
    return next((unit for ending, unit in _UNIT_ENDINGS.items() if name.lower().endswith("_" + ending)), "")


def _states_time(column: _Column) -> bool:
    """Whole numbers may count samples, seconds or milliseconds, unless the name gives their unit."""
    named = _TIME.fullmatch(_leaf(column.name))
    return bool(named and named[3]) or bool(np.any(column.values[:100] % 1))


def _seconds_per(clock: _Column) -> float:
    named = _TIME.fullmatch(_leaf(clock.name))
    return _SECONDS_PER.get((named[3] or "").lower(), 1.0) if named else 1.0


def _is_clock(column: _Column) -> bool:
    """Times only rise: evenly, unless the column's name says that they are times."""
    steps = np.diff(np.asarray(column.values[:10_000], dtype=np.float64))
    if not np.all(steps > 0):
        return False
    return bool(
        _TIME.fullmatch(_leaf(column.name)) or np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.9
    )


def _clock_of(signal: _Column, clocks: list[_Column]) -> _Column | None:
    def nearness(clock: _Column) -> tuple[bool, ...]:
        structures = [column.variable.rpartition(".")[0] for column in (clock, signal)]
        return clock.variable == signal.variable, structures[0] == structures[1], _states_time(clock)

    return max((clock for clock in clocks if clock.length == signal.length), key=nearness, default=None)


def _on_clock(signal: _Column, clock: _Column, origin_s: float) -> Channel:
    count, seconds = min(len(signal.values), len(clock.values)), _seconds_per(clock)
    times = clock.values[:count]
    step = float(np.median(np.diff(np.asarray(times[:10_000], dtype=np.float64))))
    track = Track(signal.name, _unit(signal.name))
    if step * seconds > 1 / limits.SLOWEST_WAVEFORM_HZ:
        track.add_long(0.0, signal.values[:count], 1.0)
        times_s = np.asarray(times, dtype=np.float64) * seconds - origin_s
        if not np.all(np.diff(times_s) >= 0):
            raise InputError(f"The times in “{clock.name}” do not rise throughout. Sort the rows by time.")
        return replace(track.finish(), segments=(), times_s=times_s)
    edges = [0, *_jumps(times, step), count]
    first, end = max(pairwise(edges), key=lambda run: run[1] - run[0])
    rate_hz = float(f"{(end - first - 1) / (float(times[end - 1]) - float(times[first])) / seconds:.7g}")
    for first, end in pairwise(edges):
        if first and not times[first] > times[first - 1]:
            raise InputError(f"The times in “{clock.name}” do not rise throughout. Sort the rows by time.")
        track.add_long(float(times[first]) * seconds - origin_s, signal.values[first:end], rate_hz)
    return track.finish()


def _jumps(times: np.ndarray, step: float) -> list[int]:
    """Where the clock skips or goes back, beyond what its own precision explains."""
    jumps: list[int] = []
    for first in range(0, len(times), PIECE_SAMPLES):
        piece = times[first : first + PIECE_SAMPLES + 1]
        slack = 0.6 * step + np.abs(np.spacing(piece[1:])) * (piece.dtype.kind == "f")
        is_even = np.abs(np.diff(piece.astype(np.float64)) - step) <= slack
        jumps += (first + 1 + np.flatnonzero(~is_even)).tolist()
    return jumps


def _stored_rate_hz(signal: _Column, variables: Variables) -> float | None:
    """A scalar such as `fs` or `dt` in the signal's own structure, or else at the top of the file."""
    scalars = {name: float(m.values[0]) for name, m in variables.matrices.items() if m.rows == m.columns == 1}
    for structure in (signal.variable.rpartition(".")[0], ""):
        for name, value in scalars.items():
            if name.rpartition(".")[0] == structure and value > 0:
                if _RATE.fullmatch(_leaf(name)):
                    return value
                # An interval of 0.1 or more is more likely in milliseconds than in seconds.
                if _INTERVAL.fullmatch(_leaf(name)) and value < 0.1:
                    return 1 / value
    return None
