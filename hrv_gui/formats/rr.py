"""RR intervals as a beats track, for every format that has them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.labels import label_track
from hrv_gui.formats.numerals import to_numbers
from hrv_gui.formats.timing import lasting_rises
from hrv_gui.model import Floats, Track

_USUAL_RR_S = (0.25, 2.5)
_LATE_ARRIVAL_S = 3.0
_EXACT_S = 0.02


@dataclass(frozen=True)
class RrMarks:
    """For each interval: the class of the beat that ends it, whether it is bad, and further labels."""

    classes: NDArray[Any]
    is_bad: NDArray[np.bool_]
    labels: Mapping[str, NDArray[Any]]


def unit_by_size(intervals: Floats) -> str:
    """`s` or `ms` if the values are of the size of human RR intervals in that unit; else an empty string."""
    usual = np.median(intervals) if len(intervals) else 0
    return next(
        (
            unit
            for unit, per_s in (("s", 1), ("ms", 1000))
            if _USUAL_RR_S[0] <= usual / per_s <= _USUAL_RR_S[1]
        ),
        "",
    )


def listed_rr_s(file: InputFile, cells: Sequence[str]) -> Floats:
    """From texts in s or ms."""
    if not cells:
        raise file.not_data("there are no RR intervals in it")
    values = to_numbers([cell.replace(",", ".") for cell in cells], ".")
    if not (unit := unit_by_size(values[values > 0])):
        raise file.refusal("its values are not of the size of RR intervals, in s or in ms")
    return values / (1000 if unit == "ms" else 1)


def rr_tracks(
    file: InputFile, rr_s: Floats, times_s: Floats | None = None, marks: RrMarks | None = None
) -> tuple[list[Track], float]:
    """Beats from 0 s, and the moment in `times_s` of the first.

    `times_s` may be when each interval began, ended or arrived. They only show where beats are missing: each
    such stretch is left open, and is listed in a second track.
    """
    is_usable = rr_s > 0
    if not is_usable.any():
        raise file.refusal("there is no RR interval above 0")
    if not is_usable.all():
        file.warn(f"{(~is_usable).sum()} RR intervals that are missing, zero or negative were left out")
    rr_s = rr_s[is_usable]
    ends_s, first_s = np.cumsum(rr_s), 0.0
    missing_s = np.zeros(len(rr_s))
    if times_s is not None and not np.isnan(times_s := times_s[is_usable]).all():
        rows = np.flatnonzero(~np.isnan(times_s))
        lags_s = [times_s[rows] - own_s[rows] for own_s in (ends_s, ends_s - rr_s)]
        shares = [(np.abs(np.diff(lag_s)) < _EXACT_S).sum() / max(len(rows) - 1, 1) for lag_s in lags_s]
        is_exact = max(shares) > 0.8
        lag_s = lags_s[int(np.argmax(shares))] if is_exact else lags_s[0]
        rises = lasting_rises(lag_s, _USUAL_RR_S[0], 2) if is_exact else lasting_rises(lag_s, _LATE_ARRIVAL_S)
        missing_s[rows[rises]] = np.maximum(lag_s[rises] - lag_s[rises - 1], 0)
        first_s = float(lag_s[0] if is_exact else times_s[rows[0]])
    ends_s = ends_s + np.cumsum(missing_s)
    resumes_s = (ends_s - rr_s)[missing_s > 0]
    onset_s = np.round(np.concatenate([[0], ends_s, resumes_s]), 9)
    order = np.argsort(onset_s, kind="stable")
    classes = np.full(len(onset_s), "N", object)
    lengths_s = missing_s[missing_s > 0]
    if len(resumes_s):
        file.warn(
            f"by its times, beats are missing at {len(lengths_s)} places, {lengths_s.sum():.1f} s in all"
        )
    labelled: list[Track] = []
    if marks:
        classes[1 : len(rr_s) + 1], is_bad = marks.classes[is_usable], marks.is_bad[is_usable]
        resumes_s, lengths_s = np.append(resumes_s, ends_s[is_bad]), np.append(lengths_s, rr_s[is_bad])
        for name, labels in marks.labels.items():
            labelled += _runs(file, f"{file.stem} {name}", labels[is_usable], ends_s - rr_s, ends_s)
    info = {"source": file.path.name, "detector": "device"}
    tracks = [Track(file.stem, "beats", onset_s[order], 0, classes[order], meaning="beats", info=info)]
    if len(resumes_s):
        gaps = Track(f"{file.stem} gaps", "intervals", resumes_s - lengths_s, lengths_s, "unreadable")
        tracks.append(gaps.replace(meaning="quality", info=info))
    return tracks + labelled, first_s


def _runs(file: InputFile, name: str, labels: NDArray[Any], starts_s: Floats, ends_s: Floats) -> list[Track]:
    firsts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    lasts = np.append(firsts[1:], len(labels)) - 1
    firsts, lasts = firsts[labels[firsts] != ""], lasts[labels[firsts] != ""]
    onset_s, duration_s = starts_s[firsts].round(9), (ends_s[lasts] - starts_s[firsts]).round(9)
    return [label_track(file, onset_s, duration_s, labels[firsts], name=name)] if len(firsts) else []
