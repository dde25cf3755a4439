"""Finding the clean, still, seated segments of a recording."""

from collections import Counter

import numpy as np

from hrv_gui.hrv import measure, rr_series
from hrv_gui.plugin import Inputs, Sensor, Track

from .settings import ZonesSettings

_NAMES = ("mean_hr_bpm", "rmssd_ms", "sdnn_ms")
_RETRY_S = 30.0
_BLOCK_S = 5.0
_STILL_SHARE = 0.95
_SAME_BOUT_S = 1.0


def find_segments(inputs: Inputs, settings: ZonesSettings) -> Track:
    """Segments follow each other without overlap. After one that fails, the next try starts 30 s later."""
    beats, length_s = inputs.tracks["beats"], settings.segment_s
    series = rr_series(beats, artefacts=settings.artefacts, quality=inputs.tracks.get("quality"))
    clean_s = np.append(0, np.cumsum(np.where(series.usable & ~series.corrected, series.rr_ms, 0))) / 1000
    sensors = inputs.sensors_with("acc", "trunk") or inputs.sensors_with("acc")
    if not sensors:
        inputs.notes.append("Stillness was not checked: there is no motion data.")
    rows, passed_over = [], Counter[str]()
    for start_s, end_s in _bouts(inputs, settings.posture):
        while (stop_s := start_s + length_s) <= end_s:
            inputs.progress((start_s - beats.onset[0]) / np.ptp(beats.onset[[0, -1]]), "Finding segments")
            first, last = np.searchsorted(series.time_s, (start_s, stop_s))
            # An edge can cut off one interval, which is no fault of the segment.
            fault = "not clean" * bool(
                clean_s[last] - clean_s[first] + 1.5 < length_s * settings.clean_pct / 100
            )
            if not fault and sensors and not _is_still(sensors[0], start_s, stop_s, settings.still_g):
                fault = "moving or without motion data"
            if not fault:
                values = measure(series, start_s, stop_s, names=_NAMES).values
                row = [start_s, *(values.get(name, np.nan) for name in _NAMES)]
                if np.isfinite(row).all():
                    rows.append([*row, min(100, 100 * (clean_s[last] - clean_s[first]) / length_s)])
                    start_s = stop_s
                    continue
            # The tries that would hold no beat are counted, not made.
            next_beat_s = series.time_s[first] if first < len(series.time_s) else end_s
            tries = max(int((min(next_beat_s, end_s) - stop_s) // _RETRY_S), 1)
            passed_over["holding no beats" if tries > 1 else fault or "not clean"] += tries
            start_s += tries * _RETRY_S
    inputs.notes += [
        f"{tries * _RETRY_S / 60:,.10g} min were passed over as {why}." for why, tries in passed_over.items()
    ]
    onset, *found = np.reshape(rows, (-1, 5)).T
    columns = dict(zip(("hr_bpm", "rmssd_ms", "sdnn_ms", "clean_pct"), found, strict=True))
    return Track("zones", "intervals", onset, length_s, "", columns)


def _bouts(inputs: Inputs, posture: str) -> list[tuple[float, float]]:
    """The spans in a posture, within those of the beats."""
    beats, postures = inputs.tracks["beats"], inputs.tracks.get("postures")
    if len(beats) < 2:
        return []
    first_s, last_s = beats.onset[[0, -1]]
    if postures is None or not posture:
        why = "there are no postures; label or detect them first" if posture else "any posture was allowed"
        inputs.notes.append(f"Sitting was not checked: {why}.")
        return [(first_s, last_s)]
    held, bouts = postures.take(postures.label == posture), list[tuple[float, float]]()
    if not len(held):
        inputs.notes.append(f"No posture in {postures.name!r} is labelled {posture!r}.")
    for start_s, end_s in zip(np.maximum(held.onset, first_s), np.minimum(held.end, last_s), strict=True):
        if bouts and start_s <= bouts[-1][1] + _SAME_BOUT_S:
            bouts[-1] = (bouts[-1][0], max(end_s, bouts[-1][1]))
        else:
            bouts.append((start_s, end_s))
    return bouts


def _is_still(sensor: Sensor, start_s: float, end_s: float, still_g: float) -> bool:
    """Blocks without samples count as moving."""
    count = round((end_s - start_s) / _BLOCK_S)
    variance = np.zeros(count)
    for axis in sensor.of_kind("acc"):
        times_s, values_g = axis.window(start_s, end_s)
        known = np.isfinite(values_g)
        blocks = np.clip(((times_s[known] - start_s) // _BLOCK_S).astype(int), 0, count - 1)
        samples, total, squares = (np.bincount(blocks, values_g[known] ** power, count) for power in range(3))
        samples_or_nan = np.where(samples > 1, samples, np.nan)
        variance += squares / samples_or_nan - (total / samples_or_nan) ** 2
    return bool(np.mean(variance < still_g**2) >= _STILL_SHARE)
