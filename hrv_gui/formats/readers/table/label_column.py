"""A column of labels beside the samples."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.labels import label_track, spelling_key
from hrv_gui.formats.timing import Timing
from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.channel import BLOCK_SAMPLES, Samples

_MAX_CLASSES = 10_000
_NO_LABEL = ("", "n/a", "NA", "nan", "NaN", "null")


class LabelCodes:
    """Numbers a column's texts, so that they can be kept and sorted like samples. NaN is no label.

    Spellings of one label share a number. `respelled` gives the first spelling for each later one.
    """

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.respelled: dict[str, str] = {}
        self._codes: dict[str, float] = dict.fromkeys(_NO_LABEL, np.nan)
        self._by_key: dict[str, int] = {}

    def encode(self, cells: NDArray[Any]) -> Floats:
        if not len(cells) or len(self.texts) > _MAX_CLASSES:
            return np.full(len(cells), np.nan)
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        texts = [str(cell).strip() for cell in cells[starts]]
        codes = [self._codes[text] if text in self._codes else self._add(text) for text in texts]
        return np.repeat(np.array(codes, dtype=np.float64), np.diff(starts, append=len(cells)))

    def _add(self, text: str) -> float:
        code = self._codes[text] = self._by_key.setdefault(spelling_key(text), len(self.texts))
        if code == len(self.texts):
            self.texts.append(text)
        else:
            self.respelled[text] = self.texts[code]
        return code


def runs_as_track(
    file: InputFile, name: str, coder: LabelCodes, codes: Samples, timing: Timing
) -> list[Track]:
    """An interval for each run of one label, ending at gaps; events where labels stand on single samples."""
    texts = np.array(coder.texts, dtype=object)
    if len(texts) > _MAX_CLASSES:
        file.warn(f"{name!r} has over {_MAX_CLASSES:,} different texts, so it is not taken as labels")
        return []
    if changes := [f"{later!r} as {first!r}" for later, first in coder.respelled.items()]:
        file.warn(f"two spellings of one label were joined: {', '.join(changes[:10])}")
    channel = Channel(name, "", "", codes, timing.rate_hz, timing.start_s, timing.times_s)
    rows, onsets, ends, labels = [[0]], [channel.times(0, 1)], [], [channel.read(0, 1)]
    for first in range(0, len(channel) - 1, BLOCK_SAMPLES):
        times = channel.times(first, first + BLOCK_SAMPLES + 1)
        values = np.nan_to_num(channel.read(first, first + BLOCK_SAMPLES + 1), nan=-1)
        is_gap = np.diff(times) > channel.gap_s
        last = np.flatnonzero((values[1:] != values[:-1]) | is_gap)
        rows.append((first + last + 1).tolist())
        onsets.append(times[last + 1])
        ends.append(np.where(is_gap[last], times[last] + 1 / channel.rate_hz, times[last + 1]))
        labels.append(values[last + 1])
    onset, end = np.concatenate(onsets), np.append(np.concatenate([[], *ends]), channel.end_s)
    code = np.nan_to_num(np.concatenate(labels), nan=-1).astype(int)
    lengths = np.diff(np.concatenate(rows), append=len(channel))
    keep = code >= 0
    # In a column of markers, 0 is no marker.
    marks = keep & ~np.isin(code, np.flatnonzero(np.isin(texts, ["0", "0.0"])))
    are_events = marks.any() and (lengths[marks] == 1).all() and marks.sum() < len(channel) / 2
    keep = marks if are_events else keep
    if not keep.any():
        return []
    duration = np.zeros(keep.sum()) if are_events else np.round(end - onset, 9)[keep]
    return [label_track(file, onset[keep], duration, texts[code[keep]], name=name)]
