"""Firstbeat's SDF, which Suunto's older programs write too: a header, and RR intervals in ms."""

import re
from contextlib import suppress
from datetime import datetime

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.rr import listed_rr_s, rr_tracks
from hrv_gui.formats.text import head_text, text_blocks


def _recognises(file: InputFile) -> bool:
    start = head_text(file)[:4096].lstrip().upper()
    return start.startswith("[HEADER]") and ("STARTTIME=" in start or "[CUSTOM1]" in start)


def _read(file: InputFile) -> Contents:
    text = "".join(text_blocks(file))
    listed = re.search(r"\[CUSTOM1\]([^\[]*)", text, re.IGNORECASE)
    tracks, _ = rr_tracks(file, listed_rr_s(file, listed[1].split() if listed else []))
    start_time = None
    if stated := re.search(r"STARTTIME=(\d\d?)\.(\d\d?)\.(\d{4}) (\d\d?)[:.](\d\d)[:.](\d\d)", text):
        day, month, year, hour, minute, second = map(int, stated.groups())
        with suppress(ValueError):
            start_time = datetime(year, month, day, hour, minute, second)
    if start_time is None:
        file.warn("the start in its header cannot be read (option start_time)")
    return Contents(tracks=tracks, start_time=start_time)


READER = Reader("Firstbeat SDF", _recognises, _read)
