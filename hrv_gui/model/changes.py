"""The three reversible changes that every edit is made of."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.model.remarks import BLANKS
from hrv_gui.model.roles import REVIEWED
from hrv_gui.model.track import Column, Track

# The columns that an edit of some rows can bring into a track, and what all other rows then hold.
LATER_COLUMNS = BLANKS | {REVIEWED: False}


@dataclass(frozen=True)
class TrackChange:
    """A whole track is added (no `before`), removed (no `after`) or replaced."""

    name: str
    before: Track | None
    after: Track | None

    def inverse(self) -> "TrackChange":
        return TrackChange(self.name, self.after, self.before)


@dataclass(frozen=True)
class SettingChange:
    """A JSON value of the project changes; None means absent."""

    key: str
    before: Any
    after: Any

    def inverse(self) -> "SettingChange":
        return SettingChange(self.key, self.after, self.before)


@dataclass(frozen=True, eq=False)
class RowChange:
    """Rows leave a track from `removed_at`, and others arrive so that they end up at `added_at`.

    The first remark or review brings its column into the track, and the inverse takes it away again.
    """

    name: str
    removed_at: NDArray[np.intp]
    removed: Track
    added_at: NDArray[np.intp]
    added: Track

    @classmethod
    def of(cls, track: Track, remove: ArrayLike = (), add: Track | None = None) -> "RowChange":
        removed_at = np.unique(np.asarray(remove, dtype=np.intp))
        added = track.take([]) if add is None else add
        among_old = np.searchsorted(track.onset, added.onset, "right")
        added_at = among_old - np.searchsorted(removed_at, among_old) + np.arange(len(added))
        return cls(track.name, removed_at, track.take(removed_at), added_at, added)

    @property
    def changes_columns(self) -> bool:
        return any((each in self.added.columns) != (each in self.removed.columns) for each in LATER_COLUMNS)

    def inverse(self) -> "RowChange":
        return RowChange(self.name, self.added_at, self.added, self.removed_at, self.removed)

    def applied_to(self, track: Track) -> Track:
        def spliced(old: Column, new: Column) -> Column:
            if len(old) > 1 and not old.strides[0] and (new == old[0]).all():
                return np.broadcast_to(old[:1], len(old) - len(self.removed) + len(new))
            if np.array_equal(self.removed_at, self.added_at):
                # Moving or reclassifying leaves most columns of a long track as they are.
                if np.array_equal(old[self.added_at], new, equal_nan=old.dtype.kind == "f"):
                    return old
                changed = old.copy()
                changed[self.added_at] = new
                return changed
            kept = np.delete(old, _single(self.removed_at)) if len(self.removed_at) else old
            return np.insert(kept, _single(self.added_at - np.arange(len(new))), new) if len(new) else kept

        if self.changes_columns:
            columns = {each: track.columns.get(each, LATER_COLUMNS.get(each)) for each in self.added.columns}
            track = track.replace(columns=columns)
        return track.replace(
            onset=spliced(track.onset, self.added.onset),
            duration=spliced(track.duration, self.added.duration),
            label=spliced(track.label, self.added.label),
            columns={title: spliced(old, self.added.columns[title]) for title, old in track.columns.items()},
        )


def _single(places: NDArray[np.intp]) -> int | NDArray[np.intp]:
    """Given one place as a number, NumPy copies two slices and builds no mask."""
    return int(places[0]) if len(places) == 1 else places


Change = TrackChange | SettingChange | RowChange
