"""What a MAT file holds, whatever its version."""

from dataclasses import dataclass, field
from math import prod

import numpy as np

from estimation.formats.binary.track import label

MAX_VARIABLES = 5000
MAX_DEPTH = 4
MAX_TEXT_CHARACTERS = 1 << 22


@dataclass(frozen=True)
class Matrix:
    rows: int
    columns: int
    values: np.ndarray  # column after column; fewer than rows × columns in a cut file

    def row(self, index: int) -> np.ndarray:
        return self.values[index :: self.rows]

    def column(self, index: int) -> np.ndarray:
        return self.values[index * self.rows : (index + 1) * self.rows]

    def table(self) -> np.ndarray:
        return np.asarray(self.values, dtype=np.float64).reshape(self.columns, self.rows).T


@dataclass
class Variables:
    """Fields of structures are named `outer.inner`, and cells `outer{1}`."""

    matrices: dict[str, Matrix] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)  # a string for each row or cell
    is_whole: bool = True

    def add(self, name: str, shape: tuple[int, ...], values: np.ndarray, is_text: bool) -> None:
        if len(self.matrices) + len(self.texts) >= MAX_VARIABLES or min(shape) < 0:
            raise ValueError("not a plausible variable")
        self.is_whole &= len(values) >= prod(shape)
        if len(shape) != 2 or not len(values):
            return
        matrix = Matrix(shape[0], shape[1], values[: prod(shape)])
        if not is_text:
            self.matrices[name] = matrix
        elif len(values) >= prod(shape) and len(values) <= MAX_TEXT_CHARACTERS:
            strings = self.texts.setdefault(name.partition("{")[0], [])
            strings += [_string(matrix.row(index)) for index in range(matrix.rows)]


def _string(codes: np.ndarray) -> str:
    if codes.max(initial=0) < 256:
        return label(codes.astype(np.uint8).tobytes())
    return codes.astype("<u4").tobytes().decode("utf-32-le", errors="replace").strip("\0 ")
