"""Puts the contents of several files together, with a name of its own for each sensor and track."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from hrv_gui.formats import provenance
from hrv_gui.formats.alignment import Part, line_up
from hrv_gui.formats.bad_stretches import with_bad_stretches, with_device_gaps
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.plausibility import check_parts
from hrv_gui.model import Recording, Sensor, Track, guess_site


def assemble(name: str, parts: Sequence[Part]) -> tuple[Recording, list[Track]]:
    start_time = line_up(parts)
    check_parts(parts)
    sensor_names = Counter(sensor.name for part in parts for sensor in part.contents.sensors)
    track_names = Counter(track.name for part in parts for track in part.contents.tracks)
    has_folders = len({part.file.path.parent for part in parts}) > 1
    sensors: dict[str, Sensor] = {}
    tracks: dict[str, Track] = {}
    for part in parts:
        # chest/acc.csv and thigh/acc.csv are told apart by their folders.
        folder = part.file.path.parent.name if has_folders else ""
        may_guess = not any(option.startswith("site") for option in part.file.options)
        renamed = {}
        for sensor in part.contents.sensors:
            new = renamed[sensor.name] = unique_name(_told_apart(sensor.name, folder, sensor_names), sensors)
            sensors[new] = replace(
                sensor, name=new, site=sensor.site or guess_site(folder if may_guess else "")
            )
        restored = [provenance.restored(part.file, each) for each in part.contents.tracks]
        for track in with_bad_stretches(part.file, restored):
            new = unique_name(_told_apart(track.name, folder, track_names), tracks)
            tracks[new] = track.replace(name=new, sensor=renamed.get(track.sensor, track.sensor))
    return Recording(name, tuple(sensors.values()), start_time), with_device_gaps(list(tracks.values()))


def _told_apart(name: str, folder: str, names: Counter[str]) -> str:
    return f"{folder} {name}" if folder and names[name] > 1 else name
