"""Several raters' tracks as one table: what each said of each stretch of time, event or beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.evaluation.classes import in_order, names_of, numbered
from hrv_gui.evaluation.matching import closest_pairs
from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.signals import Indices
from hrv_gui.signals.spans import NOTHING, Scope, class_at, disjoint_spans, extent, middles


@dataclass(frozen=True, eq=False)
class Votes:
    """Items in order of time. `said` has a column a rater: a place in `classes`, or NOTHING.

    `onset` and `duration` are the means of the raters' own, which are NaN where one marked no event.
    """

    classes: tuple[str, ...]
    said: Indices
    own_onset: Floats
    own_duration: Floats
    onset: Floats
    duration: Floats

    @classmethod
    def of(cls, tracks: Sequence[Track], scheme: Scheme, window_s: float | None) -> "Votes":
        """With a window the rows are moments to be paired; without, intervals."""
        classes = in_order((label for track in tracks for label in names_of(track, {})), scheme)
        codes = [numbered(track, names_of(track, {}), classes) for track in tracks]
        if window_s is None:
            return _of_intervals(tracks, codes, classes)
        return _of_moments(tracks, codes, classes, window_s)

    def majority(self) -> tuple[Indices, Indices]:
        """What most raters said of each item, and how many did. To mark nothing is a vote too."""
        support = (self.said[:, :, None] == self.said[:, None, :]).sum(axis=2)
        return self.said[np.arange(len(self.said)), support.argmax(axis=1)], support.max(axis=1)


def _of_intervals(tracks: Sequence[Track], codes: Sequence[Indices], classes: tuple[str, ...]) -> Votes:
    edges = [edge for pair in zip(tracks, codes, strict=True) for edge in disjoint_spans(*pair)[:2]]
    starts, ends = Scope.of(extent(*tracks), 0, ()).cut(*edges)
    said = np.column_stack([class_at((starts + ends) / 2, *pair) for pair in zip(tracks, codes, strict=True)])
    kept = (said != NOTHING).any(axis=1)
    said, onset, duration = said[kept], starts[kept], (ends - starts)[kept]
    own_onset, own_duration = (np.broadcast_to(each[:, None], said.shape) for each in (onset, duration))
    return Votes(classes, said, own_onset, own_duration, onset, duration)


def _of_moments(
    tracks: Sequence[Track], codes: Sequence[Indices], classes: tuple[str, ...], window_s: float
) -> Votes:
    """Each rater's marks are paired with the mean times of the marks of the raters before."""
    most = sum(map(len, tracks))
    said = np.full((most, len(tracks)), NOTHING, np.intp)
    onset, duration = np.full(said.shape, np.nan), np.full(said.shape, np.nan)
    count = 0
    for rater, track in enumerate(tracks):
        known_s = np.nanmean(onset[:count] + duration[:count] / 2, axis=1)
        rows = np.argsort(middles(track), kind="stable")
        partner = closest_pairs(known_s, known_s, middles(track)[rows], window_s)
        item = np.full(len(track), NOTHING, np.intp)
        item[rows[partner[partner != NOTHING]]] = np.flatnonzero(partner != NOTHING)
        new = np.flatnonzero(item == NOTHING)
        item[new] = count + np.arange(len(new))
        count += len(new)
        said[item, rater], onset[item, rater], duration[item, rater] = (
            codes[rater],
            track.onset,
            track.duration,
        )
    order = np.argsort(np.nanmean(onset[:count], axis=1), kind="stable")
    onset, duration = onset[order], duration[order]
    return Votes(
        classes, said[order], onset, duration, np.nanmean(onset, axis=1), np.nanmean(duration, axis=1)
    )
