"""Heart rate, windowed HRV and the Hurst series from beats as they are found."""

import math
from bisect import bisect_left, bisect_right
from collections import deque

import numpy as np

from hrv_gui.hrv import Measures, RrSeries, measure, rr_series
from hrv_gui.hrv.hurst import hurst_series
from hrv_gui.hrv.series import LONGEST_RR_MS
from hrv_gui.live.beats import Found
from hrv_gui.model import Floats, Track
from hrv_gui.model.track import concatenate_tracks
from hrv_gui.signals import Span
from hrv_gui.signals.spans import union

_STEP_S = 10.0
_WINDOW_S = 60.0
_CONTEXT_S = 150.0  # the artefact rule looks 45 beats either way
_HURST_LAG_S = 40.0
_HURST_WINDOW, _HURST_STEP = 1024, 20
_LEAST_COVERED_PCT = 50
_RATE_INTERVALS = 5
_MEASURES = ("mean_rr_ms", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "prr50_pct", "sd1_ms", "sd2_ms")


class Heart:
    """Keeps the recent beats, and measures them at every multiple of `_STEP_S`."""

    def __init__(self, sensor: str) -> None:
        self.latest: dict[str, float | str] = {}
        self._sensor = sensor
        self._beats_s: list[float] = []
        self._unreadable: list[Span] = []
        self._noisy: list[Span] = []
        self._noisy_told_s = -math.inf
        self._is_lost = True
        self._first_s = self._next_s = math.inf
        self._hurst = _Hurst()

    def add(self, found: Found, settled_s: float) -> list[Track]:
        """The new rows, given that no beat will come before `settled_s`."""
        rows = [self._beats(found.beats_s)] if found.beats_s else []
        rows += [self._quality(found.unreadable)] if found.unreadable else []
        self._beats_s += found.beats_s
        self._unreadable += found.unreadable
        self._noisy += found.noisy
        if found.beats_s and math.isinf(self._first_s):
            self._first_s = found.beats_s[0]
            self._next_s = _step_after(self._first_s)
        while self._next_s <= settled_s:
            rows += self._measure(self._next_s)
            recent = bisect_left(self._beats_s, self._next_s - _WINDOW_S)
            resumed_s = self._beats_s[recent] if recent < len(self._beats_s) else settled_s
            self._next_s = _step_after(max(self._next_s, resumed_s))
        return rows

    def finish(self) -> list[Track]:
        if not self._beats_s:
            return []
        return self._extend_hurst(self._series(self._beats_s[-1]), math.inf) + self._tell_noise(math.inf)

    def rate_bpm(self, now_s: float) -> float:
        """From the last few intervals; NaN if the beats have stopped, or are lost in noise."""
        if self._noisy and now_s - self._noisy[-1][1] < _STEP_S and self._is_lost:
            return math.nan
        since_s = max([now_s - 15, *(end_s for _, end_s in self._unreadable[-1:])])
        recent_s = [each for each in self._beats_s[-_RATE_INTERVALS - 1 :] if each >= since_s]
        if len(recent_s) < 2 or now_s - recent_s[-1] > LONGEST_RR_MS / 1000 + 1:
            return math.nan
        return 60 * (len(recent_s) - 1) / (recent_s[-1] - recent_s[0])

    def tracks(self, start_s: float, end_s: float) -> dict[str, Track]:
        beats_s = self._beats_s[bisect_left(self._beats_s, start_s) : bisect_right(self._beats_s, end_s)]
        quality = (
            self._quality([span for span in spans if start_s <= span[1] <= end_s], label)
            for label, spans in (("unreadable", self._unreadable), ("noisy", self._noisy))
        )
        return {"beats": self._beats(beats_s), "quality": concatenate_tracks(*quality)}

    def forget(self, before_s: float) -> None:
        before_s = min(before_s, self._next_s - _STEP_S - _CONTEXT_S)
        del self._beats_s[: bisect_left(self._beats_s, before_s)]
        for spans in (self._unreadable, self._noisy):
            del spans[: bisect_left(spans, before_s, key=lambda span: span[1])]

    def _beats(self, beats_s: list[float]) -> Track:
        return Track("beats", "beats", beats_s, 0.0, "N", sensor=self._sensor)

    def _quality(self, spans: list[Span] | Floats, label: str = "unreadable") -> Track:
        starts_s, ends_s = np.reshape(spans, (-1, 2)).T
        return Track("quality", "intervals", starts_s, ends_s - starts_s, label, sensor=self._sensor)

    def _tell_noise(self, until_s: float) -> list[Track]:
        """A row for each stretch of noise since the last step, not one for each beat."""
        spans = [span for span in self._noisy if self._noisy_told_s < span[1] <= until_s]
        self._noisy_told_s = until_s
        return [self._quality(union(np.array(spans)), "noisy")] if spans else []

    def _series(self, end_s: float) -> RrSeries:
        tracks = self.tracks(end_s - _CONTEXT_S, end_s)
        return rr_series(tracks["beats"], quality=tracks["quality"])

    def _measure(self, end_s: float) -> list[Track]:
        series, start_s = self._series(end_s), end_s - _WINDOW_S
        rows = self._extend_hurst(series, end_s - _HURST_LAG_S) + self._tell_noise(end_s)
        found = measure(series, max(start_s, self._first_s), end_s, names=_MEASURES)
        self._is_lost = "mean_hr_bpm" in found.withheld
        self.latest |= found.values | {"hrv_note": _note(found, start_s >= self._first_s - 1)}
        if start_s >= self._first_s - 1 and len(series.between(start_s, end_s)):
            facts: dict[str, float | str] = {"usable_pct": found.usable_pct, "intervals": found.intervals}
            facts |= {"reason": found.reason, "warning": found.warning}
            rows.append(Track("hrv", "table", start_s, _WINDOW_S, "window", found.values | facts))
        return rows

    def _extend_hurst(self, series: RrSeries, until_s: float) -> list[Track]:
        rows = self._hurst.extend(series, until_s)
        if rows:
            shown = {"hurst": "hurst", "hurst_mean": "cumulative_mean", "hurst_sd": "cumulative_sd"}
            self.latest |= {name: float(rows[-1].columns[title][0]) for name, title in shown.items()}
        return rows


