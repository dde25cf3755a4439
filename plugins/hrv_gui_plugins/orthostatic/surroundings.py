"""What the postures say of the time before and after one event."""

import numpy as np

from hrv_gui.motion.event_limits import SLACK_S
from hrv_gui.plugin import Track

MOVING = ("walking", "running", "stairs", "stairs_up", "stairs_down")
ON_FOOT = ("standing", "shuffling", *MOVING)
_RESTING = ("sitting", "lying")
_SITTING_OR_STANDING = "upright"
# Everyone sits up on the way from lying to standing.
_SITTING_UP_S = 15.0
_LONGEST_GAP_S = 30.0


class Surroundings:
    """Times count from the event. What no label gives is NaN."""

    def __init__(self, postures: Track | None, onset_s: float) -> None:
        rows = Track("postures", "intervals") if postures is None else postures
        self._starts_s, self._ends_s, self._labels = rows.onset - onset_s, rows.end - onset_s, rows.label

    def rest_s(self) -> float:
        """Since the person was last on foot, or changed between sitting and lying."""
        held = self._labels[self._are(_RESTING) & (self._starts_s < -_SITTING_UP_S)]
        other = [each for each in _RESTING if len(held) and each != held[-1]]
        return float(np.fmin(self.since_s(ON_FOOT), self.since_s(tuple(other), _SITTING_UP_S)))

    def since_s(self, labels: tuple[str, ...], begun_before_s: float = SLACK_S) -> float:
        ends_s = self._ends_s[self._are(labels) & (self._starts_s < -begun_before_s)]
        return max(-float(ends_s.max()), 0.0) if len(ends_s) else np.nan

    def unknown_before_s(self, span_s: float) -> float:
        return span_s - self._time_s((*ON_FOOT, *_RESTING), -span_s, 0) if len(self._labels) else np.nan

    def gap_s(self) -> float:
        """How long there is no posture at the event itself."""
        before_s, after_s = self._ends_s[self._starts_s <= 0], self._starts_s[self._ends_s > 0]
        return max(float(after_s.min() - before_s.max()), 0.0) if len(before_s) and len(after_s) else np.nan

    def walking_pct(self, start_s: float, end_s: float) -> float:
        if not self._time_s((*ON_FOOT, *_RESTING), start_s, end_s):
            return np.nan
        return min(100 * self._time_s(MOVING, start_s, end_s) / (end_s - start_s), 100)

    def on_foot_s(self) -> tuple[float, float]:
        """The least and the most time on foot. They differ where `upright` follows, which may be sitting."""
        least_s, most_s, is_sure = 0.0, 0.0, True
        for row in np.flatnonzero(self._ends_s > 0):
            label, start_s, end_s = self._labels[row], float(self._starts_s[row]), float(self._ends_s[row])
            if start_s > most_s + _LONGEST_GAP_S or (label in _RESTING and most_s):
                break
            if label == _SITTING_OR_STANDING and end_s - max(start_s, 0) > SLACK_S:
                most_s, is_sure = end_s, False
            elif label in ON_FOOT:
                least_s, most_s = end_s if is_sure else least_s, end_s
        return (least_s, most_s) if most_s else (np.nan, np.nan)

    def _are(self, labels: tuple[str, ...]) -> np.ndarray:
        return np.isin(self._labels, labels)

    def _time_s(self, labels: tuple[str, ...], start_s: float, end_s: float) -> float:
        lengths_s = self._ends_s.clip(start_s, end_s) - self._starts_s.clip(start_s, end_s)
        return float(lengths_s[self._are(labels)].sum())
