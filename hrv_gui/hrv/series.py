"""The RR series of a beats track, with its artefacts corrected or left out."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.hrv.artefacts import (
    ARTEFACT_RULES,
    Fault,
    beyond_5_mad,
    extra_beats,
    lipponen_faults,
    off_by_20_pct,
    outside_krauss_range,
)
from hrv_gui.model import Floats, InputError, Track
from hrv_gui.model.frames import numbers, seconds
from hrv_gui.signals import Mask

if TYPE_CHECKING:
    import pandas as pd

LONGEST_RR_MS = 3000.0
# In `Track.info`: the spans without a readable ECG, for beats that come without their project.
UNREADABLE = "unreadable_s"
_SHORTEST_USUAL_RR_MS = 50.0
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
    """

    begin_s: Floats
    time_s: Floats
    rr_ms: Floats
    usable: Mask
    corrected: Mask
    estimated: Mask
    fault: NDArray[np.int8]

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
        """The share of a span's time that usable intervals cover.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        float
        """
        rows = slice(np.searchsorted(self.time_s, start_s), np.searchsorted(self.begin_s, end_s))
        inside_s = np.minimum(self.time_s[rows], end_s) - np.maximum(self.begin_s[rows], start_s)
        share = inside_s[self.usable[rows]].sum() / (end_s - start_s) if end_s > start_s else 0.0
        return round(100 * float(share), 6)

    def pairs(self) -> NDArray[np.intp]:
        """The rows that, with the row after, give a successive difference.

        The parts of a split interval count, since their sum was measured. Interpolated intervals do not.

        Returns
        -------
        ndarray
        """
        measured = self.usable & (~self.estimated | (self.fault == Fault.MISSED))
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


def rr_series(
    beats: Track | None = None,
    *,
    times_s: ArrayLike | None = None,
    intervals_ms: ArrayLike | None = None,
    artefacts: str = "lipponen",
    quality: Track | None = None,
) -> RrSeries:
    """Make the RR series of a beats track, of beat times or of intervals. Give one of the three.

    Under every rule, intervals beside an abnormal beat, over 3 s or in `unreadable` time are unusable.

    Parameters
    ----------
    beats : Track, optional
        The beats, with their classes.
    times_s : array_like, optional
        Beat times in seconds. All count as normal beats.
    intervals_ms : array_like, optional
        RR intervals in milliseconds, with no gaps between them. The first starts at 0 s.
    artefacts : str
        One of `ARTEFACT_RULES`.
    quality : Track, optional
        Intervals whose label `unreadable` marks time to leave out.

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
    beats = _given_beats(beats, times_s, intervals_ms)
    if quality is None and beats.info.get(UNREADABLE):
        starts_s, ends_s = np.transpose(beats.info[UNREADABLE])
        quality = Track("quality", "intervals", starts_s, ends_s - starts_s, "unreadable")
    distinct = np.diff(beats.onset, prepend=-np.inf) > 0
    beat_s, normal = beats.onset[distinct], ~np.isin(beats.label, _ABNORMAL)[distinct]
    usable = normal[:-1] & normal[1:] & _readable(beat_s, quality)
    fault = np.zeros(len(usable), np.int8)
    if artefacts == "lipponen" and len(usable) >= 3:
        beat_s, usable, fault = _correct_beats(beat_s, usable)
    rr_ms = _intervals_ms(beat_s)
    usable &= rr_ms <= LONGEST_RR_MS
    estimated = np.isin(fault, _ESTIMATED)
    if artefacts == "lipponen":
        _interpolate(rr_ms, fault, usable & ~estimated)
    elif artefacts == "krauss":
        _hold_last(rr_ms, fault, usable)
    elif artefacts != "none" and len(rr_ms):
        rule = off_by_20_pct if artefacts == "20pct" else beyond_5_mad
        fault[usable & rule(rr_ms)] = Fault.REJECTED
    usable &= ~np.isin(fault, (Fault.REJECTED, Fault.LONG))
    return RrSeries(beat_s[:-1], beat_s[1:], rr_ms, usable, usable & (fault > 0), usable & estimated, fault)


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


def _readable(beat_s: Floats, quality: Track | None) -> Mask:
    readable = np.ones(max(len(beat_s) - 1, 0), bool)
    if quality is not None:
        spans = quality.take(quality.label == "unreadable")
        firsts = np.searchsorted(beat_s[1:], spans.onset + 1e-6)
        for first, last in zip(firsts, np.searchsorted(beat_s[:-1], spans.end - 1e-6), strict=True):
            readable[first:last] = False
    return readable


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
