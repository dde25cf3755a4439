"""Files whose clocks are so far apart that one of them was probably never set."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.model.changes import Change
from hrv_gui.model.project import Project
from hrv_gui.model.recording import Clock
from hrv_gui.model.setting_edits import place_sensor

_SHORTEST_GAP_S = 600.0


@dataclass
class ClockGroup:
    """Sensors and imported tracks that lie near each other in time."""

    start_s: float
    end_s: float
    names: list[str]


def clock_groups(project: Project) -> list[ClockGroup]:
    """In time order. A gap parts two groups if it is over ten minutes, and longer than any file."""
    items = [
        (min(each.start_s for each in filled), max(each.end_s for each in filled), sensor.name)
        for sensor in project.recording.sensors
        if not sensor.derived and (filled := [each for each in sensor.channels if len(each)])
    ]
    items += [
        (float(track.onset[0]), float(track.end.max()), track.name)
        for track in project.tracks.values()
        if len(track) and not track.run and not track.sensor and "source" in track.info
    ]
    gap_s = max([_SHORTEST_GAP_S, *(end_s - start_s for start_s, end_s, _ in items)])
    groups: list[ClockGroup] = []
    for start_s, end_s, name in sorted(items):
        if not groups or start_s - groups[-1].end_s > gap_s:
            groups.append(ClockGroup(start_s, end_s, []))
        groups[-1].end_s = max(groups[-1].end_s, end_s)
        groups[-1].names.append(name)
    return groups


def align_starts(project: Project) -> list[Change]:
    """Move files whose clocks are far apart so that they start together. Their labels move with them.

    Files that lie near each other keep their distance. Those nearest to the recording's 0 s stay.

    Parameters
    ----------
    project : Project
        The project.

    Returns
    -------
    list[Change]
        It is empty if no clocks are far apart.
    """
    if len(groups := clock_groups(project)) < 2:
        return []
    starts_s, ends_s = np.array([(each.start_s, each.end_s) for each in groups]).T
    shifts_s, borders_s = starts_s[abs(starts_s).argmin()] - starts_s, (ends_s[:-1] + starts_s[1:]) / 2
    changes: list[Change] = []
    for sensor in project.recording.sensors:
        times_s = [each.start_s for each in sensor.channels if len(each)]
        if times_s and not sensor.derived and (shift_s := shifts_s[np.searchsorted(borders_s, min(times_s))]):
            clock = Clock(float(sensor.clock.offset_s + shift_s), sensor.clock.drift_ppm)
            changes += place_sensor(project, sensor.name, clock=clock)
    for track in project.tracks.values():
        if not track.sensor and (moves_s := shifts_s[np.searchsorted(borders_s, track.onset)]).any():
            changes.append(project.put(track.replace(onset=track.onset + moves_s)))
    return changes
