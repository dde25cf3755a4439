"""How the spectrum of an RR series changes along time."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hrv_gui.hrv import spectra
from hrv_gui.hrv.bands import HIGHEST_HZ
from hrv_gui.hrv.detrending import detrended
from hrv_gui.hrv.series import RrSeries
from hrv_gui.model import Floats, InputError

if TYPE_CHECKING:
    import pandas as pd

_SHORTEST_S, _LEAST_STEP_S, _MOST_WINDOWS = 60.0, 5.0, 300
_SHOWN_DECADES = 3


@dataclass(frozen=True, eq=False, repr=False)
class Spectrogram:
    """The spectra of sliding windows.

    Parameters
    ----------
    time_s : ndarray
        The middles of the windows, evenly spaced.
    frequency_hz : ndarray
        The frequencies.
    density_ms2_per_hz : ndarray
        A row for each window, and a column for each frequency. NaN where a window has too few usable beats.
    window_s : float
        The length of a window.
    """

    time_s: Floats
    frequency_hz: Floats
    density_ms2_per_hz: Floats
    window_s: float

    def __repr__(self) -> str:
        return f"<Spectrogram of {len(self.time_s)} windows of {self.window_s:g} s>"

    def to_frame(self) -> "pd.DataFrame":
        """Give the densities as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each window and frequency: `time_s`, `frequency_hz` and `density_ms2_per_hz`.
        """
        import pandas as pd

        time_s, frequency_hz = np.meshgrid(self.time_s, self.frequency_hz, indexing="ij")
        columns = {
            "time_s": time_s,
            "frequency_hz": frequency_hz,
            "density_ms2_per_hz": self.density_ms2_per_hz,
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def spectrogram(
    series: RrSeries, start_s: float | None = None, end_s: float | None = None, *, top_hz: float = 0.5
) -> Spectrogram:
    """Give the spectra of up to 300 windows along a span.

    A window lasts a hundredth of the span, in whole minutes from 1 to 5. Its linear trend is removed.

    Parameters
    ----------
    series : RrSeries
        What `rr_series` gave.
    start_s, end_s : float, optional
        The span. By default it runs from the first beat to the last.
    top_hz : float
        The highest frequency, from 0.5 to 1.5 Hz.

    Returns
    -------
    Spectrogram
        It has no windows if the span is shorter than a minute.

    Examples
    --------
    >>> spectrogram(rr_series(intervals_ms=[780, 800, 820, 800] * 100))
    <Spectrogram of 53 windows of 60 s>
    """
    if not isinstance(series, RrSeries):
        raise InputError(f"spectrogram takes what rr_series gives, not a {type(series).__name__}")
    if not 0 < top_hz <= HIGHEST_HZ:
        raise InputError(f"top_hz must be above 0 and at most {HIGHEST_HZ}, not {top_hz:g}")
    part = series.between(-math.inf if start_s is None else start_s, math.inf if end_s is None else end_s)
    first_s, last_s = (part.begin_s[0], part.time_s[-1]) if len(part) else (0.0, 0.0)
    window_s = min(max((last_s - first_s) / 100 // 60 * 60, _SHORTEST_S), spectra.SEGMENT_S)
    spare_s = last_s - first_s - window_s
    starts_s = first_s + np.linspace(0, spare_s, int(np.clip(spare_s // _LEAST_STEP_S + 1, 0, _MOST_WINDOWS)))
    time_s, rr_ms, grid_hz = part.time_s[part.usable], part.rr_ms[part.usable], spectra.grid_of(top_hz)
    density = np.full((len(starts_s), len(grid_hz)), np.nan)
    for row, edges in enumerate(np.searchsorted(time_s, [starts_s, starts_s + window_s]).T):
        own_s, own_ms = time_s[slice(*edges)], rr_ms[slice(*edges)]
        if len(own_s) and (whole := spectra.segments(own_s, own_ms, 0.8 * window_s)):
            level_ms = detrended(own_s, own_ms, "linear")
            density[row] = spectra.mean_spectrum(
                own_s, level_ms, whole, "welch", 0, top_hz
            ).density_ms2_per_hz
    return Spectrogram(starts_s + window_s / 2, grid_hz, density, float(window_s))


def picture_of(
    found: Spectrogram,
) -> tuple[Floats, tuple[float, float], tuple[float, float, float, float]] | None:
    """Log10 densities, their range of colours, and the left, right, bottom and top edges; None if empty."""
    if len(found.time_s) < 2 or not (found.density_ms2_per_hz > 0).any():
        return None
    logs = np.log10(np.maximum(found.density_ms2_per_hz, 1e-9))
    # The slowest waves would dwarf LF and HF.
    top = float(np.nanpercentile(logs[:, found.frequency_hz >= spectra.BANDS_HZ["lf"][0]], 99.5))
    half_s, half_hz = (found.time_s[1] - found.time_s[0]) / 2, found.frequency_hz[1] / 2
    edges = found.time_s[0] - half_s, found.time_s[-1] + half_s, -half_hz, found.frequency_hz[-1] + half_hz
    return logs, (top - _SHOWN_DECADES, top), edges
