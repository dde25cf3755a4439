"""What the two published detectors share: their 200 Hz signal, filters without delay, and the R mark."""

from fractions import Fraction

import numpy as np
from scipy import ndimage, signal

from hrv_gui.signals import Floats, Indices

RATE_HZ = 200


def samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def at_200_hz(ecg: Floats, rate_hz: float) -> tuple[Floats, float]:
    """The signal at about 200 Hz with missing samples bridged, and its exact rate."""
    known = np.isfinite(ecg)
    if known.sum() < 2:
        return np.zeros(0), RATE_HZ
    if not known.all():
        ecg = np.interp(np.arange(len(ecg)), np.flatnonzero(known), ecg[known])
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(500)
    # A wide Kaiser window keeps the baseline from leaking into the QRS band.
    resampled = signal.resample_poly(
        ecg - np.median(ecg), ratio.numerator, ratio.denominator, window=("kaiser", 9.0), padtype="edge"
    )
    return resampled, rate_hz * float(ratio)


def filtered(values: Floats, kernel: Floats) -> Floats:
    return ndimage.convolve1d(values, kernel, mode="nearest")


def mean_kernel(length: int) -> Floats:
    return np.full(length, 1 / length)


def largest_near(values: Floats, positions: Indices, reach_s: float) -> Floats:
    return ndimage.maximum_filter1d(values, 2 * samples(reach_s) + 1)[positions]


def peaks_of(envelope: Floats) -> Indices:
    """Peaks with no larger one within 200 ms, leaving out the rounding noise of a flat line."""
    return signal.find_peaks(envelope, height=1e-9 * envelope.max(), distance=samples(0.2))[0]


def r_marks(ecg: Floats, positions: Indices) -> Indices:
    """The largest deflection within 80 ms of each detection."""
    reach = np.arange(-samples(0.08), samples(0.08) + 1)
    around = np.clip(positions[:, None] + reach, 0, len(ecg) - 1)
    deflection = np.abs(ecg - filtered(ecg, mean_kernel(samples(0.3) + 1)))
    return np.unique(around[np.arange(len(around)), deflection[around].argmax(axis=1)])
