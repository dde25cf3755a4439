"""Climbs and descents from air pressure."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hrv_gui.signals import AnyFloats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.runs import fill_short_gaps, runs

__all__ = ["Climb", "each_second", "find_climbs"]

_SCALE_HEIGHT_M = 8434.0  # of air at 15 °C: 0.12 hPa a metre at sea level
_BRIDGED_GAP_S = 5
_SLOWEST_M_S = 0.05  # even a storm front is ten times slower
_JUMP_M = 0.5
_SUDDEN_SHARE = 0.65
_LANDING_S = 4
_SHORTEST_S = 3
_LEVEL_S = 9
_AROUND_S = np.arange(-120.0, 121, 10)
_LEAST_ERROR_M = 0.12


@dataclass(frozen=True)
class Climb:
    """A sustained change of height; `height_m` is negative on the way down."""

    start_s: float
    end_s: float
    height_m: float


@dataclass(frozen=True)
class Altitude:
    """Height by air pressure, about once a second and from an arbitrary zero."""

    times_s: AnyFloats
    height_m: AnyFloats

    @classmethod
    def from_pressure(cls, times_s: AnyFloats, pressure_hpa: AnyFloats) -> "Altitude":
        height_m = -_SCALE_HEIGHT_M * np.log(pressure_hpa / pressure_hpa[0])
        return cls(times_s, _moving_median(height_m, _LEVEL_S, "edge"))

    def change_m(self, at_s: AnyFloats, reach_s: float) -> tuple[AnyFloats, AnyFloats]:
        """The step in height across `reach_s` on either side of each time, and its error; NaN if unknown.

        The error is the usual size of such steps in the minutes around, which draughts and noise make.
        """
        middles_s = at_s[:, None] + _AROUND_S
        away_s = reach_s + _LEVEL_S / 2
        before_m, after_m = (self._level_m(middles_s + way * away_s) for way in (-1, 1))
        steps_m = after_m - before_m
        sizes_m = np.sort(np.abs(steps_m), axis=1)
        usual_m = sizes_m[np.arange(len(at_s)), np.isfinite(sizes_m).sum(axis=1) // 2]
        return steps_m[:, len(_AROUND_S) // 2], np.maximum(usual_m / 0.6745, _LEAST_ERROR_M)

    def _level_m(self, at_s: AnyFloats) -> AnyFloats:
        rows = np.searchsorted(self.times_s, at_s - 0.5).clip(max=len(self.times_s) - 1)
        return np.where(np.abs(self.times_s[rows] - at_s) < 1.5, self.height_m[rows], np.nan)


def each_second(slices: Iterable[tuple[AnyFloats, AnyFloats]]) -> tuple[AnyFloats, AnyFloats]:
    """Mean times and pressures of each second, from slices of a channel too long to read at once."""
    times, pressures = [np.empty(0)], [np.empty(0)]
    for times_s, pressure_hpa in slices:
        usable = np.isfinite(times_s) & np.isfinite(pressure_hpa) & (pressure_hpa > 0)
        times_s, pressure_hpa = times_s[usable], pressure_hpa[usable]
        if len(times_s):
            firsts = np.flatnonzero(np.diff(np.floor(times_s), prepend=-np.inf))
            counts = np.diff(firsts, append=len(times_s))
            times.append(np.add.reduceat(times_s, firsts, dtype=np.float64) / counts)
            pressures.append(np.add.reduceat(pressure_hpa, firsts, dtype=np.float64) / counts)
    return np.concatenate(times), np.concatenate(pressures)


def find_climbs(times_s: AnyFloats, pressure_hpa: AnyFloats, min_height_m: float = 0.75) -> list[Climb]:
    """Changes of height in pressure at any rate, with sorted times; stairs and lifts alike.

    Weather is too slow to count. Doors and a stale first reading are too sudden.
    """
    times_s, pressure_hpa = each_second([(times_s, pressure_hpa)])
    breaks = np.flatnonzero(np.diff(times_s) > _BRIDGED_GAP_S) + 1
    climbs = []
    for times, pressure in zip(np.split(times_s, breaks), np.split(pressure_hpa, breaks), strict=True):
        if len(times) and times[-1] - times[0] > 2 * _SHORTEST_S:
            grid_s = np.arange(times[0], times[-1] + 0.5)
            height_m = np.interp(grid_s, times, -_SCALE_HEIGHT_M * np.log(pressure / pressure[0]))
            climbs += _climbs(grid_s, height_m, min_height_m)
    return sorted(climbs, key=lambda climb: climb.start_s)


def _moving_median(values: AnyFloats, width: int, mode: str) -> AnyFloats:
    padded = np.pad(values, width // 2, mode)  # type: ignore[call-overload]
    return np.asarray(np.median(np.lib.stride_tricks.sliding_window_view(padded, width), axis=1))


def _without_jumps(height_m: AnyFloats, noise_m: float) -> AnyFloats:
    """Drop pulses, and the steps that stand out from the pace of the seconds around them."""
    rise_m = np.diff(_moving_median(height_m, 5, "edge"))
    pace_m = _moving_median(rise_m, 7, "reflect")
    excess_m = np.abs(rise_m - pace_m)
    jumps = excess_m > max(_JUMP_M, 4 * noise_m)
    # A step that falls between two readings spills into the second next to it.
    spill = (np.r_[False, jumps[:-1]] | np.r_[jumps[1:], False]) & (excess_m > noise_m)
    return np.r_[0.0, np.cumsum(np.where(jumps | spill, pace_m, rise_m))]


def _climbs(times_s: AnyFloats, raw_m: AnyFloats, min_height_m: float) -> list[Climb]:
    noise_m = float(np.median(np.abs(np.diff(raw_m, 2)))) / (0.6745 * np.sqrt(6))
    height_m = _without_jumps(raw_m, noise_m)
    speed_m_s = moving_mean(np.gradient(moving_mean(height_m, 3)), 5)
    climbs = []
    for sign in (1, -1):
        for start, stop in runs(fill_short_gaps(sign * speed_m_s > 0.6 * _SLOWEST_M_S, _LANDING_S)):
            start = max(start - 1, 0)
            risen_m = sign * (height_m[start : stop + 1] - height_m[start])
            total_m = float(risen_m[-1])
            if total_m < max(min_height_m, 3 * noise_m):
                continue
            # The smoothing widens a climb, so its ends are where the height itself leaves and arrives.
            slack_m = min(0.1 * total_m, 0.2)
            last = int(np.argmax(risen_m >= total_m - slack_m))
            first = int(np.flatnonzero(risen_m[:last] <= slack_m)[-1])
            # What is left of a door or a stale reading has most of its height in two seconds.
            gradual = (risen_m[2:] - risen_m[:-2]).max(initial=0) < _SUDDEN_SHARE * total_m
            if gradual and last - first > _SHORTEST_S and total_m / (last - first) >= _SLOWEST_M_S:
                climbs.append(
                    Climb(float(times_s[start + first]), float(times_s[start + last]), sign * total_m)
                )
    return climbs