def _note(found: Measures, is_whole: bool) -> str:
    if warning := found.warnings.get("rmssd_ms"):
        return f"RMSSD is uncertain: {warning}."
    reason = found.withheld.get("rmssd_ms") if is_whole else ""
    return f"No RMSSD: {reason}." if reason else ""


def _step_after(time_s: float) -> float:
    return (math.floor(time_s / _STEP_S) + 1) * _STEP_S


class _Hurst:
    """The windows of the `hurst` plugin's defaults, with running sums in place of the whole series."""

    def __init__(self) -> None:
        self._intervals: deque[tuple[float, float]] = deque(maxlen=_HURST_WINDOW)
        self._taken_s = -math.inf
        self._wanted = _HURST_WINDOW
        self._count, self._sum, self._squares = 0, 0.0, 0.0

    def extend(self, series: RrSeries, until_s: float) -> list[Track]:
        new, rows = series.between(self._taken_s, until_s), []
        self._taken_s = max(self._taken_s, until_s)
        normal = new.usable & ~new.corrected
        for interval in zip(new.time_s[normal].tolist(), new.rr_ms[normal].tolist(), strict=True):
            self._intervals.append(interval)
            self._wanted -= 1
            if not self._wanted:
                self._wanted = _HURST_STEP
                rows.append(self._row())
        return rows

    def _row(self) -> Track:
        ends_s, rr_ms = np.array(self._intervals).T
        start_s = ends_s[0] - rr_ms[0] / 1000
        covered_pct = rr_ms.sum() / 10 / (ends_s[-1] - start_s)
        exponent = float(hurst_series(rr_ms, _HURST_WINDOW)[0])
        reason = "the intervals do not vary" if math.isnan(exponent) else ""
        if covered_pct < _LEAST_COVERED_PCT:
            exponent, reason = math.nan, "normal intervals cover under half of the window"
        if not reason:
            self._count += 1
            self._sum += exponent
            self._squares += exponent**2
        count = self._count or math.nan
        mean = self._sum / count
        columns: dict[str, float | str] = {
            "hurst": exponent,
            "cumulative_mean": mean,
            "cumulative_sd": np.sqrt(np.maximum(self._squares / count - mean**2, 0)),
            "covered_pct": covered_pct,
            "reason": reason,
        }
        return Track("hurst", "table", start_s, ends_s[-1] - start_s, "", columns)
