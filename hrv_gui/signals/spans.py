"""Arithmetic on stretches of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Floats, Track
from hrv_gui.signals import Indices, Mask, Span

NOTHING = -1
# Onset plus duration misses the next onset by a rounding error, which is no gap.
ROUNDING_S = 1e-5


@dataclass(frozen=True)
class Scope:
    """The time that may be scored: from `first_s` to `end_s`, but for the `unscored` intervals."""

    start_s: float
    first_s: float
    end_s: float
    unscored_start_s: Floats
    unscored_end_s: Floats

    @classmethod
    def of(cls, span_s: Span, skip_first_s: float, unscored: Sequence[Track]) -> "Scope":
        starts = np.concatenate([np.empty(0), *(track.onset for track in unscored)])
        ends = np.concatenate([np.empty(0), *(track.end for track in unscored)])
        return cls(span_s[0], span_s[0] + skip_first_s, span_s[1], starts, ends)

    @property
    def edges_s(self) -> Floats:
        return np.r_[self.start_s, self.first_s, self.end_s, self.unscored_start_s, self.unscored_end_s]

    def spans(self, times_s: Floats) -> Mask:
        return (times_s >= self.first_s) & (times_s <= self.end_s)

    def excludes(self, times_s: Floats) -> Mask:
        return inside(times_s, self.unscored_start_s, self.unscored_end_s)

    def cut(self, *edges_s: Floats) -> tuple[Floats, Floats]:
        """Starts and ends of the pieces into which the edges cut the whole span."""
        edges = np.unique(np.clip(np.concatenate([self.edges_s, *edges_s]), self.start_s, self.end_s))
        edges = edges[np.diff(edges, prepend=-np.inf) > ROUNDING_S]
        return edges[:-1], edges[1:]


def inside(times_s: Floats, starts_s: Floats, ends_s: Floats) -> Mask:
    """Which times lie in any of the intervals, ends included. The intervals may overlap."""
    return touching(times_s, times_s, starts_s, ends_s)


def touching(from_s: Floats, to_s: Floats, starts_s: Floats, ends_s: Floats) -> Mask:
    """Which of the stretches `from_s` to `to_s` touch any of the intervals."""
    if not len(starts_s):
        return np.zeros(len(from_s), bool)
    begun = np.searchsorted(np.sort(starts_s), to_s, "right")
    return begun > np.searchsorted(np.sort(ends_s), from_s)


def class_at(sorted_times_s: Floats, track: Track, classes: Indices) -> Indices:
    """The class of the interval at each time. Where intervals overlap, the one that starts later counts."""
    found = np.full(len(sorted_times_s), NOTHING, np.intp)
    firsts, lasts = np.searchsorted(sorted_times_s, track.onset), np.searchsorted(sorted_times_s, track.end)
    for first, last, each in zip(firsts.tolist(), lasts.tolist(), classes.tolist(), strict=True):
        found[first:last] = each
    return found


def merge_adjacent_spans(
    starts_s: Floats, ends_s: Floats, classes: Indices, across_s: float = ROUNDING_S
) -> tuple[Floats, Floats, Indices]:
    """Sorted intervals that do not overlap, with neighbours of one class made one across short gaps."""
    if not len(classes):
        return starts_s, ends_s, classes
    breaks = (classes[1:] != classes[:-1]) | (starts_s[1:] - ends_s[:-1] > across_s)
    first, last = np.r_[True, breaks], np.r_[breaks, True]
    return starts_s[first], ends_s[last], classes[first]


def disjoint_spans(track: Track, classes: Indices) -> tuple[Floats, Floats, Indices]:
    """The track as intervals that do not overlap, each as long as its class lasts."""
    starts, ends = Scope.of(extent(track), 0, ()).cut(track.onset, track.end)
    found = class_at((starts + ends) / 2, track, classes)
    labelled = found != NOTHING
    return merge_adjacent_spans(starts[labelled], ends[labelled], found[labelled])


def extent(*tracks: Track) -> Span:
    filled = [track for track in tracks if len(track)]
    first = min((track.onset[0] for track in filled), default=0.0)
    return float(first), float(max((track.end.max() for track in filled), default=0.0))


def middles(track: Track) -> Floats:
    return track.onset + track.duration / 2


def union(*parts: Floats, across_s: float = 0.0, keep_empty: bool = False) -> Floats:
    """Rows of start and end, in order, and merged where no more than `across_s` apart."""
    spans = np.concatenate([np.zeros((0, 2)), *parts])
    if not keep_empty:
        spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    ends = np.maximum.accumulate(spans[:, 1])
    breaks = spans[1:, 0] > ends[:-1] + across_s + 1e-6
    return np.column_stack([spans[np.append(True, breaks), 0], ends[np.append(breaks, True)]])


def in_union(times_s: Floats, spans: Floats) -> Mask:
    """Which times lie in the result of `union`. Unlike in `inside`, a span's end is not part of it."""
    return np.searchsorted(spans.ravel(), times_s, "right") % 2 == 1


def difference(spans: Floats, holes: Floats) -> Floats:
    """The time in `spans` that is not in `holes`. Both are results of `union`."""
    edges = np.unique(np.concatenate([spans, holes]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    centres = pieces.mean(axis=1)
    return union(pieces[in_union(centres, spans) & ~in_union(centres, holes) & (np.diff(edges) > 1e-6)])
