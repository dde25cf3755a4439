"""The RR intervals of a Suunto watch: Moveslink's SML and XML, and the JSON of the Suunto app."""

import re
from contextlib import suppress
from datetime import datetime

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.rr import listed_rr_s, rr_tracks
from hrv_gui.formats.text import head_text

# The same few elements in all three, among megabytes of positions that need not be parsed.
_INTERVALS = re.compile(
    rb'<R-R>\s*<Data>([^<]*)<|<IBI>([^<]*)<|"R-R"\s*:\s*\{\s*"Data"\s*:\s*[\["]([^\]"]*)[\]"]'
    rb'|"IBI"\s*:\s*\[([^\]]*)\]'
)
_START = re.compile(r'DateTime(?:>|"\s*:\s*")([^<"]{19,40})')


def _recognises(file: InputFile) -> bool:
    start = head_text(file)[:2000].lstrip()
    if start.startswith("{"):
        return '"DeviceLog"' in start
    return start.startswith("<") and ("<sml" in start or ("<header>" in start and "<Duration>" in start))


def _read(file: InputFile) -> Contents:
    content = b"".join(file.blocks())
    lists = [b"".join(found).decode("latin-1") for found in _INTERVALS.findall(content)]
    tracks, _ = rr_tracks(file, listed_rr_s(file, " ".join(lists).replace(",", " ").split()))
    if b'"Pause"' in content or b"<Pause>" in content:
        file.warn("the watch was paused, but its intervals have no times: they follow each other with no gap")
    start_time = None
    if stated := _START.search(head_text(file)):
        with suppress(ValueError):
            start_time = datetime.fromisoformat(stated[1])
    return Contents(tracks=tracks, start_time=start_time)


READER = Reader("Suunto", _recognises, _read)
