"""Reduce acceleration at any rate to half-second frames, a slice at a time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrv_gui.signals import AnyFloats, Mask
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import BRIDGED_GAP_S, interpolate_gaps, step_means, step_of
from hrv_gui.signals.vectors import dot, unit

FRAME_S = 0.5
_STEPS_PER_FRAME = 10
_GRID_HZ = _STEPS_PER_FRAME / FRAME_S
_MOVEMENT_FRAMES = 5  # 2.5 s holds a stride of the slowest walk
_RHYTHM_STEPS = 80  # 4 s holds two such strides
_STRIDE_STEPS = np.arange(10, 41)  # 0.5 to 2 s
_RESTING_G = 0.05
VERTICAL_HZ = 4
_STEPS_PER_VERTICAL = round(_GRID_HZ / VERTICAL_HZ)
_LONGEST_UNSEEN_STEPS = 6  # a longer dropout may hide most of the push of a rise


@dataclass(frozen=True)
class Frames:
    """One sensor's movement; NaN where it has no samples. Spreads are taken over 2.5 s."""

    mean_g: AnyFloats
    """Mean acceleration, one row a frame: at rest it points up."""
    bounce_g: AnyFloats
    """Standard deviation of the magnitude, which is mostly vertical movement."""
    movement_g: AnyFloats
    """Standard deviation of the whole vector."""
    impact_g: AnyFloats
    """Root mean square change of the magnitude in 50 ms: heels strike, pedals do not."""
    rhythm: AnyFloats
    """The best correlation of 4 s of movement with itself one stride later; 0 at rest."""
    vertical_g: AnyFloats
    """Acceleration along gravity at `VERTICAL_HZ`, one row a frame. NaN even in a bridged dropout."""

    @property
    def present(self) -> Mask:
        return np.asarray(np.isfinite(self.mean_g[:, 0]))

    def direction(self, frames: int = 1) -> AnyFloats:
        """Unit vectors of the acceleration, averaged over an odd number of frames."""
        return unit(moving_mean(self.mean_g, frames) if frames > 1 else self.mean_g)

    def steady_direction(self) -> AnyFloats:
        """Over 1.5 s, and over longer in hard movement, where few strides do not average to gravity."""
        return np.where((self.movement_g > 0.5)[:, None], self.direction(9), self.direction(3))


def frames_in(seconds: float) -> int:
    return round(seconds / FRAME_S)


def summarise(slices: Iterable[tuple[AnyFloats, AnyFloats]], start_s: float, count: int) -> Frames:
    """Make `count` frames from `start_s` out of slices of (times in s, rows of x, y, z in g).

    Times may be uneven, repeated or interrupted, and values NaN.
    """
    sums = np.zeros((count, 7), np.float32)
    rhythm = np.zeros(count, np.float32)
    vertical = np.zeros((round(count * FRAME_S * VERTICAL_HZ), 2), np.float32)
    carried_s: AnyFloats = np.empty(0)
    carried_g: AnyFloats = np.empty((0, 3))
    for times_s, values_g in slices:
        usable = np.isfinite(times_s + values_g[:, 0] + values_g[:, 1] + values_g[:, 2])
        if not usable.all():
            times_s, values_g = times_s[usable], values_g[usable]
        if len(times_s):
            times_s = _spread_packets(times_s)
            # The last sample of the slice before lets the grid run on across the seam.
            times_s, values_g = np.r_[carried_s, times_s], np.concatenate([carried_g, values_g])
            steps, means_g, _ = step_means(step_of(times_s - start_s, _GRID_HZ), values_g)
            grid = interpolate_gaps(steps, means_g, round(BRIDGED_GAP_S * _GRID_HZ))
            _accumulate(sums, *grid)
            _measure_rhythm(rhythm, *grid)
            _measure_vertical(vertical, steps, *grid)
            carried_s, carried_g = times_s[-1:], values_g[-1:]

    means = sums[:, 1:] / np.where(sums[:, :1] > 0, sums[:, :1], np.nan)
    mean_g = means[:, :3].copy()
    around = moving_mean(means, _MOVEMENT_FRAMES)
    magnitude, power, impact = around[:, 3:].T
    return Frames(
        mean_g=mean_g,
        bounce_g=np.sqrt(np.maximum(power - magnitude**2, 0)),
        movement_g=np.sqrt(np.maximum(power - (around[:, :3] ** 2).sum(axis=1), 0)),
        impact_g=np.sqrt(impact),
        rhythm=rhythm,
        vertical_g=(vertical[:, 1] / np.where(vertical[:, 0] > 0, vertical[:, 0], np.nan)).reshape(count, -1),
    )


