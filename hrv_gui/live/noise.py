"""Noise and clipping in an ECG as it arrives: heartbeats repeat their shape, and artefacts do not."""

import math
from collections import deque
from statistics import median

import numpy as np

from hrv_gui.model import Floats
from hrv_gui.signals import Span
from hrv_gui.signals.clipping import rail_holds_s

_KEPT_SHAPES, _JUDGED_TOGETHER = 8, 5
_NOISY_MISMATCH, _CLIPPED_MISMATCH = 0.1, 0.03


class Noise:
    """A beat need only be like one of the last few, so that ectopic beats that recur are no noise."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._shapes: deque[Floats] = deque(maxlen=_KEPT_SHAPES)
        self._unlike: deque[bool] = deque([False] * _JUDGED_TOGETHER, maxlen=_JUDGED_TOGETHER)
        self._last_s = -math.inf
        self._spans: list[Span] = []

    def add(self, beat_s: float, shape: Floats, before: Floats) -> None:
        """`shape` is the filtered signal around the beat, and `before` the ECG that leads up to it."""
        shape = shape / max(float(np.linalg.norm(shape)), 1e-300)
        if self._shapes:
            mismatch = 1 - float((np.array(self._shapes) @ shape).max())
            self._unlike.append(
                mismatch > _NOISY_MISMATCH
                or (mismatch > _CLIPPED_MISMATCH and len(rail_holds_s(before, self._rate_hz)) > 0)
            )
        if median(self._unlike):
            self._spans.append((self._last_s, beat_s))
        self._shapes.append(shape)
        self._last_s = beat_s

    def take(self) -> list[Span]:
        """The noisy intervals between beats since the last call."""
        spans, self._spans = self._spans, []
        return spans
