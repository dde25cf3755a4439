"""Brings channels at any rate onto the thesis's 10 Hz grid."""

import math
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel, Floats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample

RATE_HZ = 10


@dataclass(frozen=True)
class Grid:
    """Steps of 0.1 s that fill whole seconds from `start_s`."""

    start_s: float
    seconds: int

    @classmethod
    def shared_by(cls, *channels: Channel) -> "Grid":
        """Over the time that all the channels cover."""
        start_s = max(channel.start_s for channel in channels)
        return cls(start_s, max(math.floor(min(each.end_s for each in channels) - start_s + 1e-6), 0))

    @property
    def times_s(self) -> Floats:
        """The middle of each step."""
        return self.start_s + (np.arange(self.seconds * RATE_HZ) + 0.5) / RATE_HZ

    def sample(self, channel: Channel) -> Floats:
        """The mean of each step. Steps between slow samples are interpolated, and those in gaps are NaN."""
        longest = math.ceil(channel.gap_s * RATE_HZ)
        return resample(channel, self.start_s, self.seconds * RATE_HZ, RATE_HZ, longest, hold_ends=True)


def steps_in(seconds: float) -> int:
    return max(round(seconds * RATE_HZ), 1)


def rolling_mean(values: Floats, window_s: float) -> Floats:
    return moving_mean(values, steps_in(window_s))


def rolling_variance(values: Floats, window_s: float) -> Floats:
    return np.maximum(rolling_mean(values**2, window_s) - rolling_mean(values, window_s) ** 2, 0)
