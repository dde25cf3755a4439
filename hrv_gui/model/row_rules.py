"""What every edit of rows keeps true: intervals do not overlap, and what a person has set is confirmed."""

import numpy as np

from hrv_gui.model.track import Track

TOUCHING_S = 1e-6
# In labels that were started from a result, this column says which a person has confirmed or changed.
CONFIRMED = "confirmed"


def confirmed(rows: Track) -> Track:
    return rows.replace(columns=rows.columns | {CONFIRMED: True}) if CONFIRMED in rows.columns else rows


def excludes_overlaps(track: Track) -> bool:
    return track.kind == "intervals" and track.meaning != "notes"


def within(track: Track, start_s: float, end_s: float) -> Track:
    """The parts of intervals that lie in a span."""
    covered = track.take(track.between(start_s + TOUCHING_S, end_s - TOUCHING_S))
    onset, end = np.maximum(covered.onset, start_s), np.minimum(covered.end, end_s)
    return covered.replace(onset=onset, duration=end - onset)


def outside(covered: Track, start_s: float, end_s: float) -> tuple[Track, Track]:
    """What is left of intervals before and after a span that they overlap."""
    heads = covered.take(covered.onset < start_s - TOUCHING_S)
    tails = covered.take(covered.end > end_s + TOUCHING_S)
    return (
        heads.replace(duration=start_s - heads.onset),
        tails.replace(onset=np.full(len(tails), end_s), duration=tails.end - end_s),
    )
