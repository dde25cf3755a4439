"""phyphox exports. Their tables are ordinary ones; `meta/time.csv` adds the clock and the pauses."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from hrv_gui.formats.clock import EPOCH_RANGE_S, time_zone
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, first_lines
from hrv_gui.formats.numerals import to_number
from hrv_gui.formats.readers import table
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.text import head_text
from hrv_gui.model import Channel, Floats
from hrv_gui.model.channel import BLOCK_SAMPLES, Samples


def _clock_file(file: InputFile) -> InputFile:
    return InputFile(file.path.parent / "meta" / "time.csv")


def _is_clock(file: InputFile) -> bool:
    return cells_in(first_lines(file, 1)[0].lower())[:3] == ["event", "experiment time", "system time"]


def _recognises(file: InputFile) -> bool:
    clock = _clock_file(file)
    is_timed = any(name.endswith("(s)") for name in cells_in(first_lines(file, 1)[0])[:1])
    return _is_clock(file) or (is_timed and clock.path.is_file() and _is_clock(clock))


def _companions(file: InputFile) -> list[Path]:
    meta = _clock_file(file).path.parent
    return [path for path in (meta / "time.csv", meta / "device.csv") if path.is_file()]


def _read(file: InputFile) -> Contents:
    if _is_clock(file):
        raise file.not_data("it only has the clock times of the files in the folder above")
    contents = table.READER.read(file)
    rows = [cells_in(line) for line in head_text(_clock_file(file)).splitlines()]
    rows = [row for row in rows if len(row) > 2 and row[0].upper() == "START"]
    own_s, epoch_s = (np.array([to_number(row[at], ".") for row in rows]) for at in (1, 2))
    is_usable = (epoch_s > EPOCH_RANGE_S[0]) & (epoch_s < EPOCH_RANGE_S[1]) & (own_s >= 0) & (own_s < 1e8)
    if not rows or not is_usable.all() or (np.diff(own_s) < 0).any() or contents.start_time:
        file.warn("the clock times in meta/time.csv cannot be used (option start_time)")
        return contents
    found = re.search(r"UTC([+-])([01]\d):?([0-5]\d)$", rows[0][-1])
    zone = (
        timezone(int(found[1] + "1") * timedelta(hours=int(found[2]), minutes=int(found[3])))
        if found
        else UTC
    )
    start = datetime.fromtimestamp(epoch_s[0] - own_s[0], time_zone(file) or zone)
    if len(rows) == 1:
        return replace(contents, start_time=start)
    # The experiment's own time stands still during a pause.
    paused_s = np.maximum.accumulate(epoch_s - own_s - epoch_s[0] + own_s[0])
    file.warn(f"the recording was paused {len(rows) - 1} times, {paused_s[-1]:,.1f} s in all, left as gaps")

    def with_pauses(times_s: Floats) -> Floats:
        return times_s + paused_s[np.searchsorted(own_s[1:], times_s, side="right")]

    shared: dict[tuple[object, ...], Samples] = {}

    def retimed(channel: Channel) -> Channel:
        key = (id(channel.times_s), channel.start_s, channel.rate_hz, len(channel))
        if key not in shared:
            spool = Spool(exact=True)
            for first in range(0, len(channel), BLOCK_SAMPLES):
                spool.append(with_pauses(channel.times(first, min(first + BLOCK_SAMPLES, len(channel)))))
            shared[key] = spool.finish()
        return replace(channel, start_s=float(shared[key][:1][0]), times_s=shared[key])

    sensors = [replace(each, channels=tuple(map(retimed, each.channels))) for each in contents.sensors]
    tracks = [track.replace(onset=with_pauses(track.onset)) for track in contents.tracks]
    return Contents(sensors, tracks, start)


READER = Reader("phyphox", _recognises, _read, _companions)
