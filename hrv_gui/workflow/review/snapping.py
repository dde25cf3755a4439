"""Placing a beat that a person adds or moves."""

import numpy as np

from hrv_gui.model import Channel, Floats, Project, Track

_HALF_QRS_S = 0.06
_NEIGHBOURS = 8
_FINE_STEPS = 16
_ALIKE = 0.85


def lead_of(project: Project, beats: Track) -> Channel | None:
    """The ECG that a beats track belongs to."""
    sensor = project.recording.sensor(beats.sensor)
    return next(iter((sensor.of_kind("ecg") if sensor else ()) or project.recording.channels("ecg")), None)


def snap_beat(lead: Channel, beats: Track, time_s: float, reach_s: float = 0.1) -> float:
    """The R-peak near a time, finer than a sample.

    A beat shaped like its neighbours is lined up with them, so that it is marked at the same point of the
    QRS complex as they are, whichever detector or person marked them. Any other gets its largest peak.
    """
    times, values = lead.window(time_s - reach_s, time_s + reach_s)
    if len(values) < 3 or np.isnan(values).all():
        return time_s
    size = np.nan_to_num(
        np.abs(values - np.nanmedian(lead.window(time_s - 0.4 - reach_s, time_s + 0.4 + reach_s)[1]))
    )
    top = int(size.argmax())
    peak_s = float(times[top])
    if 0 < top < len(size) - 1 and (bend := size[top - 1] - 2 * size[top] + size[top + 1]) < 0:
        peak_s += 0.5 * (size[top - 1] - size[top + 1]) / bend / lead.rate_hz

    after = int(np.searchsorted(beats.onset, time_s))
    near = beats.onset[max(after - _NEIGHBOURS, 0) : after + _NEIGHBOURS]
    shapes = [_shapes(lead, np.array([onset]))[0] for onset in near if abs(onset - peak_s) > 2 * _HALF_QRS_S]
    if not shapes:
        return peak_s
    template = np.median(shapes, axis=0)
    tried_s = peak_s + np.arange(-_HALF_QRS_S, _HALF_QRS_S, 1 / (_FINE_STEPS * min(lead.rate_hz, 500)))
    likeness = _shapes(lead, tried_s) @ template / max(float(np.linalg.norm(template)), 1e-12)
    return float(tried_s[likeness.argmax()]) if likeness.max() >= _ALIKE else peak_s


def _shapes(lead: Channel, centres_s: Floats) -> Floats:
    """The QRS complex around each centre, without its mean and of length 1."""
    offsets_s = np.linspace(-_HALF_QRS_S, _HALF_QRS_S, 61)
    times, values = lead.window(centres_s[0] - 2 * _HALF_QRS_S, centres_s[-1] + 2 * _HALF_QRS_S)
    if len(times) < 2 or np.isnan(values).any():
        return np.zeros((len(centres_s), len(offsets_s)))
    shapes = np.interp(centres_s[:, None] + offsets_s, times, values)
    shapes -= shapes.mean(axis=1, keepdims=True)
    return shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-12)
