"""Signal kinds, and the arithmetic on samples and spans that every feature shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model import Floats

__all__ = ["DAY_S", "AnyFloats", "Floats", "Indices", "Mask", "Singles", "Span"]

Singles = NDArray[np.float32]
AnyFloats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Span = tuple[float, float]
"""A start and an end, in seconds."""

DAY_S = 86400
