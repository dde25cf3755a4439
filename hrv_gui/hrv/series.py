"""The RR series of a beats track, with its artefacts corrected or left out."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.hrv.artefacts import (
    ARTEFACT_RULES,
    DEFAULT_RULE,
    Fault,
    beyond_5_mad,
    extra_beats,
    lipponen_faults,
    off_by_20_pct,
    outside_krauss_range,
)
from hrv_gui.hrv.rhythm import Evidence, Judged, judge, mended
from hrv_gui.model import Floats, InputError, Track
from hrv_gui.model.frames import numbers, seconds
from hrv_gui.model.roles import REVIEWED
from hrv_gui.signals import Mask
from hrv_gui.signals.runs import run_edges
from hrv_gui.signals.spans import touching

if TYPE_CHECKING:
    import pandas as pd

LONGEST_RR_MS = 3000.0
# In `Track.info`: the spans of each label of signal quality, for beats that come without their project.
UNREADABLE = "unreadable_s"
QUALITY_KEYS = {"unreadable": UNREADABLE, "noisy": "noisy_s"}
_SHORTEST_USUAL_RR_MS = 50.0
_BLOCK, _MARGIN = 50_000, 1000  # intervals
_ABNORMAL = ("S", "V", "F", "Q")
_ESTIMATED = (Fault.MISSED, Fault.ECTOPIC, Fault.SHORT)


@dataclass(frozen=True, eq=False)
class RrSeries:
    """The intervals between beats, a row each.

    Parameters
    ----------
    begin_s, time_s : ndarray
        When the interval begins, and the time of the beat that ends it.
    rr_ms : ndarray
        Its length after correction.
    usable : ndarray
        Whether it is normal-to-normal or corrected, and crosses no gap or unreadable stretch.
    corrected, estimated : ndarray
        Whether it was corrected, and whether its length is then a guess.
    fault : ndarray
        What the artefact rule found; 0 for nothing.
    counted : ndarray, optional
        Whether it counts for the heart rate, as those beside a premature beat do. By default, as `usable`.
    doubtful : ndarray, optional
        Whether it could as well be left out if it is usable, or used if it is not.
    not_sinus, noisy : ndarray, optional
        Whether it lies in a stretch that does not look like sinus rhythm, or in one of noisy signal.
    """

    begin_s: Floats
    time_s: Floats
    rr_ms: Floats
    usable: Mask
    corrected: Mask
    estimated: Mask
    fault: NDArray[np.int8]
    counted: Mask = field(default_factory=lambda: np.zeros(0, bool))
    doubtful: Mask = field(default_factory=lambda: np.zeros(0, bool))
    not_sinus: Mask = field(default_factory=lambda: np.zeros(0, bool))
    noisy: Mask = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        for name in ("counted", "doubtful", "not_sinus", "noisy"):
            if len(getattr(self, name)) != len(self.usable):
                object.__setattr__(self, name, np.logical_and(self.usable, name == "counted"))

    def __len__(self) -> int:
        return len(self.time_s)

    def __repr__(self) -> str:
        return (
            f"<RrSeries: {len(self)} intervals, {self.usable.sum()} usable, {self.corrected.sum()} corrected>"
        )

    def to_frame(self) -> "pd.DataFrame":
        """Give the intervals as a frame.

        Returns
        -------
        pandas.DataFrame
            A row an interval, with a column for each attribute. `fault` is in words.
        """
        import pandas as pd

        faults = np.array([each.name.lower() if each else "" for each in Fault], object)[self.fault]
        return pd.DataFrame(
            {each.name: getattr(self, each.name) for each in fields(self)} | {"fault": faults}
        )

    def between(self, start_s: float, end_s: float) -> "RrSeries":
        """The intervals that end after `start_s`, up to and at `end_s`.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        RrSeries
        """
        rows = slice(*np.searchsorted(self.time_s, [start_s, end_s], "right"))
        return RrSeries(*(getattr(self, each.name)[rows] for each in fields(self)))

    def usable_pct(self, start_s: float, end_s: float) -> float:
        """The share of a span's time that usable intervals cover. Interpolated ones do not count.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        float
        """
        return self._covered_pct(start_s, end_s, self._measured)

    def counted_pct(self, start_s: float, end_s: float) -> float:
        """The share of a span's time that the intervals for the heart rate cover.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        float
        """
        return self._covered_pct(start_s, end_s, self.counted.__getitem__)

    def _measured(self, rows: slice) -> Mask:
        return self.usable[rows] & (~self.estimated[rows] | (self.fault[rows] == Fault.MISSED))

    def _covered_pct(self, start_s: float, end_s: float, chosen: Callable[[slice], Mask]) -> float:
        rows = slice(np.searchsorted(self.time_s, start_s), np.searchsorted(self.begin_s, end_s))
        inside_s = np.minimum(self.time_s[rows], end_s) - np.maximum(self.begin_s[rows], start_s)
        share = inside_s[chosen(rows)].sum() / (end_s - start_s) if end_s > start_s else 0.0
        return round(100 * float(share), 6)

    def pairs(self) -> NDArray[np.intp]:
        """The rows that, with the row after, give a successive difference.

        The parts of a split interval count, since their sum was measured. Interpolated intervals do not.

        Returns
        -------
        ndarray
        """
        measured = self._measured(slice(None))
        return np.flatnonzero(measured[:-1] & measured[1:])

    def corrections(self) -> Track:
        """An event at the end of each interval that the artefact rule changed or left out.

        Returns
        -------
        Track
        """
        rows = np.flatnonzero(self.fault)
        labels = np.array([each.name.lower() for each in Fault], object)[self.fault[rows]]
        used_ms = np.where(self.usable[rows], self.rr_ms[rows], np.nan)
        return Track("corrections", "events", self.time_s[rows], 0, labels, {"rr_ms": used_ms})

    def rhythm(self) -> Track:
        """The stretches that do not look like sinus rhythm.

        Returns
        -------
        Track
        """
        first, after = run_edges(self.not_sinus).T
        starts_s = self.begin_s[first]
        return Track("rhythm", "intervals", starts_s, self.time_s[after - 1] - starts_s, "not sinus")


def rr_series(
    beats: Track | None = None,
    *,
    times_s: ArrayLike | None = None,
    intervals_ms: ArrayLike | None = None,
    artefacts: str = DEFAULT_RULE,
    quality: Track | None = None,
) -> RrSeries:
    """Make the RR series of a beats track, of beat times or of intervals. Give one of the three.

    Under every rule, intervals beside an abnormal beat, over 3 s or in `unreadable` time are unusable.

    Parameters
    ----------
    beats : Track, optional
        The beats, with their classes.
    times_s : array_like, optional
        Beat times in seconds, without classes.
    intervals_ms : array_like, optional
        RR intervals in milliseconds, with no gaps between them. The first starts at 0 s.
    artefacts : str
        One of `ARTEFACT_RULES`.
    quality : Track, optional
        Intervals whose label `unreadable` marks time to leave out, and `noisy` time to doubt.

    Returns
    -------
    RrSeries

    Examples
    --------
    >>> rr_series(times_s=[1.0, 1.8, 2.7]).rr_ms.tolist()
    [800.0, 900.0]
    """
    if artefacts not in ARTEFACT_RULES:
        raise InputError(f"artefacts must be one of {', '.join(ARTEFACT_RULES)}, not {artefacts!r}")
    known = evidence_of(_given_beats(beats, times_s, intervals_ms), quality)
    beat_s, rr_ms = known.beat_s, _intervals_ms(known.beat_s)
    if not len(rr_ms):
        none = np.zeros(0, bool)
        return RrSeries(rr_ms, rr_ms, rr_ms, none, none, none, np.zeros(0, np.int8))
    judged = _judged_in_blocks(rr_ms, known._replace(readable=known.readable & (rr_ms <= LONGEST_RR_MS)))
    if artefacts != DEFAULT_RULE:
        return _by_published_rule(known, judged, artefacts)
    del known, rr_ms  # For a week of beats, they are large.
    beat_s, judged = mended(beat_s, judged)
    return RrSeries(
        beat_s[:-1],
        beat_s[1:],
        _intervals_ms(beat_s),
        corrected=judged.usable & (judged.fault > 0),
        estimated=judged.usable & (judged.fault == Fault.MISSED),
        **judged._asdict(),
    )


def evidence_of(beats: Track, quality: Track | None) -> Evidence:
    distinct = np.diff(beats.onset, prepend=-np.inf) > 0
    beat_s, normal = beats.onset[distinct], ~np.isin(beats.label, _ABNORMAL)[distinct]

    def column(title: str, otherwise: Floats | Mask) -> Floats:
        values = beats.columns.get(title)
        if values is None or values.dtype.kind not in "fb":
            return otherwise.astype(float)
        # A column of another program may have the name and another scale.
        return np.where((values[distinct] >= 0) & (values[distinct] <= 1), values[distinct], otherwise)

    def touches(label: str) -> Mask:
        if quality is None:
            return _touching(beat_s, *np.reshape(beats.info.get(QUALITY_KEYS[label]) or [], (-1, 2)).T)
        spans = quality.take(quality.label == label)
        return _touching(beat_s, spans.onset, spans.end)

    return Evidence(
        beat_s,
        normal,
        column(REVIEWED, np.zeros(len(beat_s))) == 1,
        column("confidence", np.ones(len(beat_s))),
        column("ectopic", ~normal),
        ~touches("unreadable"),
        touches("noisy"),
        not beats.columns.keys().isdisjoint(("shape", "ectopic")),
    )


def _judged_in_blocks(rr_ms: Floats, known: Evidence) -> Judged:
    """That bounds the memory. The rule looks no further than the margin, so the result is the same."""
    parts = []
    for start in range(0, len(rr_ms), _BLOCK):
        first, last = max(start - _MARGIN, 0), min(start + _BLOCK + _MARGIN, len(rr_ms))
        # What is known of beats has one row more than what is known of intervals.
        rows: dict[str, Any] = {
            name: each[first : last + len(each) - len(rr_ms)]
            for name, each in known._asdict().items()
            if isinstance(each, np.ndarray)
        }
        near = known._replace(**rows)
        parts.append([each[start - first :][:_BLOCK] for each in judge(rr_ms[first:last], near)])
    return Judged._make(map(np.concatenate, zip(*parts, strict=True)))


def _by_published_rule(known: Evidence, judged: Judged, rule: str) -> RrSeries:
    """The rule alone says what is used. The default rule's judgement only adds doubts."""
    beat_s, normal = known.beat_s, known.normal[:-1] & known.normal[1:]
    usable, fault = normal & known.readable, np.zeros(len(normal), np.int8)
    if rule == "lipponen" and len(usable) >= 3:
        beat_s, usable, fault = _correct_beats(beat_s, usable)
    rr_ms = _intervals_ms(beat_s)
    usable &= rr_ms <= LONGEST_RR_MS
    estimated = np.isin(fault, _ESTIMATED)
    if rule == "lipponen":
        _interpolate(rr_ms, fault, usable & ~estimated)
    elif rule == "krauss":
        _hold_last(rr_ms, fault, usable)
    elif rule != "none":
        off = off_by_20_pct if rule == "20pct" else beyond_5_mad
        fault[usable & off(rr_ms)] = Fault.REJECTED
    usable &= ~np.isin(fault, (Fault.REJECTED, Fault.LONG))
    source = np.searchsorted(known.beat_s, (beat_s[:-1] + beat_s[1:]) / 2) - 1
    was = judged.take(source)
    # An extra beat that is taken out may have been a real one.
    is_mended = (fault > 0) & ((fault != Fault.EXTRA) | (was.fault == Fault.ARTEFACT))
    return RrSeries(
        beat_s[:-1],
        beat_s[1:],
        rr_ms,
        usable,
        usable & (fault > 0),
        usable & estimated,
        fault,
        usable | (was.counted & ~normal[source]),
        usable & (was.doubtful | ~was.usable) & ~is_mended,
        was.not_sinus,
        was.noisy,
    )


