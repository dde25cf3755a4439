"""Signals as plain HDF5: a group for each sensor, and a dataset for each channel."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from hrv_gui.files import written_aside
from hrv_gui.files.hdf5 import new_hdf5
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.writers.label_files import one_line
from hrv_gui.formats.writers.samples import by_times
from hrv_gui.model import Progress, Sensor
from hrv_gui.model.channel import BLOCK_SAMPLES


def write_hdf5(
    sensors: Sequence[Sensor], start_time: datetime | None, path: Path, progress: Progress
) -> None:
    """Channels with uneven times have them in `time_s` beside them, in a subgroup if others have not."""
    total, done = sum(len(channel) for sensor in sensors for channel in sensor.channels), 0
    with written_aside(path) as aside, new_hdf5(aside, track_order=True) as (file, check):
        if start_time:
            file.attrs["start_time"] = start_time.isoformat()
        for sensor in sensors:
            top = file.create_group(unique_name(_name(sensor.name), file), track_order=True)
            top.attrs["site"] = sensor.site
            groups = by_times(sensor.channels)
            for channels in groups:
                group, base = top, channels[0]
                if base.times_s is not None:
                    if len(groups) > 1:
                        group = top.create_group(unique_name(_name(base.kind), top), track_order=True)
                        group.attrs["site"] = sensor.site
                    times = group.create_dataset("time_s", (len(base),), "f8")
                    times.attrs["unit"] = "s"
                    for first in range(0, len(base), BLOCK_SAMPLES):
                        times[first : first + BLOCK_SAMPLES] = base.times(first, first + BLOCK_SAMPLES)
                        check()
                for channel in channels:
                    name = unique_name(_name(channel.name), ["time_s", *group])
                    data = group.create_dataset(name, (len(channel),), channel.values[:1].dtype)
                    data.attrs.update(unit=channel.unit, kind=channel.kind)
                    if channel.times_s is None:
                        data.attrs.update(rate_hz=channel.rate_hz, start_s=channel.start_s)
                    for first in range(0, len(channel), BLOCK_SAMPLES):
                        progress((done + first) / total, f"Writing {path.name}")
                        data[first : first + BLOCK_SAMPLES] = channel.values[first : first + BLOCK_SAMPLES]
                        check()
                    done += len(channel)


def _name(text: str) -> str:
    return one_line(text).replace("/", "_").strip(".") or "signal"
