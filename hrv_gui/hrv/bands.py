"""The frequency bands, and the measures that come from their powers."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from hrv_gui.hrv import spectra
from hrv_gui.hrv.spectra import BANDS_HZ, Spectrum
from hrv_gui.model import Floats, InputError

Bands = Mapping[str, tuple[float, float]]

OF_BAND = {
    "vlf": ("vlf_ms2", "total_power_ms2"),
    "lf": ("lf_ms2", "lf_peak_hz", "lf_hf", "lf_nu", "hf_nu"),
    "hf": ("hf_ms2", "hf_peak_hz"),
}
# What is misread when the breathing lies above or below the HF band.
OF_BREATHING = {
    "above": (*OF_BAND["hf"], "lf_hf", "lf_nu", "hf_nu"),
    "below": (*OF_BAND["hf"], *OF_BAND["lf"]),
}
HIGHEST_HZ, SHORT_SPECTRUM_S = 1.5, 30.0
TOO_EVEN = "the intervals vary too little"
_NARROWEST_HZ, _LOWEST_LF_HZ = 0.01, 0.016
_LEAST_S = {"vlf": 300.0, "lf": 120.0, "hf": 60.0}
_SLACK = 0.95  # Beats do not fall on the edges of a span.


def checked_bands(given: Bands | None) -> Bands:
    """The standard bands, with those given in their place."""
    if given is None:
        return BANDS_HZ
    try:
        bands = BANDS_HZ | {name: (float(low), float(high)) for name, (low, high) in given.items()}
    except (AttributeError, TypeError, ValueError):
        bands = {}
    if bands.keys() != BANDS_HZ.keys():
        raise InputError(
            f"bands_hz takes the two edges of vlf, lf or hf, as {{'hf': (0.15, 1.0)}}, not {given}"
        )
    for name, (low, high) in bands.items():
        if not 0 <= low <= high - _NARROWEST_HZ + 1e-9 or high > HIGHEST_HZ:
            raise InputError(
                f"the {name.upper()} band must be at least {_NARROWEST_HZ} Hz wide and lie from 0 to "
                f"{HIGHEST_HZ} Hz, not from {low:g} to {high:g} Hz"
            )
    for slow, fast in pairwise(bands):
        if bands[fast][0] < bands[slow][1]:
            raise InputError(
                f"the {fast.upper()} band starts at {bands[fast][0]:g} Hz, "
                f"before the {slow.upper()} band ends at {bands[slow][1]:g} Hz"
            )
    if bands["lf"][0] < _LOWEST_LF_HZ:
        raise InputError(f"the LF band cannot start below {_LOWEST_LF_HZ} Hz: a segment is too short for it")
    return bands


def bands_of(parameters: Mapping[str, Any]) -> Bands:
    """The bands that the `hrv` plugin's parameters set. A result of an earlier version has none."""
    given = parameters_of(BANDS_HZ) | dict(parameters)
    return checked_bands({name: (given[f"{name}_low_hz"], given[f"{name}_high_hz"]) for name in BANDS_HZ})


def parameters_of(bands: Bands) -> dict[str, float]:
    return {
        f"{name}_{edge}_hz": edge_hz
        for name, edges_hz in bands.items()
        for edge, edge_hz in zip(("low", "high"), edges_hz, strict=True)
    }


def bands_text(bands: Bands) -> str:
    return ", ".join(f"{name.upper()} {low:g} to {high:g} Hz" for name, (low, high) in bands.items())


def add_bands(
    found: dict[str, float | str],
    warnings: dict[str, str],
    intervals: tuple[Floats, Floats, Floats],
    bands: Bands,
    method: str,
    short_spectra: bool,
    segment_s: float,
) -> Spectrum | None:
    """All bands come from one spectrum: that of the segments which support the slowest band possible.

    `intervals` holds the times, lengths and detrended lengths of the usable ones.
    """
    (time_s, rr_ms, level_ms), needs_s = intervals, _needs_s(bands)
    length_s, drawn = 0.0, None
    for length_s in sorted({*needs_s.values(), *[SHORT_SPECTRUM_S] * short_spectra}, reverse=True):
        segments = spectra.segments(time_s, rr_ms, _SLACK * length_s)
        covered = np.zeros(len(time_s), bool)
        for rows in segments:
            covered[rows] = True
        if covered.mean() >= 0.5:
            drawn = spectra.mean_spectrum(time_s, level_ms, segments, method, segment_s, bands["hf"][1])
            found.update(_of_spectrum(drawn, bands))
            break
    for band, least_s in needs_s.items():
        if drawn and length_s >= least_s:
            continue
        if drawn and short_spectra and band != "vlf":
            warnings |= dict.fromkeys(OF_BAND[band], f"unreliable from less than {least_s / 60:.2g} min")
        else:
            found |= dict.fromkeys(OF_BAND[band], f"needs {least_s / 60:.2g} min of unbroken beats")
    return drawn


def _needs_s(bands: Bands) -> dict[str, float]:
    """A band that starts lower than the standard one needs as many of its slowest waves."""
    hf_s, lf_s = (_LEAST_S[name] * max(BANDS_HZ[name][0] / bands[name][0], 1) for name in ("hf", "lf"))
    return _LEAST_S | {"lf": lf_s, "hf": min(hf_s, lf_s)}


def _of_spectrum(spectrum: Spectrum, bands: Bands) -> Iterator[tuple[str, float | str]]:
    vlf, lf, hf = (spectrum.power_ms2(*band_hz) for band_hz in bands.values())
    yield from {"vlf_ms2": vlf, "lf_ms2": lf, "hf_ms2": hf, "total_power_ms2": vlf + lf + hf}.items()
    varies = min(lf, hf) > 1e-9
    yield "lf_hf", lf / hf if varies else TOO_EVEN
    for band, power in (("lf", lf), ("hf", hf)):
        yield f"{band}_nu", 100 * power / (lf + hf) if varies else TOO_EVEN
        yield f"{band}_peak_hz", spectrum.peak_hz(*bands[band]) if varies else TOO_EVEN