def _spread_packets(times_s: AnyFloats) -> AnyFloats:
    """Space out samples that share the time of their packet, or of their whole second."""
    steps_s = np.diff(times_s)
    unbroken_s = steps_s[steps_s <= BRIDGED_GAP_S]
    if not len(unbroken_s):
        return times_s
    apart = steps_s > unbroken_s.mean() / 4
    if not 0 < apart.mean() < 0.6:
        return times_s
    firsts = np.flatnonzero(np.r_[True, apart])
    counts = np.diff(firsts, append=len(times_s))
    until_next_s = np.diff(times_s[firsts], append=np.inf)
    period_s = np.where(until_next_s <= BRIDGED_GAP_S, until_next_s / counts, unbroken_s.mean())
    within = np.arange(len(times_s)) - np.repeat(firsts, counts)
    return np.repeat(times_s[firsts], counts) + within * np.repeat(period_s, counts)


def _accumulate(sums: AnyFloats, steps: NDArray[np.int64], values_g: AnyFloats) -> None:
    power = np.einsum("ij,ij->i", values_g, values_g)
    magnitude = np.sqrt(power)
    change = np.diff(magnitude, prepend=magnitude[0]) * (np.diff(steps, prepend=steps[0]) == 1)
    columns = np.column_stack([np.ones(len(steps)), values_g, magnitude, power, change**2])
    _add_to_rows(sums, steps // _STEPS_PER_FRAME, columns)


def _add_to_rows(sums: AnyFloats, rows: NDArray[np.int64], columns: AnyFloats) -> None:
    firsts = np.flatnonzero(np.r_[True, rows[1:] != rows[:-1]])
    inside = (rows[firsts] >= 0) & (rows[firsts] < len(sums))
    sums[rows[firsts][inside]] += np.add.reduceat(columns, firsts)[inside]


def _measure_vertical(
    sums: AnyFloats, sampled: NDArray[np.int64], steps: NDArray[np.int64], values_g: AnyFloats
) -> None:
    """The magnitude is taken after smoothing, as shaking in any direction would add to it."""
    from scipy.ndimage import uniform_filter1d

    smooth_g = uniform_filter1d(values_g, _STEPS_PER_VERTICAL, axis=0, mode="nearest")
    columns = np.column_stack([np.ones(len(steps)), np.sqrt(dot(smooth_g, smooth_g))])
    _add_to_rows(sums, steps // _STEPS_PER_VERTICAL, columns)
    before = np.flatnonzero(np.diff(sampled) > _LONGEST_UNSEEN_STEPS)
    rows = np.column_stack([sampled[before] + 1, sampled[before + 1] - 1]) // _STEPS_PER_VERTICAL
    for first, last in rows.clip(0).tolist():
        sums[first : last + 1, 1] = np.nan


def _measure_rhythm(rhythm: AnyFloats, steps: NDArray[np.int64], values_g: AnyFloats) -> None:
    """One window a second, and only where there is movement, as this is the costly part."""
    from scipy import fft

    width, second = _RHYTHM_STEPS, 2 * _STEPS_PER_FRAME
    firsts = np.flatnonzero(steps[: max(len(steps) - width + 1, 0)] % second == _STEPS_PER_FRAME)
    firsts = firsts[steps[firsts + width - 1] - steps[firsts] == width - 1]
    if not len(firsts):
        return
    windows = np.lib.stride_tricks.sliding_window_view(values_g.astype(np.float32), width, axis=0)[firsts]
    windows -= windows.mean(axis=2, keepdims=True)
    active = np.einsum("ijk,ijk->i", windows, windows) > width * _RESTING_G**2
    windows, firsts = windows[active], firsts[active]
    spectrum = fft.rfft(windows, 128)
    products = fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=1), 128)
    energy = np.cumsum((windows**2).sum(axis=1), axis=1)
    lags = _STRIDE_STEPS
    scale = np.sqrt(energy[:, width - 1 - lags] * np.maximum(energy[:, -1:] - energy[:, lags - 1], 0))
    correlation = products[:, lags] / (scale + 1e-6)
    # Only after a trough, since a slow turn also resembles itself.
    dipped = np.minimum.accumulate(products[:, : lags[-1] + 1], axis=1)[:, lags] < 0
    best = (correlation * dipped).max(axis=1, initial=0)
    for offset in (-1, 0):
        frames = (steps[firsts] + width // 2) // _STEPS_PER_FRAME + offset
        inside = (frames >= 0) & (frames < len(rhythm))
        rhythm[frames[inside]] = best[inside]
