"""The course of the heart rate around one event."""

from dataclasses import replace

import numpy as np

from hrv_gui.hrv import RrSeries
from hrv_gui.hrv.artefacts import Fault
from hrv_gui.plugin import Column, Floats

INITIAL_S = 30.0
_PHASES_S = {"initial": (0.0, INITIAL_S), "early": (60.0, 180.0), "prolonged": (300.0, 600.0)}
_SHORTEST_PHASE_S = 60.0
COURSE_COLUMNS = (
    Column("peak_hr_bpm", "Peak heart rate", "bpm"),
    Column("peak_rise_bpm", "Peak rise", "bpm"),
    Column("time_to_peak_s", "Time to peak", "s"),
    Column("ratio_30_15", "30:15 ratio"),
    *(Column(f"{phase}_rise_bpm", f"{phase.capitalize()} rise", "bpm") for phase in _PHASES_S),
)


def phase_spans_s(upright_s: float) -> dict[str, tuple[float, float]]:
    """By their column, the phases that this time on foot allows."""
    return {
        f"{phase}_rise_bpm": (start_s, min(end_s, upright_s))
        for phase, (start_s, end_s) in _PHASES_S.items()
        if upright_s >= min(start_s + _SHORTEST_PHASE_S, end_s)
    }


class Course:
    """The RR intervals near an event, each at the time of its closing beat, in seconds since the event.

    An interval that Krauß's rule replaced says nothing of the heart at that time, so it is not usable here.
    """

    def __init__(self, series: RrSeries, onset_s: float, least_usable_pct: float) -> None:
        near = series.between(onset_s - 610, onset_s + 610)
        self._replaced = near.fault == Fault.REPLACED
        self._near, self._onset_s = replace(near, usable=near.usable & ~self._replaced), onset_s
        self._since_s, self._rr_ms = self._near.time_s - onset_s, self._near.rr_ms
        self._usable, self._least_pct = self._near.usable, least_usable_pct

    def usable_pct(self, start_s: float, end_s: float) -> float:
        return self._near.usable_pct(self._onset_s + start_s, self._onset_s + end_s)

    def replaced(self, start_s: float, end_s: float) -> int:
        return int((self._replaced & (self._since_s > start_s) & (self._since_s <= end_s)).sum())

    def is_sinus(self, start_s: float, end_s: float) -> bool:
        return not self._near.between(self._onset_s + start_s, self._onset_s + end_s).not_sinus.any()

    def supports(self, start_s: float, end_s: float) -> bool:
        return self.usable_pct(start_s, end_s) >= self._least_pct and bool(self._within(start_s, end_s).any())

    def figures(self, before_s: float, upright_s: float) -> dict[str, float]:
        figures = dict.fromkeys((each.name for each in COURSE_COLUMNS), np.nan)
        resting_bpm = self._mean_bpm(-before_s, 0)
        measured = self._within(0, INITIAL_S) & ~self._near.estimated
        if upright_s >= INITIAL_S and self.supports(0, INITIAL_S) and measured.any():
            peak = np.where(measured, self._rr_ms, np.inf).argmin()
            figures["peak_hr_bpm"] = 60_000 / self._rr_ms[peak]
            figures["peak_rise_bpm"] = figures["peak_hr_bpm"] - resting_bpm
            figures["time_to_peak_s"] = self._since_s[peak]
        figures["ratio_30_15"] = self._ratio_30_15(upright_s)
        for name, span_s in phase_spans_s(upright_s).items():
            figures[name] = self._mean_bpm(*span_s) - resting_bpm
        return figures

    def curve_bpm(self, since_s: Floats) -> Floats:
        """Linear between beats, and NaN within an interval that is not usable."""
        if not self._usable.any():
            return np.full(len(since_s), np.nan)
        inside = np.searchsorted(self._since_s, since_s).clip(max=len(self._since_s) - 1)
        known = self._usable[inside] & (since_s <= self._since_s[-1])
        known &= since_s >= self._near.begin_s[0] - self._onset_s
        bpm = np.interp(since_s, self._since_s[self._usable], 60_000 / self._rr_ms[self._usable])
        return np.where(known, bpm, np.nan)

    def _within(self, start_s: float, end_s: float) -> np.ndarray:
        return self._usable & (self._since_s > start_s) & (self._since_s <= end_s)

    def _mean_bpm(self, start_s: float, end_s: float) -> float:
        if not self.supports(start_s, end_s):
            return np.nan
        counted = self._near.counted & ~self._replaced & (self._since_s > start_s) & (self._since_s <= end_s)
        return float(60_000 / self._rr_ms[counted].mean())

    def _ratio_30_15(self, upright_s: float) -> float:
        """Beats are counted from the event, so a dropout among the first 40 loses the count."""
        beats = np.flatnonzero(self._since_s > 0)[:40]
        if len(beats) < 40 or (last_s := self._since_s[beats[-1]]) > upright_s:
            return np.nan
        counted = replace(self._near, counted=self._near.counted & ~self._replaced)
        if counted.counted_pct(self._onset_s, self._onset_s + last_s) < 90 or not self.supports(0, last_s):
            return np.nan
        rr_ms = np.where(self._usable[beats], self._rr_ms[beats], np.nan)
        return float(np.fmax.reduce(rr_ms[19:40]) / np.fmin.reduce(rr_ms[4:25]))
