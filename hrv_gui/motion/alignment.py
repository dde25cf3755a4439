"""A sensor's clock offset and drift, from the movement that it shares with another."""

import math
from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Clock, InputError, Progress, Sensor, no_progress
from hrv_gui.motion.line import NEAR_S, Fit, fit_line
from hrv_gui.motion.movement import RATE_HZ, Match, liveliest_start_s, match
from hrv_gui.motion.sampling import Axes, acceleration_axes

_SURE = 0.8
_WINDOW_S = 30.0
_FEWEST_WINDOWS = 8
_MOST_WINDOWS = 240
_LEAST_SHARED_S = 50.0
_LONGEST_OFFSET_S = 3600.0
_LEAST_REACH_S = 60.0  # wrong lags show what chance looks like, so a narrow search still needs them
_LOOSE_S = 0.15  # well under a step


@dataclass(frozen=True)
class Alignment:
    """An estimate of a sensor's clock.

    Parameters
    ----------
    clock : Clock
        The clock to give the moving sensor.
    confidence : float
        How clear the match is.
    uncertainty_s : float
        The uncertainty at the worse end of the recording.
    summary : str
        The outcome in words.
    """

    clock: Clock
    confidence: float
    uncertainty_s: float
    summary: str

    @property
    def is_sure(self) -> bool:
        """Whether the estimate is good enough to use."""
        return self.confidence >= _SURE


def estimate_clock(
    reference: Sensor, moving: Sensor, *, max_offset_s: float = 120.0, progress: Progress = no_progress
) -> Alignment:
    """Estimate a sensor's offset and drift from movement that another sensor shares.

    Parameters
    ----------
    reference : Sensor
        The sensor whose clock is kept.
    moving : Sensor
        The sensor whose clock is estimated.
    max_offset_s : float
        How far to look either side of where `moving` lies.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    Alignment

    Examples
    --------
    >>> alignment = hrv_gui.estimate_clock(*project.recording.sensors[:2], max_offset_s=10)
    >>> abs(alignment.clock.offset_s) < 1
    True
    """
    if not 0 < max_offset_s <= _LONGEST_OFFSET_S:
        raise InputError(f"The largest offset must be above 0 and at most {_LONGEST_OFFSET_S:g} s.")
    reach = math.ceil((max(max_offset_s, _LEAST_REACH_S) + 2 * NEAR_S) * RATE_HZ)
    reference_axes, moving_axes = _axes(reference), _axes(moving)
    matches = _matches(reference_axes, moving_axes, reach, progress)
    advice = f"Allow an offset above {max_offset_s:g} s, or mark the same moment in both sensors."
    if not matches:
        summary = f"Not sure: {moving.name} and {reference.name} never move at about the same time. {advice}"
        return Alignment(moving.clock, 0.0, max_offset_s, summary)
    progress(0.9, "Fitting the clock")
    ends_s = np.array([moving_axes[0].start_s, moving_axes[0].end_s])
    fit = fit_line(matches, ends_s)
    line = fit.line
    if np.abs(line.lag_s(np.array([each.middle_s for each in matches]))).min() > max_offset_s + NEAR_S:
        summary = f"Not sure: the movements match best further apart than was allowed. {advice}"
        return Alignment(moving.clock, 0.0, max_offset_s, summary)

    confidence, doubt = min(_doubts(fit, advice))
    # The lag is a function of the reference's time: t = present + lag(t).
    scale = 1 / (1 - line.drift)
    offset_s = (moving.clock.offset_s + float(line.lag_s(np.zeros(1))[0])) * scale
    drift_ppm = (moving.clock.scale * scale - 1) * 1e6 if line.drift else moving.clock.drift_ppm
    clock = Clock(offset_s, drift_ppm)
    if confidence < _SURE:
        only_loose = confidence > 0 and fit.uncertainty_s > _LOOSE_S
        uncertainty_s = fit.uncertainty_s if only_loose else max_offset_s
        return Alignment(clock, confidence, uncertainty_s, f"Not sure: {doubt}")
    summary = (
        f"Sure to about {fit.uncertainty_s:.2f} s: the movements match {fit.height:.0f} standard deviations "
        f"above chance, and no other offset comes close."
    )
    if not line.drift:
        summary += " The recording shows no further drift, or is too short to show one."
    return Alignment(clock, confidence, fit.uncertainty_s, summary)


def _doubts(fit: Fit, advice: str) -> list[tuple[float, str]]:
    """Each way to be wrong, with the confidence that it leaves. They are not probabilities."""

    def grade(value: float, hopeless: float, sure: float) -> float:
        return float(np.clip(_SURE * (value - hopeless) / (sure - hopeless), 0, 1))

    unrelated = f"the sensors share too little movement. {advice}"
    # A modest peak may be two people following one protocol, who correlate less than one body does.
    one_body = max(grade(fit.correlation, 0.2, 0.48), grade(fit.height, 6, 12))
    alike = min(grade(fit.height, 3, 6), one_body)
    if alike < _SURE / 2:
        return [(alike, unrelated)]
    return [
        (alike, unrelated),
        (
            grade(fit.shared_s, 0, _LEAST_SHARED_S),
            f"the sensors share only {fit.shared_s:.0f} s. Check a sharp movement in both lanes.",
        ),
        (
            grade(fit.rival, 1, 0.6),
            "another offset fits nearly as well. Mark the same moment in both sensors.",
        ),
        (
            grade(fit.uncertainty_s, 3 * _LOOSE_S, _LOOSE_S),
            "the movement is too even to tell one step from the next. Check a sharp movement in both lanes.",
        ),
        (
            grade(fit.weakest_part, 0, 0.45),
            "parts of the recording need different offsets, so a clock may have jumped or drift unusually.",
        ),
    ]


def _axes(sensor: Sensor) -> Axes:
    if axes := acceleration_axes(sensor):
        return axes
    raise InputError(
        f"{sensor.name}: aligning by movement needs acceleration on three axes. "
        "Mark the same moment in both sensors instead."
    )


def _matches(reference: Axes, moving: Axes, reach: int, progress: Progress) -> list[Match]:
    start_s = max(reference[0].start_s, moving[0].start_s - reach / RATE_HZ)
    end_s = min(reference[0].end_s, moving[0].end_s + reach / RATE_HZ)
    if end_s - start_s < 1:
        return []
    count = min(max(math.ceil((end_s - start_s) / _WINDOW_S), _FEWEST_WINDOWS), _MOST_WINDOWS)
    stretch_s = (end_s - start_s) / count
    length_s = min(stretch_s, 2 * _WINDOW_S)
    matches = []
    for index in range(count):
        progress(0.9 * index / count, "Comparing movement")
        from_s = start_s + index * stretch_s
        from_s = liveliest_start_s(reference, from_s, from_s + stretch_s, length_s)
        matches.append(match(reference, moving, from_s, length_s, reach))
    return [each for each in matches if np.abs(each.jolts).max() > 1e-6]
