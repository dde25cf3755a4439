"""Signals as CSV, with or without a label for each sample."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.files import written_aside
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.names import split_unit
from hrv_gui.formats.result_file import guarded
from hrv_gui.formats.writers.label_files import Warn, one_line
from hrv_gui.formats.writers.samples import SAME_TIME_S, share_times, values_at
from hrv_gui.model import Channel, Floats, Progress, Track

_BLOCK_ROWS = 50_000


def write_samples(
    names: Mapping[Channel, str], tracks: Sequence[Track], path: Path, progress: Progress, warn: Warn
) -> None:
    """A row for each sample of the fastest channel: `time_s`, the channels, and a column for each track."""
    import pandas as pd

    base = max(names, key=lambda channel: (channel.rate_hz, len(channel)))
    others = [channel for channel in names if not share_times(base, channel)]
    if others:
        listed = ", ".join(names[channel] for channel in others)
        warn(f"{path.name}: interpolated at the times of {names[base]}: {listed}")
    if any(each.start_s < base.start_s - 1 or each.end_s > base.end_s + 1 for each in others):
        warn(f"{path.name}: what was recorded before or after {names[base]} is left out")
    titles = ["time_s"]
    for channel, name in names.items():
        titles.append(
            unique_name(f"{split_unit(name)[0]} ({channel.unit})" if channel.unit else name, titles)
        )
    for track in tracks:
        titles.append(unique_name(f"label {track.name}" if len(tracks) > 1 else "label", titles))
        if (track.onset[1:] < np.maximum.accumulate(track.end)[:-1] - 1e-3).any():
            warn(
                f"{path.name}: where labels of {track.name!r} overlap, a sample has the one that starts last"
            )
    rows = [_label_rows(track, base) for track in tracks]
    with (
        written_aside(path) as aside,
        aside.open("w", encoding="utf-8", errors="replace", newline="") as stream,
    ):
        for first in range(0, len(base), _BLOCK_ROWS):
            progress(first / len(base), f"Writing {path.name}")
            times_s = base.times(first, first + _BLOCK_ROWS)
            columns = [np.round(times_s, 7)]
            for channel in names:
                if channel in others:
                    columns.append(values_at(channel, times_s).astype(channel.values[:1].dtype))
                else:
                    columns.append(np.asarray(channel.values[first : first + _BLOCK_ROWS]))
            columns += [
                _labels(track, *own, first, len(times_s)) for track, own in zip(tracks, rows, strict=True)
            ]
            header = [guarded(one_line(title)) for title in titles] if not first else False
            pd.DataFrame(dict(enumerate(columns))).to_csv(
                stream, header=header, index=False, lineterminator="\n"
            )


def _label_rows(track: Track, base: Channel) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first sample of each label, and the one after its last. An event has its nearest sample."""
    is_point = track.duration == 0
    half_s = 0.5 / base.rate_hz
    firsts = _rows_at(base, np.where(is_point, track.onset - half_s, track.onset))
    lasts = _rows_at(base, np.where(is_point, track.onset + base.gap_s / 2, track.end))
    is_inside = (track.onset >= base.start_s - half_s) & (lasts > firsts)
    return firsts, np.where(is_point, firsts + is_inside, lasts)


def _rows_at(base: Channel, times_s: Floats) -> NDArray[Any]:
    rows = np.zeros(len(times_s), int)
    for first in range(0, len(base), 20 * _BLOCK_ROWS):
        rows += np.searchsorted(base.times(first, first + 20 * _BLOCK_ROWS), times_s - SAME_TIME_S)
    return rows


def _labels(track: Track, firsts: NDArray[Any], lasts: NDArray[Any], first: int, count: int) -> NDArray[Any]:
    labels = np.full(count, "", object)
    for row in np.flatnonzero((firsts < first + count) & (lasts > first)):
        labels[max(firsts[row] - first, 0) : lasts[row] - first] = guarded(
            one_line(track.label[row]) or "event"
        )
    return labels
