"""HRV from a detector's beats against HRV from the reference (Bland and Altman 1986)."""

import math
from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Floats

_LIMIT_SDS = 1.96


@dataclass(frozen=True, eq=False)
class BlandAltman:
    """One measure of one result, with a point for each of `recordings`: plot `difference` over `mean`.

    `left_out` names the recordings where the measure is withheld for either track.
    """

    result: str
    measure: str
    title: str
    unit: str
    recordings: tuple[str, ...]
    detected: Floats
    reference: Floats
    left_out: tuple[str, ...] = ()

    @property
    def mean(self) -> Floats:
        return (self.detected + self.reference) / 2

    @property
    def difference(self) -> Floats:
        """Detected minus reference."""
        return self.detected - self.reference

    @property
    def bias(self) -> float:
        return float(self.difference.mean()) if self.recordings else math.nan

    @property
    def limits(self) -> tuple[float, float]:
        """The 95 % limits of agreement; NaN with fewer than two points."""
        half = _LIMIT_SDS * float(self.difference.std(ddof=1)) if len(self.recordings) > 1 else math.nan
        return self.bias - half, self.bias + half


def bland_altman(
    result: str, name: str, title: str, unit: str, pairs: dict[str, tuple[float, float]]
) -> BlandAltman:
    """From each recording's detected and reference value."""
    known = {recording: pair for recording, pair in pairs.items() if np.isfinite(pair).all()}
    detected, reference = np.array(list(known.values()), float).reshape(-1, 2).T
    left_out = tuple(each for each in pairs if each not in known)
    return BlandAltman(result, name, title, unit, tuple(known), detected, reference, left_out)
