"""Sensors, their clocks, and the recording that they make together."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from numpy.typing import NDArray

from hrv_gui.model.channel import Channel, Level, Samples
from hrv_gui.model.errors import InputError

SITES = ("trunk", "thigh")
_SITE_WORDS = {
    "trunk": ("chest", "trunk", "back", "sternum", "torso", "thorax", "lumbar"),
    "thigh": ("thigh", "leg", "pocket", "phone", "smartphone"),
}


@dataclass(frozen=True)
class Clock:
    """How a sensor's time relates to the recording's.

    Recording time is the sensor's time × (1 + drift) + offset.

    Parameters
    ----------
    offset_s : float
        The recording's time at the sensor's 0 s.
    drift_ppm : float
        The drift in parts per million.

    Examples
    --------
    >>> hrv_gui.Clock(offset_s=2).to_recording(10)
    12.0
    """

    offset_s: float = 0.0
    drift_ppm: float = 0.0

    @property
    def scale(self) -> float:
        """Seconds of the recording in one second of the sensor."""
        return 1 + self.drift_ppm * 1e-6

    def to_recording(self, sensor_s: Any) -> Any:
        """Convert the sensor's time to the recording's.

        Parameters
        ----------
        sensor_s : object
            A time or an array of times.

        Returns
        -------
        object
        """
        return sensor_s * self.scale + self.offset_s

    def to_sensor(self, recording_s: Any) -> Any:
        """Convert the recording's time to the sensor's.

        Parameters
        ----------
        recording_s : object
            A time or an array of times.

        Returns
        -------
        object
        """
        return (recording_s - self.offset_s) / self.scale


@dataclass(frozen=True, eq=False)
class Sensor:
    """A device at a body site (`trunk`, `thigh`, or empty if unknown), or the channels that a plugin derived.

    The channels' times already include `clock`.

    Parameters
    ----------
    name : str
        The sensor's name.
    channels : tuple[Channel, ...]
        Its signals.
    site : str
        Where it was worn.
    clock : Clock
        How its time relates to the recording's.
    derived : bool
        Whether a plugin made it.
    """

    name: str
    channels: tuple[Channel, ...]
    site: str = ""
    clock: Clock = Clock()
    derived: bool = False

    def of_kind(self, kind: str) -> tuple[Channel, ...]:
        """Give the channels of one kind.

        Parameters
        ----------
        kind : str
            The kind of signal, such as `ecg`.

        Returns
        -------
        tuple[Channel, ...]
        """
        return tuple(channel for channel in self.channels if channel.kind == kind)

    def with_clock(self, clock: Clock) -> "Sensor":
        """Give the sensor with its channels moved to another clock.

        Parameters
        ----------
        clock : Clock
            Takes the place of the present one.

        Returns
        -------
        Sensor
        """
        if clock == self.clock:
            return self
        scale = clock.scale / self.clock.scale
        change = Clock(clock.offset_s - self.clock.offset_s * scale, (scale - 1) * 1e6)
        return replace(self, clock=clock, channels=tuple(_retimed(each, change) for each in self.channels))


@dataclass(frozen=True)
class Source:
    """A file that was imported."""

    path: str
    size_bytes: int
    sha256: str


@dataclass(frozen=True, eq=False)
class Recording:
    """`start_time` is the wall clock at 0 s, if known. `warnings` list what import assumed or repaired."""

    name: str
    sensors: tuple[Sensor, ...] = ()
    start_time: datetime | None = None
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()

    def sensor(self, name: str) -> Sensor | None:
        return next((sensor for sensor in self.sensors if sensor.name == name), None)

    def required_sensor(self, name: str) -> Sensor:
        sensor = self.sensor(name)
        if sensor is None:
            known = ", ".join(each.name for each in self.sensors if not each.derived) or "none"
            raise InputError(f"{self.name}: there is no sensor {name!r} (sensors: {known})")
        return sensor

    def channels(self, kind: str | None = None) -> list[Channel]:
        return [each for sensor in self.sensors for each in sensor.channels if kind in (None, each.kind)]


def guess_site(*names: str) -> str:
    """The body site that the first telling name speaks of, or an empty string."""
    for name in names:
        words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
        # "phone_chest" is a phone on the chest: a body part outranks the kind of device.
        for site, site_words in _SITE_WORDS.items():
            if any(word in site_words for word in words):
                return site
    return ""


@dataclass(frozen=True, eq=False)
class _RetimedSamples:
    times_s: Samples
    clock: Clock

    def __len__(self) -> int:
        return len(self.times_s)

    def __getitem__(self, rows: slice, /) -> NDArray[Any]:
        return self.clock.to_recording(self.times_s[rows])


def _retimed(channel: Channel, clock: Clock) -> Channel:
    def view(times_s: Samples | None) -> Samples | None:
        return None if times_s is None else _RetimedSamples(times_s, clock)

    return replace(
        channel,
        rate_hz=channel.rate_hz / clock.scale,
        start_s=clock.to_recording(channel.start_s),
        times_s=view(channel.times_s),
        levels=tuple(Level(level.step, level.min_max, view(level.times_s)) for level in channel.levels),
    )
