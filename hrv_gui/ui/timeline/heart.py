"""What the lanes derive from beats. It costs the beats in view, so an edit among many is quick."""

from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.hrv.artefacts import DEFAULT_RULE
from hrv_gui.hrv.series import LONGEST_RR_MS, UNREADABLE, rr_series
from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.envelope import Envelope, with_levels
from hrv_gui.model.roles import REVIEWED
from hrv_gui.signals.spans import touching, union
from hrv_gui.ui.session import Session

NO_SPANS: Floats = np.zeros((0, 2))
_TILE_S, _TILE_MARGIN_S = 300, 120
_MOST_TILES = 48
_LEAST_RATE_WINDOW_S = 6.0
_MOST_WITHOUT_LEVELS = 30_000


@dataclass(frozen=True, eq=False)
class _Intervals:
    onset: Floats

    def __len__(self) -> int:
        return len(self.onset) - 1

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        later, earlier = self.onset[1:][rows], self.onset[:-1][rows]
        rr_ms = np.subtract(later, earlier, out=np.empty(len(later), np.float32))
        rr_ms *= 1000
        return rr_ms


class Rhythm:
    """One state of a beats track, and of the track that marks where its ECG is unreadable."""

    def __init__(self, beats: Track | None, quality: Track | None) -> None:
        self.beats, self.quality = beats, quality
        self._onset = np.empty(0) if beats is None else beats.onset

    @cached_property
    def unreadable(self) -> Floats:
        """As `rr_series` takes it, in rows of start and end."""
        if self.quality is not None:
            rows = self.quality.label == "unreadable"
            return union(np.column_stack([self.quality.onset[rows], self.quality.end[rows]]))
        given = () if self.beats is None else self.beats.info.get(UNREADABLE)
        return union(np.array(given, np.float64)) if given else NO_SPANS

    def intervals(self, start_s: float, end_s: float) -> list[Channel]:
        """The RR intervals, fit to draw that view. Each stands at the beat that ends it."""
        if len(self._onset) < 2:
            return []
        first, last = np.searchsorted(self._onset, [start_s, end_s])
        return [self._with_levels if last - first > _MOST_WITHOUT_LEVELS else self._channel]

    def rate_bpm(self, times_s: Floats, window_s: float) -> Floats:
        """60 / the mean interval around each time, without gaps and unreadable time; NaN if few are left."""
        if len(self._onset) < 2:
            return np.full(len(times_s), np.nan)
        onset, half_s, (rows, lost_s) = self._onset, max(window_s, _LEAST_RATE_WINDOW_S) / 2, self._gaps
        first = np.minimum(onset.searchsorted(times_s - half_s), len(onset) - 1)
        last = np.maximum(np.searchsorted(onset, times_s + half_s) - 1, first)
        before, after = np.searchsorted(rows, first), np.searchsorted(rows, last)
        seconds = onset[last] - onset[first] - (lost_s[after] - lost_s[before])
        return 60 * (last - first - (after - before)) / np.where(seconds > half_s / 2, seconds, np.nan)

    def rate_curve(self, start_s: float, end_s: float, points: int) -> Envelope:
        step_s = (end_s - start_s) / points
        times_s = (np.arange(points + 2) + start_s // step_s) * step_s
        bpm = self.rate_bpm(times_s, 3 * step_s)
        known = ~np.isnan(bpm)
        bpm = bpm[known]
        return Envelope(times_s[known], bpm, bpm, np.append(known[1:], False)[known])

    @cached_property
    def _channel(self) -> Channel:
        return Channel("RR", "rr", "ms", _Intervals(self._onset), 1.0, self._onset[1], self._onset[1:])

    @cached_property
    def _with_levels(self) -> Channel:
        return with_levels(self._channel)

    @cached_property
    def _gaps(self) -> tuple[NDArray[np.intp], Floats]:
        """The intervals that do not count, and the time lost before each of them."""
        onset = self._onset
        lost = _Intervals(onset)[:] > LONGEST_RR_MS
        if len(self.unreadable):
            lost |= touching(onset[:-1], onset[1:], *self.unreadable.T)
        rows = np.flatnonzero(lost)
        return rows, np.append(0, np.cumsum(onset[rows + 1] - onset[rows]))


class Heart:
    """The rhythm that the window shows, shared by its lanes."""

    def __init__(self, session: Session) -> None:
        self._session, self._rhythm = session, Rhythm(None, None)
        # By their content, so that an edit leaves the tiles elsewhere valid.
        self._tiles: OrderedDict[object, Floats] = OrderedDict()
        self._excluded: tuple[object, Floats] = (None, NO_SPANS)

    @property
    def rhythm(self) -> Rhythm:
        beats = self._session.beats
        quality = self._session.in_view.quality_of(beats)
        if beats is not self._rhythm.beats or quality is not self._rhythm.quality:
            self._rhythm, self._excluded = Rhythm(beats, quality), (None, NO_SPANS)
        return self._rhythm

    def excluded(self, start_s: float, end_s: float) -> Floats:
        """The intervals that HRV leaves out, in and near a view. A view of many hours has none."""
        rhythm, tiles = self.rhythm, range(int(start_s // _TILE_S), int(end_s // _TILE_S) + 1)
        if rhythm.beats is None or len(tiles) > _MOST_TILES:
            return NO_SPANS
        if self._excluded[0] != (asked := (tiles, self._session.artefact_rule)):
            parts = [self._tile(rhythm.beats, rhythm.quality, tile * _TILE_S) for tile in tiles]
            self._excluded = (asked, union(*parts))
        return self._excluded[1]

    def _tile(self, beats: Track, quality: Track | None, start_s: float) -> Floats:
        end_s, rule = start_s + _TILE_S, self._session.artefact_rule
        first, last = np.searchsorted(beats.onset, [start_s - _TILE_MARGIN_S, end_s + _TILE_MARGIN_S])
        part = beats.take(slice(max(first - 1, 0), last + 1))
        if len(part) < 2:
            return NO_SPANS
        if quality is not None:
            quality = quality.take(quality.between(part.onset[0], part.onset[-1]))
        reviewed = tuple(part.columns.get(REVIEWED, np.empty(0)).nonzero()[0].tolist())
        key = (start_s, rule, part.fingerprint, reviewed, quality and quality.fingerprint)
        if key not in self._tiles:
            series = rr_series(part, quality=quality, artefacts=rule or DEFAULT_RULE)
            rows = ~series.usable & (series.time_s >= start_s) & (series.begin_s < end_s)
            self._tiles[key] = np.column_stack([series.begin_s[rows], series.time_s[rows]])
            if len(self._tiles) > 2 * _MOST_TILES:
                self._tiles.popitem(last=False)
        self._tiles.move_to_end(key)
        return self._tiles[key]
