"""Labels for Audacity and WFDB, and RR intervals for Kubios."""

import re
import struct
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from hrv_gui.files import write_whole
from hrv_gui.formats import provenance
from hrv_gui.formats.labels import BEAT_CLASSES
from hrv_gui.model import Floats, InputError, Track

Warn = Callable[[str], object]

_BEAT_CODES = {symbol: code for code, symbol in enumerate("NLRaVFJASEj/Q", 1)}
_BEAT_CODES |= {"B": 25, "?": 30, "e": 34, "n": 35, "f": 38, "r": 41}
_NOTE, _WAVE_ON, _WAVE_OFF, _SKIP, _AUX = 22, 39, 40, 59, 63


def one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", text)


def check_not_before_zero(tracks: Sequence[Track], path: Path) -> None:
    for track in tracks:
        if len(track) and track.onset[0] < -5e-4:
            raise InputError(
                f"{path}: the format has no times before 0 s, and {track.name!r} has; export a span"
            )


def write_audacity(track: Track, path: Path) -> None:
    rows = zip(track.onset.tolist(), track.end.tolist(), track.label.tolist(), strict=True)
    _write_text("".join(f"{start:.6f}\t{end:.6f}\t{one_line(label)}\n" for start, end, label in rows), path)


def write_kubios(time_s: Floats, rr_ms: Floats, path: Path, *, has_gaps: bool) -> None:
    """A column of ms. With gaps, which such a list would close, the time of each beat and its RR, in s."""
    if has_gaps:
        lines = [f"{time:.6f}\t{rr / 1000:.6f}\n" for time, rr in zip(time_s, rr_ms, strict=True)]
    else:
        lines = [f"{rr:.3f}\n" for rr in rr_ms]
    _write_text("".join(lines), path)


def _write_text(text: str, path: Path) -> None:
    write_whole(path, text.encode(errors="replace"))


def write_wfdb(track: Track, path: Path, rate_hz: float, warn: Warn) -> None:
    """The MIT format. Beats get their codes, events are notes, and an interval is a `(` and a `)`."""
    check_not_before_zero([track], path)
    starts, ends = (
        np.rint(times.clip(0) * rate_hz).astype(int).tolist() for times in (track.onset, track.end)
    )
    symbols = track.columns.get("symbol", track.label).tolist()
    marks: list[tuple[int, int, str]] = []
    for start, end, label, symbol in zip(starts, ends, track.label.tolist(), symbols, strict=True):
        if track.kind == "beats":
            # The symbol that a beat was read with is stale once its class is changed.
            fitting = symbol if BEAT_CLASSES.get(symbol) == label else label
            marks.append((start, _BEAT_CODES.get(fitting, _BEAT_CODES["Q"]), ""))
        elif end > start:
            marks += [(start, _WAVE_ON, label), (end, _WAVE_OFF, label)]
        else:
            marks.append((start, _NOTE, label))
    if any(code == _WAVE_ON for _, code, _ in marks):
        warn(f"{path.name}: WFDB has no intervals, so each is a mark ( at its start and a mark ) at its end")
    if any(len(text.encode(errors="replace")) > 255 for _, _, text in marks):
        warn(f"{path.name}: labels were cut to the 255 bytes that WFDB allows")
    data, last = bytearray(_annotation(0, _NOTE, f"## time resolution: {rate_hz:.12g}")), 0
    for note in provenance.as_notes(provenance.facts_of(track, path)):
        data += _annotation(0, _NOTE, note)
    for sample, code, text in sorted(marks, key=lambda mark: mark[0]):
        data += _annotation(sample - last, code, text)
        last = sample
    write_whole(path, data + b"\0\0")


def _annotation(step: int, code: int, text: str) -> bytes:
    data = b""
    while step > 1023:
        skip = min(step, 2**31 - 1)
        data, step = data + struct.pack("<3H", _SKIP << 10, skip >> 16, skip & 0xFFFF), step - skip
    data += struct.pack("<H", code << 10 | step)
    if note := one_line(text).encode(errors="replace")[:255].decode(errors="ignore").encode():
        data += struct.pack("<H", _AUX << 10 | len(note)) + note + b"\0" * (len(note) % 2)
    return data
