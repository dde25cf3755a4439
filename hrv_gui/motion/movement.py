"""Signs of movement that two sensors on one body share, whichever way they are turned."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Floats
from hrv_gui.motion.sampling import Axes
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.resampling import resample_by_integral

RATE_HZ = 25.0
_MARGIN = 150  # samples; longer than the filters reach
_NOISE_G = 0.005
_WILD_G = 16.0
_PROBES = 12
_PROBE_S = 20.0


@dataclass(frozen=True)
class Match:
    """How alike one window of the reference is to the other sensor, at each lag.

    `bursts` compares when movement starts and stops, and is blind to strides. `jolts` compares single
    steps and knocks; it is sharp, but repeats with the stride. `energies` has a row for each sensor's
    bursts while the other records, which turns `bursts` into a correlation, and one for the seconds that
    both record.
    """

    middle_s: float
    bursts: Floats
    jolts: Floats
    energies: Floats


def match(reference: Axes, moving: Axes, start_s: float, length_s: float, reach: int) -> Match:
    """Entry `reach + k` is for adding `k` samples to the times of `moving`."""
    count = int(length_s * RATE_HZ)
    own = _signs(reference, start_s, count)
    other = _signs(moving, start_s - reach / RATE_HZ, count + 2 * reach)
    size = 1 << (other.shape[1] - 1).bit_length()
    own_rows = np.fft.rfft(np.vstack([own, own[0] ** 2, own[0] != 0, own[0] != 0]), size)
    other_rows = np.fft.rfft(np.vstack([other, other[0] != 0, other[0] ** 2, other[0] != 0]), size)
    products = np.fft.irfft(other_rows * own_rows.conj(), size)[:, 2 * reach :: -1] / RATE_HZ
    bursts, shake, bounce = products[:3]
    weights = (own**2).sum(axis=0) + 1e-12
    middle_s = start_s + float(np.average(np.arange(count), weights=weights)) / RATE_HZ
    return Match(middle_s, bursts.copy(), shake + bounce, products[3:].copy())


def liveliest_start_s(axes: Axes, start_s: float, end_s: float, length_s: float) -> float:
    """Where to put a window within a longer stretch, judged from a few probes."""
    if end_s - start_s < 1.5 * length_s:
        return start_s
    probes = min(_PROBES, int((end_s - start_s) / length_s) + 1)
    starts_s = np.linspace(start_s, end_s - length_s, probes)
    count = int(_PROBE_S * RATE_HZ)
    liveliness = [(_signs(axes, at_s + (length_s - _PROBE_S) / 2, count) ** 2).sum() for at_s in starts_s]
    return float(starts_s[np.argmax(liveliness)])


def _signs(axes: Axes, start_s: float, count: int) -> Floats:
    """Three rows around zero, each bounded so that no one event decides; zero in gaps."""
    acc_g = resample_by_integral(axes, start_s - _MARGIN / RATE_HZ, count + 2 * _MARGIN, RATE_HZ).clip(
        -_WILD_G, _WILD_G
    )
    shake_g = np.linalg.norm(acc_g - moving_mean(acc_g, 7), axis=1)
    level = np.log(moving_mean(shake_g, 3) + _NOISE_G)
    slow_level = moving_mean(level, 25)
    size_g = np.linalg.norm(acc_g, axis=1)
    bounce_g = moving_mean(size_g, 3) - moving_mean(size_g, 25)
    signs = [
        np.tanh(2 * (slow_level - moving_mean(slow_level, 151))),
        np.tanh(2 * (level - slow_level)),
        bounce_g / np.sqrt(moving_mean(bounce_g**2, 51) + (4 * _NOISE_G) ** 2) / 2,
    ]
    return np.nan_to_num(np.array(signs)[:, _MARGIN:-_MARGIN])
