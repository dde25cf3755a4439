"""R peaks as NeuroKit2 gives and takes them: sample numbers and a rate. NeuroKit2 is never imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hrv_gui.model import InputError, Track
from hrv_gui.model.frames import numbers
from hrv_gui.notebook.arrays import checked_rate

_PEAKS, _RATE = "ECG_R_Peaks", "sampling_rate"


def from_neurokit(
    peaks: Any, rate_hz: float | None = None, *, start_s: float = 0.0, name: str = "beats@neurokit2"
) -> Track:
    """Make a beats track from NeuroKit2's R peaks. It counts as a detector's, and every beat is labelled N.

    Parameters
    ----------
    peaks : tuple, dict, pandas.DataFrame or array_like
        What `ecg_peaks` or `ecg_process` returns, either part of that, or the peaks' sample numbers.
    rate_hz : float, optional
        The sampling rate, if `peaks` does not hold it.
    start_s : float
        The time of the first sample.
    name : str
        The track's name.

    Returns
    -------
    Track

    Examples
    --------
    >>> hrv_gui.from_neurokit({"ECG_R_Peaks": [100, 300], "sampling_rate": 250}).onset.tolist()
    [0.4, 1.2]
    """
    if isinstance(peaks, tuple) and peaks and isinstance(peaks[-1], Mapping):
        peaks = peaks[-1]
    if isinstance(peaks, Mapping) or hasattr(peaks, "columns"):
        if _PEAKS not in peaks:
            raise InputError(f"{name}: there is no {_PEAKS!r}")
        stated_hz = peaks.get(_RATE) if isinstance(peaks, Mapping) else None
        if stated_hz and rate_hz and stated_hz != rate_hz:
            raise InputError(f"{name}: the peaks were found at {stated_hz:g} Hz, not {rate_hz:g} Hz")
        rate_hz, peaks = stated_hz or rate_hz, peaks[_PEAKS]
    samples = numbers(peaks, f"{name}: the peaks")
    if len(samples) > 2 and np.isin(samples, (0, 1)).all():
        samples = np.flatnonzero(samples).astype(np.float64)
    if samples.ndim != 1 or not np.isfinite(samples).all() or (samples % 1).any():
        raise InputError(f"{name}: the peaks must be whole sample numbers")
    onset = start_s + samples / checked_rate(rate_hz, name)
    return Track(name, "beats", onset, 0, "N", meaning="beats", info={"detector": "NeuroKit2"})


def to_neurokit(beats: Track, rate_hz: float = 1000, *, start_s: float = 0.0) -> dict[str, Any]:
    """Give beats as NeuroKit2's functions take them. Beat classes are lost, so abnormal beats count there.

    Parameters
    ----------
    beats : Track
        The beats.
    rate_hz : float
        The rate whose nearest sample stands for each beat. Give the ECG's rate to index its samples.
    start_s : float
        The time of the first sample.

    Returns
    -------
    dict
        `ECG_R_Peaks` and `sampling_rate`.

    Examples
    --------
    >>> hrv_gui.to_neurokit(hrv_gui.Track("beats", "beats", [0.4, 1.2]), 250)
    {'ECG_R_Peaks': array([100, 300]), 'sampling_rate': 250}
    """
    samples = np.round((beats.onset - start_s) * checked_rate(rate_hz, beats.name)).astype(np.int64)
    if (samples < 0).any():
        raise InputError(f"{beats.name}: a beat lies before the first sample, at {start_s:g} s")
    return {_PEAKS: samples, _RATE: rate_hz}
