"""Garmin FIT: the RR intervals of an activity, or its heart rate if none were logged."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import library_call, unpacked_path
from hrv_gui.formats.rr import rr_tracks
from hrv_gui.model import Channel, InputError, Sensor

_EPOCH = datetime(1989, 12, 31, tzinfo=UTC)
# Smaller timestamps count from when the device was switched on.
_LEAST_DATE_S = 0x10000000
_NO_INTERVAL = 0xFFFF
_TICKS_IN_S = 1024
_LONGEST_STORED_RR_S = 4.0


class _StoredBeats:
    """The beat times that a strap stored, as while swimming, in ticks of a clock of its own.

    A message with a timestamp ties that clock to the watch's. Others hold whole times, or their last 12 bits.
    """

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self._origin_s: float | None = None
        self._ticks = 0

    def add(self, message: Any) -> None:
        # The library expands the packed times itself, but from the wrong start.
        stored = {field.name: field.raw_value for field in message.fields if field.field_def is not None}
        whole, packed = stored.get("event_timestamp"), stored.get("event_timestamp_12")
        ticks = [each for each in (whole if isinstance(whole, tuple) else [whole]) if isinstance(each, int)]
        if ticks and isinstance(stamp := stored.get("timestamp"), int):
            self._origin_s = (
                stamp + (stored.get("fractional_timestamp") or 0) / 32768 - ticks[0] / _TICKS_IN_S
            )
        if not ticks and isinstance(packed, tuple | bytes):
            rates = stored.get("filtered_bpm")
            rates = rates if isinstance(rates, tuple) else (rates,)
            bits = int.from_bytes(bytes(0xFF if each is None else each for each in packed), "little")
            latest = self._ticks
            # Each beat has a rate; the slots after the last are padding.
            for slot in range(min(len(packed) * 8 // 12, sum(each is not None for each in rates))):
                ticks.append(latest := latest + ((bits >> 12 * slot) - latest) % 4096)
        if ticks and self._origin_s is not None:
            self._ticks = ticks[-1]
            self.times_s += [self._origin_s + each / _TICKS_IN_S for each in ticks]


def _read(file: InputFile) -> Contents:
    intervals: dict[str, list[tuple[float, float]]] = {"hrv": [], "beat_intervals": []}
    rates: dict[float, float] = {}
    first_s = now_s = np.nan
    strap = _StoredBeats()
    for message in _messages(file):
        stamp = _raw(message, "timestamp")
        if message.name in ("record", "beat_intervals") and isinstance(stamp, int):
            now_s = float(stamp)
            first_s = now_s if np.isnan(first_s) else first_s
        if message.name == "hr":
            strap.add(message)
        elif message.name in intervals:
            slots = _raw(message, "time")
            for rr_ms in slots if isinstance(slots, tuple | list) else [slots]:
                if isinstance(rr_ms, int) and rr_ms != _NO_INTERVAL:
                    intervals[message.name].append((rr_ms / 1000, now_s))
        elif isinstance(rate := _raw(message, "heart_rate"), int) and message.name == "record" and now_s >= 0:
            rates[now_s] = rate
    beats_s = np.unique(strap.times_s)
    first_s = beats_s[0] if np.isnan(first_s) and len(beats_s) else first_s
    start_time = _EPOCH + timedelta(seconds=first_s) if _LEAST_DATE_S <= first_s < 1 << 32 else None
    if len(beats_s) > 1 and not intervals["hrv"]:
        rr_s = np.diff(beats_s)
        is_interval = rr_s < _LONGEST_STORED_RR_S
        tracks, begins_s = rr_tracks(file, rr_s[is_interval], beats_s[1:][is_interval] - first_s)
        return Contents(
            tracks=[each.replace(onset=each.onset + begins_s) for each in tracks], start_time=start_time
        )
    if rows := intervals["hrv"] or intervals["beat_intervals"]:
        if not intervals["hrv"]:
            file.warn(
                "its beat intervals may come from the optical sensor, which times pulses and not R peaks"
            )
        rr_s, noted_s = np.array(rows).T
        # Intervals have no times of their own; the records around them show where the timer was stopped.
        tracks, _ = rr_tracks(file, rr_s, noted_s - first_s)
        late_s = float(np.nan_to_num(noted_s[0] - first_s - rr_s[0]))
        if late_s > 3:
            tracks = [track.replace(onset=track.onset + late_s) for track in tracks]
        return Contents(tracks=tracks, start_time=start_time)
    if len(rates) < 2:
        raise file.not_data("it has neither RR intervals nor a heart rate")
    file.warn("it has a heart rate but no RR intervals, so no HRV; the device logs them if 'Log HRV' is on")
    times_s, values = np.array(sorted(rates.items())).T
    channel = Channel.stamped("heart_rate", "heart_rate", "bpm", values, times_s - first_s)
    return Contents([Sensor(file.stem, (channel,))], start_time=start_time)


def _raw(message: Any, name: str) -> Any:
    return next((field.raw_value for field in message.fields if field.name == name), None)


def _messages(file: InputFile) -> Iterator[Any]:
    """Those before any damage."""
    import fitdecode

    with unpacked_path(file) as path, path.open("rb") as raw:
        size, count, is_done = path.stat().st_size, 0, False
        frames = iter(fitdecode.FitReader(raw, processor=None, check_crc=fitdecode.CrcCheck.READONLY))
        while not is_done:
            file.report(raw.tell() / size)
            batch = []
            try:
                with library_call(file, "fitdecode"):
                    for frame in frames:
                        batch.append(frame)
                        if len(batch) == 1000:
                            break
                    else:
                        is_done = True
            except InputError:
                if not count and len(batch) < 3:
                    raise
                file.warn("the file is cut short or damaged; the part before that was read")
                is_done = True
            count += len(batch)
            if any(isinstance(frame, fitdecode.FitCRC) and not frame.matched for frame in batch):
                file.warn("its checksum does not match, so some values may be wrong")
            yield from (frame for frame in batch if isinstance(frame, fitdecode.FitDataMessage))


READER = Reader("Garmin FIT", lambda file: file.head[8:12] == b".FIT" and file.head[0] in (12, 14), _read)
