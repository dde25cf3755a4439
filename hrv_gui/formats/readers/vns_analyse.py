"""The text that VNS Analyse exports: raw and corrected RR intervals in seconds, with notes."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import marker_tracks
from hrv_gui.formats.rr import listed_rr_s, rr_tracks
from hrv_gui.formats.text import head_text, text_blocks

_TITLE = re.compile(r"^RR-Intervalle - (Rohwerte|Korrigierte Werte).*", re.MULTILINE)
_NEXT_PART = re.compile(r"^[^\W\d]{4}", re.MULTILINE)


def _read(file: InputFile) -> Contents:
    _, *parts = _TITLE.split("".join(text_blocks(file)).replace("\r\n", "\n").replace("\r", "\n"))
    lists = {title: _NEXT_PART.split(text)[0] for title, text in zip(parts[::2], parts[1::2], strict=True)}
    title = "Rohwerte" if lists.get("Rohwerte", "").strip() else parts[-2]
    if title != "Rohwerte":
        file.warn("it has only the intervals that VNS Analyse corrected")
    elif len(lists) > 1:
        file.warn("its raw intervals were read, not those that VNS Analyse corrected")
    rows = [line.partition("Notiz:") for line in lists[title].splitlines() if line.strip()]
    rr_s = listed_rr_s(file, [value.strip('\t; "') for value, _, _ in rows])
    tracks, _ = rr_tracks(file, rr_s)
    lengths_s = np.where(rr_s > 0, rr_s, 0)
    starts_s = np.cumsum(lengths_s) - lengths_s
    notes = [(at_s, 0.0, row[2].strip('\t "')) for at_s, row in zip(starts_s, rows, strict=True) if row[1]]
    start_time = None
    if named := re.search(r"\d\d\.\d\d\.\d{4} \d\d\.\d\d", file.path.name):
        with suppress(ValueError):
            start_time = datetime.strptime(named[0], "%d.%m.%Y %H.%M")
            file.warn("its start is taken from the file's name, to the minute (option start_time)")
    return Contents(
        tracks=[*tracks, *marker_tracks(file, notes, f"{file.stem} notes")], start_time=start_time
    )


READER = Reader("VNS Analyse", lambda file: bool(_TITLE.search(head_text(file).replace("\r", "\n"))), _read)
