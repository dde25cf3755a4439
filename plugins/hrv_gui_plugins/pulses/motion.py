"""Pulses under movement: take out what the accelerometer explains, follow the rate, and then the phase."""

import numpy as np

from hrv_gui.plugin import Floats

_FRAME_S, _HOP_S, _ALIKE_FRAMES = 8.0, 2.0, 15
_RATES_HZ = (0.65, 3.5)
_HIGHEST_HZ = 5.0
# At rest the heart itself shakes the sensor, and that must not be taken out.
_STILL_G = 0.01
_DRIFT_HZ, _PHASE_S = 0.04, 1.5
_HARMONIC_WEIGHT = 0.3


def without_motion(wave: Floats, acc_g: Floats, rate_hz: float) -> Floats:
    """At each frequency, the part of the wave that keeps step with an axis for half a minute is removed."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import istft, stft

    length, hop = round(_FRAME_S * rate_hz), round(_HOP_S * rate_hz)
    framing = {"fs": rate_hz, "nperseg": length, "noverlap": length - hop}
    frequency_hz, _, spectra = stft(np.vstack([wave, acc_g.T]), **framing)
    low = frequency_hz < _HIGHEST_HZ
    own, axes = spectra[0, low], np.moveaxis(spectra[1:, low], 0, -1)

    def around(products: np.ndarray) -> np.ndarray:
        return uniform_filter1d(products, _ALIKE_FRAMES, axis=1, mode="reflect")

    # Each frame counts alike, so that one jolt does not decide.
    weight = 1 / ((np.abs(own) ** 2).sum(axis=0) + 1e-30)
    weight = (weight / uniform_filter1d(weight, _ALIKE_FRAMES, mode="reflect"))[:, None]
    among = around(weight[..., None] * axes.conj()[..., None] * axes[..., None, :])
    ridge = (_STILL_G / 4) ** 2 + 0.01 * np.einsum("...ii", among).real
    among += ridge[..., None, None] * np.eye(axes.shape[-1])
    gains = np.linalg.solve(among, around(weight * axes.conj() * own[..., None])[..., None])[..., 0]
    spectra[0, low] -= (axes * gains).sum(axis=-1)
    return istft(spectra[0], **framing)[1][: len(wave)]


def followed_pulses(wave: Floats, rate_hz: float) -> Floats:
    """The steepest rises of the wave's part at the likeliest course of the heart rate, in samples.

    Their intervals are smoothed over seconds: they give the rate, and never its variability.
    """
    from scipy.ndimage import gaussian_filter1d

    slope = np.gradient(wave)
    size = np.sqrt(gaussian_filter1d(slope**2, rate_hz))
    slope /= size + 1e-30
    times_s, rates_hz = _rate_course(slope, rate_hz)
    turns = np.cumsum(np.interp(np.arange(len(wave)) / rate_hz, times_s, rates_hz)) / rate_hz
    lead = gaussian_filter1d(slope * np.exp(-2j * np.pi * turns), _PHASE_S * rate_hz)
    turns = np.maximum.accumulate(turns + np.unwrap(np.angle(lead)) / (2 * np.pi))
    return np.interp(np.arange(np.ceil(turns[0]), turns[-1]), turns, np.arange(len(wave)))


def _rate_course(slope: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """The path through the spectrogram with the most power and the least change (Viterbi 1967)."""
    from scipy.signal import stft

    length, hop = round(_FRAME_S * rate_hz), round(_HOP_S * rate_hz)
    frequency_hz, times_s, spectra = stft(
        slope, rate_hz, nperseg=length, noverlap=length - hop, nfft=4 * length
    )
    rows = np.flatnonzero((frequency_hz >= _RATES_HZ[0]) & (frequency_hz <= _RATES_HZ[1]))
    # The slope favours harmonics, and the wave itself slow movements: this lies between the two.
    power = np.abs(spectra) ** 2 / np.maximum(frequency_hz, 0.1)[:, None]
    # The second harmonic supports a rate, but only as far as the first is there.
    evidence = power[rows] + _HARMONIC_WEIGHT * np.minimum(power[2 * rows], 2 * power[rows])
    evidence = np.sqrt(evidence / (evidence.mean(axis=0) + 1e-30))
    change = np.abs(frequency_hz[rows, None] - frequency_hz[rows]) / _DRIFT_HZ
    cost = np.minimum(change**2 / 4, change)
    total, came_from = evidence[:, 0], []
    for frame in evidence.T[1:]:
        ways = total - cost
        came_from.append(ways.argmax(axis=1))
        total = ways.max(axis=1) + frame
    path = [int(total.argmax())]
    for earlier in reversed(came_from):
        path.append(earlier[path[-1]])
    return times_s, frequency_hz[rows[path[::-1]]]
