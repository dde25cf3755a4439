"""How much each doubtful beat changes a measure of HRV, and from where on the rest cannot matter."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.hrv import MEASURES, RrSeries
from hrv_gui.hrv.rhythm import blamed_beats
from hrv_gui.model import Floats, Track
from hrv_gui.signals import Indices, Mask, Span

# The measures that a queue can be ordered by, each with the change in per cent that does not matter.
NEGLIGIBLE_PCT = {"rmssd_ms": 5.0, "sdnn_ms": 5.0, "mean_hr_bpm": 1.0}
_LEAST_INTERVALS, _MOST_SPANS = 3, 5000


def rhythm_doubts(series: RrSeries) -> Track:
    """The beats behind the series' doubtful intervals, as `doubts` gives those of a detector."""
    rows = np.flatnonzero(series.doubtful)
    if not len(rows):
        return Track("doubts", "events", columns={"confidence": np.empty(0)})
    beats = blamed_beats(series.rr_ms, series.doubtful | ~series.usable)[rows]
    beats, first = np.unique(beats, return_index=True)
    rows = rows[first]
    reason = np.select([series.noisy[rows], beats > rows], ["noise", "early"], "pause")
    beat_s = np.append(series.begin_s, series.time_s[-1])[beats]
    return Track("doubts", "events", beat_s, 0, reason, {"confidence": np.full(len(rows), np.nan)})


def spans_of(table: Track | None) -> list[Span]:
    """The rows of a table of HRV, thinned evenly if they are very many; with no table, all time."""
    if table is None or not len(table):
        return [(-np.inf, np.inf)]
    rows = slice(None, None, len(table) // _MOST_SPANS + 1)
    return list(zip(table.onset[rows].tolist(), table.end[rows].tolist(), strict=True))


def advice(queue: Track, name: str) -> str:
    """How far down the queue a person needs to go."""
    title, count = MEASURES[name][0], int(queue.columns["matters"].sum())
    title = title if title.isupper() else f"the {title.lower()}"
    rest = f"cannot move {title} by more than {NEGLIGIBLE_PCT[name]:g} %"
    if not count:
        return f"You can stop: what is left {rest}."
    first = "The first matters" if count == 1 else f"The first {count:,} matter"
    return f"{first}. All later ones together {rest}."


def with_effects(queue: Track, series: RrSeries, name: str, spans: Sequence[Span]) -> Track:
    """Adds the columns that `review_by_effect` describes."""
    ending = np.searchsorted(series.time_s, queue.onset - 1e-6)
    effect_pct, rest_pct, used = np.zeros(len(queue)), np.zeros(len(queue)), np.zeros(len(queue), bool)
    of_spans = []
    for start_s, end_s in spans:
        part = series.between(start_s, end_s)
        rows = np.arange(*np.searchsorted(queue.onset, [start_s, end_s]))
        if len(rows) and len(part.pairs()) >= _LEAST_INTERVALS:
            sums, changes = _changes(
                part, ending[rows] - np.searchsorted(series.time_s, start_s, "right"), name
            )
            effect_pct[rows] = np.maximum(
                effect_pct[rows], np.abs(_change_pct(name, sums, changes)).max(axis=0)
            )
            of_spans.append((rows, sums, changes))
    effect_pct = effect_pct.round(4)
    order = np.lexsort((queue.columns["confidence"], -effect_pct))
    place = np.argsort(order)
    for rows, sums, changes in of_spans:
        last_first = np.argsort(-place[rows])
        rows, changes = rows[last_first], changes[:, last_first]
        alone_pct = _change_pct(name, sums, changes)
        for sign in (1, -1):  # The worst case: all move it the same way.
            together = (changes * (sign * alone_pct > 0)[..., None]).sum(axis=0).cumsum(axis=0)
            rest_pct[rows] = np.maximum(rest_pct[rows], np.abs(_change_pct(name, sums, together)))
    rest_pct = np.maximum.accumulate(rest_pct[order][::-1])[::-1][place].round(4)
    if len(series):
        used = series.usable[np.minimum(ending, len(series) - 1)]
        used &= series.usable[np.minimum(ending + 1, len(series) - 1)]
    columns = {"place": place + 1.0, "used": used, "effect_pct": effect_pct, "rest_pct": rest_pct}
    return queue.replace(columns=queue.columns | columns | {"matters": rest_pct > NEGLIGIBLE_PCT[name]})


def _changes(part: RrSeries, ending: Indices, name: str) -> tuple[Floats, Floats]:
    """The sums behind the measure, and how they change as each beat's two intervals are dropped, or taken."""
    counts = part.counted if name == "mean_hr_bpm" else part.usable
    near = ending[:, None] + np.arange(4)  # The two, and one to each side.
    rr_ms, used, doubtful = (np.pad(each, (1, 3))[near] for each in (part.rr_ms, counts, part.doubtful))
    own = np.array([False, True, True, False])
    ways = (used & ~own, used | (own & doubtful))
    before = _sums(name, rr_ms, used)
    return _sums(name, part.rr_ms, counts), np.stack([_sums(name, rr_ms, each) - before for each in ways])


def _sums(name: str, rr_ms: Floats, used: Mask) -> Floats:
    if name == "rmssd_ms":
        rr_ms, used = np.diff(rr_ms), used[..., 1:] & used[..., :-1]
    return np.stack([(used * rr_ms**power).sum(axis=-1) for power in range(3)], axis=-1)


def _change_pct(name: str, sums: Floats, changes: Floats) -> Floats:
    def value(sums: Floats) -> Floats:
        count, total, squares = np.moveaxis(sums, -1, 0)
        count = np.maximum(count, 2)
        if name == "mean_hr_bpm":
            return np.asarray(count / np.maximum(total, 1))
        square = squares / count if name == "rmssd_ms" else (squares - total**2 / count) / (count - 1)
        return np.asarray(np.sqrt(np.maximum(square, 1e-6)))

    return 100 * (value(sums + changes) / value(sums) - 1)
