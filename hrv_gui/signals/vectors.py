"""Lengths and angles of vectors, which lie along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import AnyFloats


def unit(vectors: AnyFloats) -> AnyFloats:
    """Vectors of length 1; NaN for those that have no direction."""
    length = np.sqrt(dot(vectors, vectors))[..., None]
    return np.asarray(vectors / np.where(length > 1e-9, length, np.nan))


def dot(first: AnyFloats, second: AnyFloats) -> AnyFloats:
    return np.asarray(np.einsum("...i,...i->...", first, second))


def angle_deg(first: AnyFloats, second: AnyFloats) -> NDArray[Any]:
    """The angle between unit vectors."""
    return np.asarray(np.degrees(np.arccos(np.clip(dot(first, second), -1, 1))))
