"""Pressure, pulse arrival time and the sensitivity of the baroreflex, for each span."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hrv_gui.hrv import BANDS_HZ, RrSeries, rr_series
from hrv_gui.plugin import Column, Floats, InputError, Inputs, Output, Track
from hrv_gui.signals import Mask
from hrv_gui.signals.runs import runs
from hrv_gui.signals.spans import inside
from hrv_gui_plugins.spans import span_table, spans_of

from .detector import PRESSURE_COLUMNS, usable_pulses
from .settings import BaroreflexSettings
from .waveform import LONGEST_PULSE_S

COLUMNS = (
    *PRESSURE_COLUMNS,
    Column("systolic_sd_mmhg", "Systolic pressure, SD", "mmHg"),
    Column(
        "pat_ms", "Pulse arrival time", "ms", about="The median time from an R-peak to the foot of its pulse."
    ),
    Column("brs_sequence_ms_mmhg", "Baroreflex sensitivity, sequences", "ms/mmHg"),
    Column("brs_lf_ms_mmhg", "Baroreflex sensitivity, LF", "ms/mmHg"),
    Column("brs_hf_ms_mmhg", "Baroreflex sensitivity, HF", "ms/mmHg"),
    Column("sequences", "Sequences", "", "none"),
    Column(
        "usable_pct", "Usable", "%", "none", "The share of the time with a normal interval and its pulse."
    ),
)
_LEAST_SEQUENCES, _LEAST_CORRELATION = 5, 0.85
_RATE_HZ, _SEGMENT_S, _LEAST_SEGMENTS, _LONGEST_BRIDGE_S = 4.0, 50.0, 3, 6.0
_ARRIVAL_MS = (50.0, 500.0)
_FEW_PULSES = "too few pulses have that value"
Found = Iterator[tuple[str, float | str]]


class Pairs(NamedTuple):
    """A row for each RR interval, with the pulse that its first beat caused; NaN where either is unusable."""

    time_s: Floats
    rr_ms: Floats
    systolic_mmhg: Floats
    arrival_ms: Floats


def analyse(inputs: Inputs, settings: BaroreflexSettings) -> list[Output]:
    beats, pulses = inputs.tracks["beats"], usable_pulses(inputs)
    if len(beats) < 2 or len(pulses) < 2:
        raise InputError("it needs at least two beats and two pulses of blood pressure")
    series = rr_series(beats, artefacts=settings.artefacts, quality=inputs.tracks.get("quality"))
    pairs = _paired(series, pulses, inputs.notes)
    spans = spans_of(inputs, settings)
    columns: dict[str, Any] = {each.name: np.full(len(spans), np.nan) for each in COLUMNS}
    reasons = [each.reason for each in spans]
    for row, span in enumerate(spans):
        inputs.progress(row / len(spans), "Measuring the baroreflex")
        if span.reason:
            continue
        edges = (
            (span.within.onset, span.within.end) if span.within else np.array([[span.start_s], [span.end_s]])
        )
        rows = slice(*np.searchsorted(pairs.time_s, [span.start_s, span.end_s]))
        own = Pairs(*(each[rows] for each in pairs))
        own = own._replace(rr_ms=np.where(inside(own.time_s, *edges), own.rr_ms, np.nan))
        withheld: dict[str, list[str]] = {}
        found = _measures(
            own, pulses.take(inside(pulses.onset, *edges)), np.sum(edges[1] - edges[0]), settings
        )
        for name, value in found:
            if isinstance(value, str):
                withheld.setdefault(value, []).append(name)
            else:
                columns[name][row] = value
        reasons[row] = "; ".join(f"{', '.join(names)}: {why}" for why, names in withheld.items())
    return [span_table("baroreflex", spans, columns | {"reason": np.array(reasons, object)}, settings)]


def _paired(series: RrSeries, pulses: Track, notes: list[str]) -> Pairs:
    """A device may delay its output by a second. The true pairs are those whose intervals agree best."""
    # In a device's table, the beats are the pulses themselves.
    soonest_s = _ARRIVAL_MS[0] / 1000 if pulses.info.get("from_wave", True) else -0.1
    first, next_first = (
        np.searchsorted(pulses.onset, at + soonest_s) for at in (series.begin_s, series.time_s)
    )
    rows = np.minimum(first, len(pulses) - 1)
    onset_s = np.where(next_first - first == 1, pulses.onset[rows], np.nan)
    systolic = np.where(np.isnan(onset_s), np.nan, pulses.columns["systolic_mmhg"][rows])
    rr_ms = np.where(series.usable & ~series.corrected, series.rr_ms, np.nan)

    def later(values: Floats, beats: int) -> Floats:
        return np.append(values[beats:], np.full(min(beats, len(values)), np.nan))

    def mismatch_ms(delay: int) -> float:
        errors = np.abs(1000 * (later(onset_s, delay + 1) - later(onset_s, delay)) - rr_ms)
        return float(np.nanmedian(errors)) if np.isfinite(errors).sum() >= 10 else np.inf

    # Where the intervals hardly vary, all delays fit, and none is assumed.
    delay = min(range(4), key=lambda each: mismatch_ms(each) * (1.5 if each else 1) + bool(each))
    arrival_ms = 1000 * (later(onset_s, delay) - series.begin_s) + 0 * rr_ms
    if delay:
        notes.append(
            f"The pressure lags the ECG by about {np.nanmedian(arrival_ms):.0f} ms, as when a device "
            "delays its output. Each pulse was paired with its own beat. Align the sensor to get the pulse "
            "arrival time."
        )
    return Pairs(series.begin_s, rr_ms, later(systolic, delay), arrival_ms)


def _measures(pairs: Pairs, pulses: Track, length_s: float, settings: BaroreflexSettings) -> Found:
    known = np.isfinite(pairs.rr_ms + pairs.systolic_mmhg)
    usable_pct = min(pairs.rr_ms[known].sum() / 10 / length_s, 100.0)
    yield "usable_pct", usable_pct
    yield from _pressures(pulses, length_s, settings.least_usable_pct)
    if usable_pct < settings.least_usable_pct or not known.any():
        why = f"normal beats with a pulse cover only {np.floor(usable_pct):.0f} % of the time"
        yield from ((each.name, why) for each in COLUMNS if each.name.startswith(("pat_", "brs_")))
        return
    low, pat_ms, high = np.percentile(pairs.arrival_ms[known], [25, 50, 75])
    is_arrival = (
        _ARRIVAL_MS[0] < pat_ms < _ARRIVAL_MS[1] and high - low < 60 and pulses.info.get("from_wave", True)
    )
    yield (
        "pat_ms",
        pat_ms if is_arrival else "it needs a pressure wave and an ECG on one clock, with no delay",
    )
    slopes = sequence_slopes(pairs.systolic_mmhg, pairs.rr_ms, settings)
    yield "sequences", len(slopes)
    few = f"there are fewer than {_LEAST_SEQUENCES} sequences"
    yield "brs_sequence_ms_mmhg", float(np.mean(slopes)) if len(slopes) >= _LEAST_SEQUENCES else few
    yield from _transfer_gains(pairs, known, settings.least_coherence)


def _pressures(pulses: Track, length_s: float, least_pct: float) -> Found:
    """These need no regular rhythm."""
    steps_s = np.diff(pulses.onset)
    is_enough = len(steps_s) and 100 * steps_s[steps_s < LONGEST_PULSE_S].sum() >= least_pct * length_s
    for column in PRESSURE_COLUMNS:
        values = pulses.columns.get(column.name, np.empty(0))
        is_given = is_enough and np.isfinite(values).any()
        yield column.name, float(np.nanmean(values)) if is_given else _FEW_PULSES
    yield (
        "systolic_sd_mmhg",
        float(np.std(pulses.columns["systolic_mmhg"], ddof=1)) if is_enough else _FEW_PULSES,
    )


def sequence_slopes(systolic_mmhg: Floats, rr_ms: Floats, settings: BaroreflexSettings) -> list[float]:
    """Of each run of three or more beats in which pressure and interval rise, or fall, together."""
    lag = settings.lag_beats
    systolic_mmhg, rr_ms = systolic_mmhg[: max(len(rr_ms) - lag, 0)], rr_ms[lag:]
    slopes = []
    for sign in (1, -1):
        together = sign * np.diff(systolic_mmhg) >= settings.least_step_mmhg
        together &= sign * np.diff(rr_ms) >= settings.least_step_ms
        for first, last in (each for each in runs(together) if each[1] - each[0] >= 2):
            (of_pressure, shared), (_, of_rr) = np.cov(
                systolic_mmhg[first : last + 1], rr_ms[first : last + 1]
            )
            if shared > _LEAST_CORRELATION * np.sqrt(of_pressure * of_rr):
                slopes.append(float(shared / of_pressure))
    return slopes


def _transfer_gains(pairs: Pairs, known: Mask, least_coherence: float) -> Found:
    """The modulus of the transfer function from pressure to interval, where the two are coherent."""
    from scipy.signal import detrend

    times_s, count = pairs.time_s[known], round(_SEGMENT_S * _RATE_HZ)
    both = np.array([pairs.systolic_mmhg[known], pairs.rr_ms[known]])
    breaks = np.flatnonzero(np.diff(times_s) > _LONGEST_BRIDGE_S) + 1
    spectra = []
    for part_s, part in zip(np.split(times_s, breaks), np.split(both, breaks, axis=1), strict=True):
        for start_s in np.arange(part_s[0], part_s[-1] - _SEGMENT_S, _SEGMENT_S / 2):
            even = [np.interp(start_s + np.arange(count) / _RATE_HZ, part_s, each) for each in part]
            spectra.append(np.fft.rfft(detrend(even) * np.hanning(count)))
    if len(spectra) < _LEAST_SEGMENTS:
        why = f"a spectrum needs {(_LEAST_SEGMENTS + 1) * _SEGMENT_S / 2:g} s without a gap"
        yield from ((f"brs_{band}_ms_mmhg", why) for band in ("lf", "hf"))
        return
    pressure, rr = np.moveaxis(np.array(spectra), 1, 0)
    cross = np.abs((pressure.conj() * rr).mean(axis=0))
    of_pressure, of_rr = ((np.abs(each) ** 2).mean(axis=0) for each in (pressure, rr))
    # With few segments, unrelated signals reach a high coherence by chance.
    least = max(least_coherence, 1 - 0.05 ** (1 / (len(spectra) - 1)))
    is_coherent = cross**2 > least * of_pressure * of_rr
    frequency_hz = np.fft.rfftfreq(count, 1 / _RATE_HZ)
    for band in ("lf", "hf"):
        used = is_coherent & (frequency_hz >= BANDS_HZ[band][0]) & (frequency_hz < BANDS_HZ[band][1])
        gain = float(cross[used].sum() / of_pressure[used].sum()) if used.any() else None
        yield f"brs_{band}_ms_mmhg", gain or "pressure and intervals are not coherent in that band"
