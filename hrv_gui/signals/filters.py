"""Moving sums and means of evenly spaced samples."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import AnyFloats, Floats, Mask

Precision = TypeVar("Precision", bound=np.floating[Any])


def moving_sum(values: AnyFloats | Mask, width: int) -> Floats:
    """The centred sum down the rows. An even `width` reaches one row further back than ahead."""
    padding = [(width // 2 + 1, (width - 1) // 2)] + [(0, 0)] * (values.ndim - 1)
    total = np.cumsum(np.pad(values, padding), axis=0, dtype=np.float64)
    return total[width:] - total[:-width]


def moving_mean(values: NDArray[Precision], width: int) -> NDArray[Precision]:
    """The mean of the finite values in the window of `moving_sum`. NaN stays NaN and does not spread."""
    if values.ndim == 2:
        # A column at a time needs less memory.
        return np.column_stack([moving_mean(column, width) for column in values.T])
    known = np.isfinite(values)
    total = moving_sum(np.where(known, values, 0), width)
    return np.asarray(total / np.where(known, moving_sum(known, width), np.nan), dtype=values.dtype)
