"""What a person has confirmed or changed in a reference that began as a result. The rest is no truth."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.evaluation.rules import Rules
from hrv_gui.evaluation.scores import percent
from hrv_gui.evaluation.wording import format_score
from hrv_gui.model import Floats, Track
from hrv_gui.model.edits import CONFIRMED
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.signals.spans import ROUNDING_S

_SAME_BEAT_S = 0.05
_BEYOND_S = 1e10


@dataclass(frozen=True)
class Confirmation:
    """`unconfirmed` holds the intervals that are not to be scored."""

    share_pct: float
    unconfirmed: Track
    note: str


def confirmation(reference: Track, rules: Rules, decided_s: Floats | None = None) -> Confirmation | None:
    """None for labels that a person made unaided. `decided_s` is the record of review of a beats track."""
    if reference.kind == "beats":
        if COPIED_FROM not in reference.info or decided_s is None:
            return None
        share_pct, starts_s, ends_s = _of_beats(reference.onset, decided_s)
    elif CONFIRMED in reference.columns:
        is_confirmed = reference.columns[CONFIRMED] == 1
        rest, by_time = reference.take(~is_confirmed), reference.kind == "intervals"
        weights = reference.duration if by_time else np.ones(len(reference))
        share_pct = percent(weights[is_confirmed].sum(), weights.sum())
        reach_s = 0.0 if by_time else rules.event_window_s
        starts_s, ends_s = rest.onset - reach_s, rest.end + reach_s
    else:
        return None
    unit = {"intervals": "labelled time", "beats": "beats"}.get(reference.kind, "events")
    rest_text = (
        "The rest is scored as if it were true, which flatters the detector."
        if rules.score_unconfirmed
        else "Only that is scored, and it may not be typical of the rest."
    )
    note = (
        f"“{reference.name}” began as a result. A person has confirmed or changed "
        f"{format_score('confirmed_pct', share_pct)} of its {unit}."
        + f" {rest_text}"
        * (share_pct < 100 - 1e-9)
    )
    unconfirmed = Track("unconfirmed", "intervals", starts_s, np.maximum(ends_s - starts_s, 0))
    return Confirmation(share_pct, unconfirmed.take([]) if rules.score_unconfirmed else unconfirmed, note)


def _of_beats(beats_s: Floats, decided_s: Floats) -> tuple[float, Floats, Floats]:
    """A decision holds halfway to the next beats, so a false beat between two decided ones counts."""
    first = np.searchsorted(beats_s, decided_s - _SAME_BEAT_S)
    last = np.searchsorted(beats_s, decided_s + _SAME_BEAT_S, "right")
    before_s = np.where(first > 0, beats_s[first - 1], -_BEYOND_S) if len(beats_s) else decided_s
    after_s = (
        np.where(last < len(beats_s), beats_s[last % len(beats_s)], _BEYOND_S) if len(beats_s) else decided_s
    )
    from_s = np.minimum((before_s + decided_s) / 2, decided_s - _SAME_BEAT_S)
    to_s = np.maximum((after_s + decided_s) / 2, decided_s + _SAME_BEAT_S)
    starts_s, ends_s = np.r_[-_BEYOND_S, to_s], np.r_[from_s, _BEYOND_S]
    is_gap = ends_s - starts_s > ROUNDING_S
    starts_s, ends_s = starts_s[is_gap], ends_s[is_gap]
    is_gap = np.searchsorted(beats_s, ends_s) > np.searchsorted(beats_s, starts_s)
    decided = len(np.unique(first[last > first]))
    return percent(decided, len(beats_s)), starts_s[is_gap], ends_s[is_gap]
