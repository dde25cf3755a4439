"""Channels side by side: which share their times, what they are called, and their values at other times."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.names import kind_in_name, words
from hrv_gui.model import Channel, Floats, Sensor
from hrv_gui.model.channel import BLOCK_SAMPLES
from hrv_gui.signals.kinds import signal_kind

SAME_TIME_S = 1e-6


def share_times(first: Channel, second: Channel) -> bool:
    if len(first) != len(second):
        return False
    if first.times_s is None and second.times_s is None:
        return (first.rate_hz, first.start_s) == (second.rate_hz, second.start_s)
    return first.times_s is second.times_s or all(
        np.array_equal(first.times(row, row + BLOCK_SAMPLES), second.times(row, row + BLOCK_SAMPLES))
        for row in range(0, len(first), BLOCK_SAMPLES)
    )


def by_times(channels: Sequence[Channel]) -> list[list[Channel]]:
    groups: list[list[Channel]] = []
    for channel in channels:
        group = next((each for each in groups if share_times(each[0], channel)), None)
        if group is None:
            groups.append(group := [])
        group.append(channel)
    return groups


def telling_names(sensors: Sequence[Sensor]) -> dict[Channel, str]:
    """Names from which a reader can tell kind, axis and body site."""
    names: dict[Channel, str] = {}
    places: list[str] = []
    for number, sensor in enumerate(sensors, 1):
        place = sensor.site or (f"s{number}" if len(sensors) > 1 else "")
        places.append(place := f"{place}{number}" if place in places else place)
        for channel in sensor.channels:
            name = channel.name
            if len(sensors) > 1 and not name.startswith(place):
                name = f"{place} {name}"
            kind, alike = signal_kind(channel.kind), sensor.of_kind(channel.kind)
            word, is_told = kind.export_word or kind.name, kind_in_name(name) == kind.name
            if kind.is_imported and len(alike) == kind.axes == 3 and (kind.tells_site or not is_told):
                name = f"{place} {word} {'xyz'[alike.index(channel)]}".strip()
            elif (kind.is_imported or kind.export_word) and not is_told and word.lower() not in words(name):
                name = f"{word} {name}"
            names[channel] = unique_name(name, names.values())
    return names


def values_at(channel: Channel, times_s: Floats) -> Floats:
    """The samples at these sorted times, on a straight line between two; NaN in gaps and outside."""
    first, last = channel.index_at(times_s[0]) - 1, channel.index_at(times_s[-1]) + 2
    own_s, values = channel.times(first, last), channel.read(first, last)
    if not len(own_s):
        return np.full(len(times_s), np.nan)
    after = np.searchsorted(own_s, times_s - SAME_TIME_S).clip(max=len(own_s) - 1)
    between = np.interp(times_s, own_s, values, left=np.nan, right=np.nan)
    between[own_s[after] - own_s[(after - 1).clip(0)] > channel.gap_s] = np.nan
    return np.where(np.abs(own_s[after] - times_s) <= SAME_TIME_S, values[after], between)
