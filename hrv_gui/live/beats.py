"""Beats from an ECG or from RR intervals as they arrive, the same in packets of any size."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from hrv_gui.live.noise import Noise
from hrv_gui.model import Floats, InputError
from hrv_gui.signals import Span

_LOWEST_RATE_HZ = 50
_BAND_HZ = (4.0, 20.0)
_ENVELOPE_S = 0.1
_LAG_S = 0.08  # of the envelope's peak behind the R-peak
_REFRACTORY_S = 0.2
_WAVES_S = 0.36  # P and T waves lie this near to their beat
_AHEAD_S = 0.55
_BEHIND_S = 1.5
_REACH_S = 0.08
_WAVE_S = 0.012
_SHAPE_S = 0.2
_GAP_S = 0.25
_UNREADABLE_S = 0.08
_PAD_S = 1.0
_RR_SLIP_S = 2.0


class Found(NamedTuple):
    """New beats, the stretches without signal that have just ended, and the noisy intervals between beats."""

    beats_s: list[float]
    unreadable: list[Span]
    noisy: Sequence[Span] = ()


class EcgBeats:
    """A causal R-peak detector for one lead. No beat will come before `settled_s`."""

    def __init__(self, rate_hz: float) -> None:
        from scipy.signal import butter

        if not _LOWEST_RATE_HZ <= rate_hz < math.inf:
            raise InputError(f"beats need an ECG of {_LOWEST_RATE_HZ} Hz or more, not {rate_hz:g} Hz")
        self.settled_s = -math.inf
        self._rate_hz = rate_hz
        self._band = butter(2, _BAND_HZ, "bandpass", fs=rate_hz, output="sos")
        self._band_state = np.zeros((len(self._band), 2))
        self._smoothing = butter(2, 0.55 / _ENVELOPE_S, fs=rate_hz, output="sos")
        self._smoothing_state = np.zeros((1, 2))
        self._ahead, self._behind = self._samples(_AHEAD_S), self._samples(_BEHIND_S)
        self._lag = self._samples(_LAG_S)
        # The slope of a Gaussian, laid on the ECG's steps, gives its curvature: blind to baseline and hum.
        half = self._samples(4 * _WAVE_S)
        spread = (np.arange(-half, half) + 0.5) / (_WAVE_S * rate_hz)
        self._wave = -spread * np.exp(-(spread**2) / 2)
        # Rows are time, step from the sample before, and envelope. The first `_behind` columns are judged.
        self._kept = np.full((3, self._behind), np.nan)
        self._kept[1] = 0
        self._last_s, self._last_value, self._readable_s = -math.inf, math.nan, math.inf
        self._paused = True
        self._judge, self._noise = _Judge(), Noise(rate_hz)
        self._polarity = 0.0

    def push(self, times_s: Floats, values: Floats) -> Found:
        """`times_s` must be finite and in order."""
        found = Found([], [])
        cuts = np.flatnonzero(np.diff(times_s, prepend=self._last_s) > _GAP_S).tolist()
        for first, last in zip([0, *cuts], [*cuts, len(times_s)], strict=True):
            if last > first:
                if first or cuts[:1] == [0]:
                    found.beats_s.extend(self.pause())
                self._take(times_s[first:last], values[first:last], found)
        return found._replace(noisy=self._noise.take())

    def pause(self) -> list[float]:
        """The signal has stopped: judge what was waiting for more of it."""
        if self._paused:
            return []
        self._paused, self._last_value = True, math.nan
        count = self._samples(_PAD_S)
        beats_s = self._scan(np.full(count, np.nan), np.zeros(count))
        self.settled_s = self._last_s
        return beats_s

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)

    def _take(self, times_s: Floats, values: Floats, found: Found) -> None:
        known = np.isfinite(values)
        readable_s = np.append(self._readable_s, times_s[known])
        missing = np.diff(np.flatnonzero(np.append(True, known))) > 1
        if len(missing):
            missing[0] |= math.isnan(self._last_value)
            for row in np.flatnonzero(missing & (np.diff(readable_s) > _UNREADABLE_S)):
                found.unreadable.append((float(readable_s[row]), float(readable_s[row + 1])))
        # Working on steps, with none across missing samples, keeps a jump of the baseline from ringing.
        steps = np.diff(np.where(known, values, np.nan), prepend=self._last_value)
        steps[np.isnan(steps)] = 0
        self._last_s, self._readable_s, self._paused = times_s[-1], readable_s[-1], False
        self._last_value = values[-1] if known[-1] else math.nan
        found.beats_s.extend(self._scan(times_s, steps))
        if not math.isnan(next_s := self._kept[0, self._behind - 1]):
            self.settled_s = max(self.settled_s, next_s - _LAG_S - 2 * _REACH_S)

    def _scan(self, times_s: Floats, steps: Floats) -> list[float]:
        from scipy.signal import sosfilt

        slope, self._band_state = sosfilt(self._band, steps, zi=self._band_state)
        smooth, self._smoothing_state = sosfilt(self._smoothing, np.abs(slope), zi=self._smoothing_state)
        kept = np.concatenate([self._kept, [times_s, steps, smooth]], axis=1)
        first, last = self._behind, max(kept.shape[1] - self._ahead, self._behind)
        self._kept = kept[:, last - first :].copy()
        envelope = kept[2]
        middle = envelope[first:last]
        tops = ~(middle <= envelope[first - 1 : last - 1]) & (middle >= envelope[first + 1 : last + 1])
        beats_s = []
        for at in (first + np.flatnonzero(tops)).tolist():
            if (peak := self._peak(kept, at)) and self._judge.accepts(peak):
                beat_s = self._r_peak_s(kept, at - self._lag)
                beats_s.append(peak.time_s if math.isnan(beat_s) else beat_s)
                self._listen(kept, at, beats_s[-1] - peak.time_s, beats_s[-1])
        return beats_s

    def _listen(self, kept: Floats, at: int, shift_s: float, beat_s: float) -> None:
        centre = at - self._lag + self._samples(min(max(shift_s, -_REACH_S), _REACH_S))
        reach = self._samples(_SHAPE_S) + len(self._wave) // 2
        shape = np.correlate(kept[1, centre - reach : centre + reach], self._wave)
        self._noise.add(beat_s, shape, np.cumsum(kept[1, at - self._behind : at + self._ahead]))

    def _peak(self, kept: Floats, at: int) -> "_Peak | None":
        envelope, near = kept[2], self._samples(_REFRACTORY_S)
        height, time_s = float(envelope[at]), float(kept[0, at - self._lag])
        if height < 1e-12 or math.isnan(time_s) or (envelope[at - near : at + near] > height).any():
            return None
        around = np.sort(envelope[at - self._behind : at + self._ahead])
        quiet = around[np.searchsorted(around, np.inf) // 5]
        soon, later = (
            envelope[at + near : at + each].max() for each in (self._samples(_WAVES_S), self._ahead)
        )
        return _Peak(time_s, height, float(quiet), float(soon), float(later))

    def _r_peak_s(self, kept: Floats, centre: int) -> float:
        """The top of the sharpest wave. Like beats keep to one wave, though R and S be of a size."""
        reach, half = self._samples(_REACH_S), len(self._wave) // 2
        curve = np.correlate(kept[1, centre - reach - half + 1 : centre + reach + half + 1], self._wave)
        up, down = float(curve.max()), float(-curve.min())
        lean = (up - down) / (abs(up) + abs(down) + 1e-300)
        self._polarity += 0.05 * (math.copysign(0.3, self._polarity or lean) + lean - self._polarity)
        signed = curve if lean + math.copysign(0.35, self._polarity) > 0 else -curve
        top = min(max(int(signed.argmax()), 1), len(signed) - 2)
        left, mid, right = signed[top - 1 : top + 2]
        bend = left - 2 * mid + right
        whole, part = divmod(top + (min(max(0.5 * (left - right) / bend, -1), 1) if bend < 0 else 0), 1)
        before = centre - reach + int(whole)
        return float(kept[0, before] + part * (kept[0, before + 1] - kept[0, before]))


class _Peak(NamedTuple):
    """A top of the envelope, the quiet level around it, and the highest that follows soon and at all."""

    time_s: float
    height: float
    quiet: float
    soon: float
    later: float


class _Judge:
    """Tells beats from other peaks by their height, for their place in the rhythm."""

    def __init__(self) -> None:
        self._heights: deque[float] = deque(maxlen=8)
        self._others: deque[float] = deque([0.0], maxlen=8)
        self._intervals_s: deque[float] = deque([0.8], maxlen=8)
        self._contrasts: deque[float] = deque(maxlen=9)
        self._last_s = -math.inf

    def accepts(self, peak: _Peak) -> bool:
        since_s = peak.time_s - self._last_s
        if since_s > 4:
            self._heights.clear()
            self._others.extend([0.0] * 8)
        if not self._is_beat(peak, since_s):
            self._others.append(peak.height)
            return False
        if since_s < 3:
            self._intervals_s.append(since_s)
        self._heights.append(peak.height)
        self._contrasts.append(peak.height / max(peak.quiet, 1e-6 * peak.height))
        self._last_s = peak.time_s
        # In plain noise the highest peaks hardly stand out.
        return median(self._contrasts) > 3

    def _is_beat(self, peak: _Peak, since_s: float) -> bool:
        if not self._heights:
            return peak.height > 0.5 * peak.later and peak.height > 4 * peak.quiet
        level, usual_s = median(self._heights), median(self._intervals_s)
        level = min(level, 1.5 * sorted(self._heights)[len(self._heights) // 4])
        # Capped, or small beats that were once missed would count as noise and stay missed.
        noise = min(median(self._others), 0.25 * level)
        share = peak.height / level
        if since_s < _WAVES_S and peak.height < 0.55 * min(self._heights[-1], 1.5 * level):
            return False  # a T wave
        if peak.height < 0.5 * peak.soon and share < 0.7:
            return False  # a P wave
        due = since_s / usual_s
        outdone = peak.later > max(1.3 * peak.height, 0.7 * level)
        if due < 0.75 and share < 0.75 and outdone and since_s + _AHEAD_S > 0.9 * usual_s:
            return False  # between two beats that keep the rhythm
        needed = 0.4 if due < 0.75 else 0.3 if peak.later > 1.5 * peak.height else 0.15
        return peak.height > noise + needed * (level - noise)


class RrBeats:
    """Beats from intervals in ms, each stamped about when it ended. The intervals are kept exactly."""

    def __init__(self) -> None:
        self.settled_s = -math.inf

    def push(self, times_s: Floats, values: Floats) -> Found:
        found = Found([], [])
        for time_s, rr_s in zip(times_s.tolist(), (values / 1000).tolist(), strict=True):
            if not 0 < rr_s < math.inf or self.settled_s > time_s + _RR_SLIP_S:
                continue
            if time_s - rr_s - self.settled_s > _RR_SLIP_S:
                if math.isfinite(self.settled_s):
                    found.unreadable.append((self.settled_s, time_s - rr_s))
                self.settled_s = time_s - rr_s
                found.beats_s.append(self.settled_s)
            self.settled_s += rr_s
            found.beats_s.append(self.settled_s)
        return found

    def pause(self) -> list[float]:
        return []
