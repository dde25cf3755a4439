"""When a rise starts and ends, and how fast the sensor goes up in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.filters import moving_mean
from hrv_gui.signals.vectors import angle_deg, unit
from hrv_gui_plugins.posture.lifts import GRAVITY_M_S2, pulse

from .steps import RATE_HZ, resample_axes

_SEARCH_S = 2.0
_REACH_S = 3.0
_WIDTHS_S = np.array([0.25, 0.35, 0.5, 0.7])
_LEAST_M_S = 0.1
_EDGE_SHARE = 0.1
_LONGEST_UNSEEN_S = 0.3
_LEAVING_S = 5.0
_LEFT_DEG = 5.0


@dataclass(frozen=True)
class Rise:
    """NaN for what the signal does not show."""

    start_s: float = np.nan
    end_s: float = np.nan
    peak_m_s: float = np.nan


def describe_rise(axes: Sequence[Channel], left_s: float, arrived_s: float, from_lying: bool) -> Rise:
    """The rise between a rest that is labelled until `left_s` and standing that is from `arrived_s`."""
    sampled_s, values = axes[0].window(arrived_s - _SEARCH_S, arrived_s + _SEARCH_S)
    steps_s = np.diff(sampled_s[np.isfinite(values)])
    if len(steps_s) < 2 or steps_s.max() > _LONGEST_UNSEEN_S or not sampled_s[0] < arrived_s < sampled_s[-1]:
        return Rise()
    times_s, acc_g = resample_axes(axes, arrived_s - _SEARCH_S - _REACH_S, arrived_s + _SEARCH_S + _REACH_S)
    known = np.isfinite(acc_g).all(axis=1)
    if known.sum() < _REACH_S * RATE_HZ:
        return Rise()
    times_s, speed_m_s = times_s[known], _upward_speed(times_s[known] - arrived_s, acc_g[known])
    peak = int(np.argmax(speed_m_s))
    slow = np.flatnonzero(speed_m_s < _EDGE_SHARE * speed_m_s[peak])
    if speed_m_s[peak] < _LEAST_M_S or not (slow > peak).any():
        return Rise()
    start_s = times_s[slow[slow < peak][-1]] if (slow < peak).any() else np.nan
    end_s = times_s[slow[slow > peak][0]]
    if from_lying:
        start_s = np.minimum(start_s, _leaves_pose_s(axes, left_s))
        end_s = max(end_s, _reaches_pose_s(axes, arrived_s))
    return Rise(float(start_s), float(end_s), float(speed_m_s[peak]))


def _upward_speed(times_s: AnyFloats, acc_g: AnyFloats) -> AnyFloats:
    """Around the pulse of velocity that fits best near time zero, and zero away from it.

    Integration drifts, by how the sensor reads gravity in each pose and by steps, so these are fitted too.
    """
    smooth_g = moving_mean(acc_g, 3)
    size_g = np.linalg.norm(smooth_g, axis=1)
    raw_m_s = np.cumsum(size_g - np.median(size_g)) * GRAVITY_M_S2 / RATE_HZ
    direction = unit(moving_mean(acc_g, RATE_HZ | 1))
    turn = (direction - direction[0]) @ (direction[-1] - direction[0])
    drifts = np.column_stack([np.ones(len(times_s)), times_s, np.cumsum(turn) / RATE_HZ])
    best, speed_m_s = 0.0, np.zeros(len(times_s))
    for middle_s in np.arange(-_SEARCH_S, _SEARCH_S + 0.1, 0.4):
        near = np.abs(times_s - middle_s) <= _REACH_S
        shapes = pulse(times_s[near, None] - middle_s, _WIDTHS_S)
        inverse = np.linalg.pinv(drifts[near], 1e-4)
        own = shapes - drifts[near] @ (inverse @ shapes)
        heights_m = raw_m_s[near] @ own / ((own**2).sum(axis=0) + 1e-9)
        explained = heights_m * np.linalg.norm(own, axis=0)
        width = int(np.argmax(explained))
        if explained[width] > best:
            drift = drifts @ (inverse @ (raw_m_s[near] - heights_m[width] * shapes[:, width]))
            inside = np.abs(times_s - middle_s) <= 3 * _WIDTHS_S[width]
            best, speed_m_s = explained[width], np.where(inside, raw_m_s - drift, 0)
    return speed_m_s


def _leaves_pose_s(axes: Sequence[Channel], before_s: float) -> float:
    times_s, turned_deg = _turned(axes, before_s - _LEAVING_S, before_s + 1, 0)
    away = np.flatnonzero(~(turned_deg < _LEFT_DEG))
    return float(times_s[away[0]]) if len(away) and np.isfinite(turned_deg[away[0]]) else np.nan


def _reaches_pose_s(axes: Sequence[Channel], after_s: float) -> float:
    times_s, turned_deg = _turned(axes, after_s - 1, after_s + _LEAVING_S, -1)
    return float(times_s[turned_deg > 2 * _LEFT_DEG].max(initial=-np.inf))


def _turned(axes: Sequence[Channel], start_s: float, end_s: float, rest: int) -> tuple[AnyFloats, AnyFloats]:
    times_s, acc_g = resample_axes(axes, start_s, end_s)
    direction = unit(moving_mean(acc_g, RATE_HZ | 1))
    return times_s, angle_deg(direction, direction[rest])