def _given_beats(beats: Track | None, times_s: ArrayLike | None, intervals_ms: ArrayLike | None) -> Track:
    given = [each for each in (beats, times_s, intervals_ms) if each is not None]
    if len(given) != 1 or not isinstance(beats, Track | None):
        raise InputError(
            "rr_series takes one of: a beats track, times_s= (beat times in seconds), "
            "or intervals_ms= (RR intervals in milliseconds)"
        )
    if beats is not None:
        return beats
    title = "intervals_ms" if times_s is None else "times_s"
    values = numbers(intervals_ms, title) if times_s is None else seconds(times_s, title)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise InputError(f"{title} must have one dimension, and no missing values")
    rr_ms = values if times_s is None else 1000 * np.diff(values)
    if (rr_ms <= 0).any():
        wanted = "be above 0" if times_s is None else "rise; give RR intervals as intervals_ms="
        raise InputError(f"{title} must {wanted}")
    if len(rr_ms) and not _SHORTEST_USUAL_RR_MS <= np.median(rr_ms) <= LONGEST_RR_MS:
        wanted = "intervals in milliseconds" if times_s is None else "times in seconds"
        raise InputError(f"{title} gives a usual interval of {np.median(rr_ms):g} ms: are these {wanted}?")
    return Track(
        "beats", "beats", np.append(0, np.cumsum(values)) / 1000 if times_s is None else values, 0, "N"
    )


