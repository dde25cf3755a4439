"""The response from a device that gives its own heart rate, and no beats."""

import numpy as np

from hrv_gui.hrv.verdict import grouped
from hrv_gui.plugin import Channel, Floats

from .events import Event, limits_sentence
from .heart_rate import INITIAL_S, phase_spans_s
from .settings import Settings

NOTE = (
    "There are no beats, so the device's own heart rate was used: there is no HRV and no 30:15 ratio. "
    "Devices smooth their heart rate, which lowers and delays the peak."
)
_SMOOTHED = grouped(
    dict.fromkeys(
        ("peak_hr_bpm", "peak_rise_bpm", "time_to_peak_s", "initial_rise_bpm"), "smoothed by the device"
    )
)
_PLAUSIBLE_BPM = (25, 250)
_LONGEST_STEP_S = 5.5
_STEP_S, _REACH_S = 0.25, 610.0


def method(settings: Settings) -> str:
    return (
        f"For the response to each event, the heart rate that the device reported in the "
        f"{settings.before_s:g} s before it was compared with that in the {settings.after_s:g} s after it. "
        f"An event counted only if plausible values covered {settings.usable_pct:g} % of both spans."
        + limits_sentence(settings)
    )


class DeviceCourse:
    """Linear between plausible values that follow each other closely, and NaN elsewhere."""

    def __init__(self, channel: Channel, onset_s: float) -> None:
        times_s, bpm = channel.window(onset_s - _REACH_S, onset_s + _REACH_S)
        self._since_s = times_s - onset_s
        self._bpm = np.where((bpm >= _PLAUSIBLE_BPM[0]) & (bpm <= _PLAUSIBLE_BPM[1]), bpm, np.nan)

    def curve_bpm(self, since_s: Floats) -> Floats:
        if len(self._since_s) < 2:
            return np.full(len(since_s), np.nan)
        steps_s = np.diff(self._since_s, prepend=-np.inf, append=np.inf)
        known = steps_s[np.searchsorted(self._since_s, since_s)] <= _LONGEST_STEP_S
        return np.where(known, np.interp(since_s, self._since_s, self._bpm), np.nan)

    def numbers(self, event: Event, settings: Settings) -> tuple[dict[str, float], list[str], str]:
        """The values, why the event is not valid, and the warning."""

        def mean_bpm(start_s: float, end_s: float) -> float:
            usable_pct, bpm = self._span(start_s, end_s)
            return float(bpm.mean()) if usable_pct >= settings.usable_pct else np.nan

        row, faults = {}, []
        for side, span_s in (("before", (-settings.before_s, 0.0)), ("after", (0.0, settings.after_s))):
            row[f"usable_{side}_pct"] = usable_pct = self._span(*span_s)[0]
            row[f"mean_hr_bpm_{side}"] = mean_bpm(*span_s)
            if usable_pct < settings.usable_pct:
                faults.append(
                    f"no heart rate: usable values cover {np.floor(usable_pct):.0f} % of the "
                    f"{span_s[1] - span_s[0]:g} s {side}"
                )
        resting_bpm = row["mean_hr_bpm_before"]
        row["mean_hr_bpm_change_pct"] = 100 * (row["mean_hr_bpm_after"] - resting_bpm) / resting_bpm
        for name, span_s in phase_spans_s(event.phases_s).items():
            row[name] = mean_bpm(*span_s) - resting_bpm
        if event.phases_s >= INITIAL_S and np.isfinite(mean_bpm(0, INITIAL_S)):
            first_bpm = np.where((self._since_s > 0) & (self._since_s <= INITIAL_S), self._bpm, np.nan)
            peak = int(np.nanargmax(first_bpm))
            row["peak_hr_bpm"], row["time_to_peak_s"] = float(first_bpm[peak]), float(self._since_s[peak])
            row["peak_rise_bpm"] = row["peak_hr_bpm"] - resting_bpm
        return row, faults, _SMOOTHED

    def _span(self, start_s: float, end_s: float) -> tuple[float, Floats]:
        bpm = self.curve_bpm(np.arange(start_s + _STEP_S / 2, end_s, _STEP_S))
        return 100 * float(np.isfinite(bpm).mean()), bpm[np.isfinite(bpm)]
