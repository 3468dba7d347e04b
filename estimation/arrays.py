"""Names for the array types that the science passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
# Long signals are float32 and often memory-mapped, so never copy one whole.
Samples = NDArray[np.floating[Any]]
