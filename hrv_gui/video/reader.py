"""Finding the frame that is on show at a given time."""

import math
import time
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model import InputError
from hrv_gui.model.errors import install_command
from hrv_gui.video.files import container_of, open_ordinary

# A frame's time, written to the millisecond, leads back to that frame.
_ROUNDING_S = 0.0005
# Frames that were decoded on the way are kept, so that stepping back is quick.
_KEPT_PIXELS = 40_000_000
_MOST_KEPT = 60


@dataclass(frozen=True, eq=False)
class Frame:
    """On show from `start_s` to `end_s`, counted from the first frame. `rgb` is rows × columns × 3."""

    start_s: float
    end_s: float
    rgb: NDArray[np.uint8]

    def save_png(self, path: str | Path) -> None:
        av = _pyav()
        encoder = av.CodecContext.create("png", "w")
        encoder.height, encoder.width, encoder.pix_fmt = *self.rgb.shape[:2], "rgb24"
        packets = encoder.encode(av.VideoFrame.from_ndarray(self.rgb, "rgb24")) + encoder.encode(None)
        try:
            Path(path).write_bytes(b"".join(map(bytes, packets)))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error


class VideoReader:
    """One thread at a time may use it."""

    def __init__(self, path: Path) -> None:
        self.path, self._av = path, _pyav()
        with ExitStack() as opened:
            file = opened.enter_context(open_ordinary(path))
            self._format = container_of(file, path)
            try:
                self._container = opened.enter_context(
                    self._av.open(
                        file,
                        format=self._format,
                        container_options={"protocol_whitelist": "none"},
                        metadata_errors="replace",
                    )
                )
                self._start()
            except (self._av.FFmpegError, OSError) as error:
                raise InputError(f"{path}: the video is damaged or cut short ({error.strerror})") from error
            self._close = weakref.finalize(self, opened.pop_all().close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._kept.clear()
        self._close()

    def frame_at(
        self, time_s: float, *, steps: int = 0, longest_px: int | None = None, within_s: float = math.inf
    ) -> Frame | None:
        """The frame at that time, or so many `steps` from it; None outside the video.

        After `within_s` of decoding, the frame that has been reached is given instead.
        """
        try:
            found = self._find(time_s, time.monotonic() + within_s)
            for _ in range(abs(steps)):
                if found:
                    found = self._find(found[1] if steps > 0 else found[0] - 1.5 * _ROUNDING_S) or found
            return Frame(found[0], found[1], self._upright(found[2], longest_px)) if found else None
        except (self._av.FFmpegError, OSError) as error:
            raise InputError(f"{self.path}: cannot be read at {time_s:.3f} s ({error.strerror})") from error

    def _start(self) -> None:
        cover = self._av.stream.Disposition.attached_pic
        streams = [each for each in self._container.streams.video if not each.disposition & cover]
        if not streams or streams[0].codec_context is None:
            raise InputError(f"{self.path}: holds no picture that can be decoded")
        self._stream = stream = streams[0]
        stream.thread_type = "AUTO"
        self._tick_s = float(stream.time_base)
        self._usual_ticks = max(round(1 / (float(stream.guessed_rate or 25) * self._tick_s)), 1)
        self._frames = self._timed()
        first = next(self._frames, None)
        if first is None:
            raise InputError(f"{self.path}: holds no picture that can be decoded")
        self._origin, picture = first[0], first[2]
        room = min(max(_KEPT_PIXELS // (picture.width * picture.height), 2), _MOST_KEPT)
        self._kept = deque([first], room)
        matrix = picture.side_data.get("DISPLAYMATRIX")
        self._matrix = np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]] if matrix else (1, 0, 0, 1)
        self._pixel_aspect = min(max(float(stream.sample_aspect_ratio or 1), 0.25), 4)
        self.duration_s = float(
            (stream.duration or 0) * self._tick_s or (self._container.duration or 0) / 1e6
        )
        self.duration_s = self._end_s()

    def _end_s(self) -> float:
        """Where the frames end, which in a file that was cut short is before its header says."""
        self._seek(self._origin + round(self.duration_s / self._tick_s))
        self._kept.extend(self._frames)
        return self._seconds(self._kept[-1][1])

    def _seconds(self, ticks: int) -> float:
        return float((ticks - self._origin) * self._tick_s)

    def _find(self, time_s: float, deadline_s: float = math.inf) -> tuple[float, float, Any] | None:
        if not 0 <= time_s + _ROUNDING_S < self.duration_s:
            return None
        wanted, kept = self._origin + math.floor((time_s + _ROUNDING_S) / self._tick_s), self._kept
        if not kept or wanted < kept[0][0] or self._has_key_frame(kept[-1][1], wanted):
            self._seek(wanted)
        while kept[-1][1] <= wanted and time.monotonic() < deadline_s:
            if (following := next(self._frames, None)) is None:
                return None
            kept.append(following)
        found = next((each for each in reversed(kept) if each[0] <= wanted), None)
        return (self._seconds(found[0]), self._seconds(found[1]), found[2]) if found else None

    def _has_key_frame(self, after: int, until: int) -> bool:
        """Whether seeking would save decoding. Over a few frames it never does."""
        if until - after < 8 * self._usual_ticks:
            return False
        index = self._stream.index_entries
        found = index.search_timestamp(until, backward=True)
        return bool(found < 0 or index[found].timestamp > after)

    def _seek(self, wanted: int) -> None:
        """To a frame at or before that tick. Files are indexed in decoding order, so a seek can land late."""
        back, second = 0, math.ceil(1 / self._tick_s)
        self._kept.clear()
        while True:
            first, at_start = None, wanted - back < self._origin - second
            with suppress(self._av.FFmpegError):
                self._container.seek(max(wanted - back, min(self._origin, 0)), stream=self._stream)
                self._frames = self._timed()
                first = next(self._frames, None)
            if first and (first[0] <= wanted or at_start):
                self._kept.append(first)
                return
            if at_start:
                raise InputError(f"{self.path}: the video is damaged, and no frame can be found in it")
            back = 2 * back or math.ceil(second / 4)

    def _timed(self) -> Iterator[tuple[int, int, Any]]:
        """Start, end and picture of each frame from here on. A frame lasts until the next one."""
        start, held = 0, None
        for picture in self._decoded():
            # AVI has no times of showing: its frames are shown as the decoder gives them up.
            stamp = picture.dts if self._format == "avi" else picture.pts
            if held is None:
                if stamp is not None:
                    start, held = stamp, picture
                continue
            stamp = start + self._usual_ticks if stamp is None else stamp
            if stamp > start:
                yield start, stamp, held
                start, held = stamp, picture
        if held is not None:
            yield start, start + (held.duration or self._usual_ticks), held

    def _decoded(self) -> Iterator[Any]:
        for packet in self._container.demux(self._stream):
            # AVI marks a skipped frame by an empty packet, which a decoder would take for the end.
            if packet.size or packet.dts is None:
                with suppress(self._av.InvalidDataError):
                    yield from packet.decode()

    def _upright(self, picture: Any, longest_px: int | None) -> NDArray[np.uint8]:
        width, height = picture.width * self._pixel_aspect, picture.height
        scale = min((longest_px or math.inf) / max(width, height), 1)
        rgb = picture.to_ndarray(
            format="rgb24", width=max(round(width * scale), 2), height=max(round(height * scale), 2)
        )
        across, across_to_down, down_to_across, down = map(int, self._matrix)
        if abs(across_to_down) > abs(across):
            rgb, across, down = rgb.transpose(1, 0, 2), down_to_across, across_to_down
        return np.ascontiguousarray(rgb[:: -1 if down < 0 else 1, :: -1 if across < 0 else 1])


def _pyav() -> Any:
    try:
        import av
    except ImportError as error:
        raise InputError(f"Video needs PyAV. Install it with: {install_command('hrv-gui[video]')}") from error
    return av