def _intervals_ms(beat_s: Floats) -> Floats:
    # Rounded, so that whole milliseconds stay whole however late in a recording they come.
    return np.round(1000 * np.diff(beat_s), 5)


def _touching(beat_s: Floats, starts_s: Floats, ends_s: Floats) -> Mask:
    return touching(beat_s[:-1] + 1e-6, beat_s[1:] - 1e-6, starts_s, ends_s)


def _correct_beats(beat_s: Floats, usable: Mask) -> tuple[Floats, Mask, NDArray[np.int8]]:
    """Takes extra beats out and puts missed ones in."""
    extra = extra_beats(_intervals_ms(beat_s), usable)
    merged = np.append(False, extra[:-1])[~extra]
    beat_s, usable = beat_s[np.append(True, ~extra)], usable[~extra]
    rr_ms = _intervals_ms(beat_s)
    fault, median_ms = lipponen_faults(rr_ms)
    fault[merged & (fault == 0)] = Fault.EXTRA
    fault[~usable] = Fault.NONE
    fault[(fault == Fault.MISSED) & (median_ms > LONGEST_RR_MS / 1.5)] = Fault.LONG
    parts = np.where(fault == Fault.MISSED, np.clip(np.round(rr_ms / median_ms), 2, 3), 1).astype(np.intp)
    places = np.append(0, np.cumsum(parts))
    beat_s = np.interp(np.arange(places[-1] + 1), places, beat_s)
    return beat_s, np.repeat(usable, parts), np.repeat(fault, parts)


def _interpolate(rr_ms: Floats, fault: NDArray[np.int8], sound: Mask) -> None:
    rows = np.flatnonzero(np.isin(fault, (Fault.ECTOPIC, Fault.SHORT)))
    known = np.flatnonzero(sound & (fault != Fault.LONG))
    if len(known):
        rr_ms[rows] = np.interp(rows, known, rr_ms[known])
    else:
        fault[rows] = Fault.REJECTED


def _hold_last(rr_ms: Floats, fault: NDArray[np.int8], usable: Mask) -> None:
    wrong = usable & outside_krauss_range(rr_ms)
    last = np.maximum.accumulate(np.where(usable & ~wrong, np.arange(len(rr_ms)), -1))[wrong]
    fault[wrong] = np.where(last < 0, Fault.REJECTED, Fault.REPLACED)
    rr_ms[wrong] = np.where(last < 0, rr_ms[wrong], rr_ms[last])
