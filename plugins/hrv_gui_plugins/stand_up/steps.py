"""A short stretch of acceleration on an even grid, and the steps in it."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.plugin import Channel
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import BRIDGED_GAP_S, resample

__all__ = ["RATE_HZ", "find_steps", "resample_axes"]

RATE_HZ = 20
_QUICKEST_STEP_S = 0.3


def resample_axes(axes: Sequence[Channel], start_s: float, end_s: float) -> tuple[AnyFloats, AnyFloats]:
    """Times at `RATE_HZ` and a column an axis: means of fast samples, lines between slow ones, else NaN."""
    count = max(int((end_s - start_s) * RATE_HZ), 1)
    grid_s = start_s + (np.arange(count) + 0.5) / RATE_HZ
    longest = round(BRIDGED_GAP_S * RATE_HZ)
    return grid_s, np.column_stack([resample(axis, start_s, count, RATE_HZ, longest) for axis in axes])


def find_steps(times_s: AnyFloats, acc_g: AnyFloats, jolt_g: float) -> AnyFloats:
    """When the magnitude of resampled acceleration has peaks that stand out by `jolt_g`."""
    from scipy.signal import find_peaks

    magnitude_g = np.nan_to_num(moving_mean(np.linalg.norm(acc_g, axis=1), 3), nan=1.0)
    peaks, _ = find_peaks(
        magnitude_g,
        prominence=jolt_g,
        wlen=RATE_HZ,
        distance=_QUICKEST_STEP_S * RATE_HZ,
        plateau_size=(1, RATE_HZ // 4),
    )
    return np.asarray(times_s[peaks])
