"""Put leans, lifts and quiet standing together into calibrations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hrv_gui.motion import judge_sensors
from hrv_gui.motion.empty_time import recorded_spans
from hrv_gui.motion.sampling import Axes, acceleration_axes
from hrv_gui.plugin import InputError, Inputs, Output, Sensor, Track, parameter
from hrv_gui.signals import Span

from .swings import Bout, find_bouts
from .tilt import Tilt, same_pose, still_spans

_LABELS = {"trunk": "trunk_lean", "thigh": "leg_lift"}
_STANDING = "standing_reference"
_SLICE_S = 3600.0
_MARGIN_S = 90.0
_WIDE_DEG = 35.0
_REST_S = 6.0
_NEAR_WALK_S = 30.0
_MOST_WALKS_TRIED = 200


@dataclass(frozen=True)
class Settings:
    least_turn_deg: float = parameter(
        20.0,
        "A lean or a lift turns its sensor at least this far",
        unit="°",
        low=12,
        high=90,
        title="Smallest turn",
    )
    within_s: float = parameter(
        20.0,
        "The parts of one calibration are at most this far apart",
        unit="s",
        low=1,
        high=120,
        title="Longest pause between movements",
        rare=True,
    )
    standing_s: float = parameter(
        5.0,
        "The standing reference lasts this long, if the person stood so long",
        unit="s",
        low=2,
        high=60,
        title="Length of standing still",
        rare=True,
    )


@dataclass(frozen=True)
class _Row:
    start_s: float
    end_s: float
    label: str


def propose(inputs: Inputs, settings: Settings) -> list[Output]:
    sensors = _choose_sensors(inputs)
    axes = [acceleration_axes(sensor) for sensor in sensors]
    bouts = _all_bouts(inputs, sensors, axes, settings)
    inputs.progress(0.7, "Looking for walking")
    postures = _postures(sensors)
    rows: list[_Row] = []
    for group in _groups(bouts, settings.within_s):
        movements = _best_of_each(group)
        standing = _standing_beside(group, axes, settings)
        if _is_calibration(movements, sensors, standing is not None, postures):
            found = [_Row(bout.start_s, bout.end_s, _LABELS[sensors[bout.mover].site]) for bout in movements]
            found += [_Row(*standing, _STANDING)] if standing else []
            rows += found
            inputs.notes.extend(_missing(found))
    if not rows:
        standing = _standing_by_walking(postures, axes, settings)
        rows = [_Row(*standing, _STANDING)] if standing else []
        inputs.notes.append(
            "Found no trunk lean and no leg lift. "
            + (
                "The standing reference is quiet standing next to a walk."
                if standing
                else "No quiet standing borders on a walk either; label a standing reference yourself."
            )
        )
    rows = _apart(rows)
    for row in rows:
        warnings = judge_sensors(sensors, row.label, row.start_s, row.end_s).warnings
        inputs.notes.extend(f"{row.label} at {row.start_s:.0f} s: {warning}" for warning in warnings)
    onsets_s, ends_s = np.array([row.start_s for row in rows]), np.array([row.end_s for row in rows])
    labels = [row.label for row in rows]
    return [Track("calibration", "intervals", onsets_s, ends_s - onsets_s, labels, sensor=sensors[0].name)]


def _choose_sensors(inputs: Inputs) -> list[Sensor]:
    """One for each site, the trunk first; where no site is known, all."""
    usable = [sensor for sensor in inputs.sensors_with("acc") if acceleration_axes(sensor)]
    if not usable:
        names = ", ".join(sensor.name for sensor in inputs.sensors_with("acc")) or "calibration"
        raise InputError(f"{names}: a calibration needs acceleration on three axes")
    chosen = []
    for site, label in _LABELS.items():
        if placed := [sensor for sensor in usable if sensor.site == site]:
            chosen.append(max(placed, key=lambda sensor: np.ptp(_extent_s([acceleration_axes(sensor)]))))
        else:
            inputs.notes.append(
                f"Did not look for a {label}: no sensor is on the {site}. If one was, set its body site."
            )
    return chosen or usable


def _extent_s(sensors: Sequence[Axes]) -> Span:
    """When all of them record."""
    return max(axes[0].start_s for axes in sensors), min(axes[0].end_s for axes in sensors)


def _all_bouts(inputs: Inputs, sensors: list[Sensor], axes: list[Axes], settings: Settings) -> list[Bout]:
    first_s, last_s = _extent_s(axes)
    if last_s <= first_s:
        names = " and ".join(sensor.name for sensor in sensors)
        raise InputError(f"{names}: the sensors never record at the same time; align their clocks first")
    movers = [index for index, sensor in enumerate(sensors) if sensor.site in _LABELS]
    bouts = []
    starts_s = _slice_starts_s(axes, first_s, last_s)
    for done, start_s in enumerate(starts_s):
        inputs.progress(0.7 * done / len(starts_s), "Looking for leans and lifts")
        span = max(start_s - _MARGIN_S, first_s), min(start_s + _SLICE_S + _MARGIN_S, last_s)
        tilts = [Tilt.read(each, *span) for each in axes]
        for mover in movers:
            found = find_bouts(tilts, mover, settings.least_turn_deg)
            bouts += [bout for bout in found if start_s <= bout.start_s < start_s + _SLICE_S]
    return sorted(bouts, key=lambda bout: bout.start_s)


def _slice_starts_s(axes: list[Axes], first_s: float, last_s: float) -> list[float]:
    """Of the slices that do not lie in a long gap."""
    numbers: set[int] = set()
    for start_s, end_s in recorded_spans(each[0] for each in axes):
        first, last = ((at_s - first_s) / _SLICE_S for at_s in (max(start_s, first_s), min(end_s, last_s)))
        numbers.update(range(math.floor(first), math.ceil(last)))
    return [first_s + number * _SLICE_S for number in sorted(numbers)]


def _postures(sensors: list[Sensor]) -> Track:
    """What the default detector makes of the recording unaided; nothing if no walk shows it what is up."""
    from hrv_gui_plugins.posture.plugins import POSTURE

    try:
        outputs = POSTURE(Inputs(tuple(sensors)))
    except InputError:
        return Track("postures", "intervals")
    return next(each for each in outputs if isinstance(each, Track) and each.meaning == "postures")


def _groups(bouts: list[Bout], within_s: float) -> list[list[Bout]]:
    """Bouts that follow each other from the same pose."""
    groups: list[list[Bout]] = []
    for bout in bouts:
        recent = (group for group in reversed(groups[-3:]) if bout.start_s - group[-1].end_s <= within_s)
        group = next((group for group in recent if same_pose(group[-1].pose, bout.pose).all()), None)
        if group is None:
            groups.append([bout])
        else:
            group.append(bout)
    return groups


def _best_of_each(group: list[Bout]) -> list[Bout]:
    """For each sensor that moves, its bout with the most movement."""
    ranked = sorted(group, key=lambda bout: bout.swings * bout.turn_deg)
    return list({bout.mover: bout for bout in ranked}.values())


def _is_calibration(movements: list[Bout], sensors: list[Sensor], stood: bool, postures: Track) -> bool:
    """People bend and lift a leg all day; a deliberate movement is clean, wide and repeated."""
    clean = [
        not judge_sensors(sensors, _LABELS[sensors[bout.mover].site], bout.start_s, bout.end_s).warnings
        for bout in movements
    ]
    signs = sum(clean) + sum((bout.turn_deg >= _WIDE_DEG) + (bout.swings > 1) for bout in movements)
    before_s = min(bout.start_s for bout in movements)
    if {"sitting", "lying"} & set(postures.label[postures.between(before_s - 0.5, before_s)]):
        # A sensor that has just been put on another way makes standing look like another posture.
        return signs >= 4 and stood
    if len(movements) > 1:
        return signs >= 3 or all(clean)
    return signs == 3 and _between_rests(movements[0], [acceleration_axes(sensor) for sensor in sensors])


def _between_rests(bout: Bout, axes: list[Axes]) -> bool:
    """Slow pedalling looks like leg lifts, but does not start and end in the same stillness."""
    sides = (bout.start_s - _REST_S, bout.start_s + 0.5), (bout.end_s - 0.5, bout.end_s + _REST_S)
    return all(still_spans(axes, side, bout.pose) for side in sides)


def _standing_beside(group: list[Bout], axes: list[Axes], settings: Settings) -> Span | None:
    """Stillness in the pose of the movements: rather long than short, then rather after than before."""
    start_s, end_s = group[0].start_s, group[-1].end_s
    edges_s = [start_s - settings.within_s]
    for bout in group:
        edges_s += [bout.start_s, bout.end_s]
    edges_s.append(end_s + settings.within_s + settings.standing_s)
    spans = []
    for pause in zip(edges_s[::2], edges_s[1::2], strict=True):
        for first_s, last_s in still_spans(axes, pause, group[0].pose):
            length_s = min(last_s - first_s, settings.standing_s)
            spans.append((last_s - length_s, last_s) if last_s <= start_s else (first_s, first_s + length_s))

    def merit(span: Span) -> tuple[float, bool, float]:
        return round(span[1] - span[0]), span[0] >= end_s, -abs(span[0] - end_s)

    return max(spans, key=merit, default=None)


def _standing_by_walking(postures: Track, axes: list[Axes], settings: Settings) -> Span | None:
    """The first full-length stillness in standing that leads into or out of a walk, or else the longest."""
    walks = postures.take(postures.label == "walking")
    stands = postures.take(postures.label == "standing")
    near_walks = []
    for start_s, end_s in zip(stands.onset.tolist(), stands.end.tolist(), strict=True):
        if len(walks.between(start_s - 0.1, start_s)):
            near_walks.append((start_s, min(end_s, start_s + _NEAR_WALK_S + settings.standing_s)))
        if len(walks.between(end_s, end_s + 0.1)):
            near_walks.append((max(start_s, end_s - _NEAR_WALK_S - settings.standing_s), end_s))
    spans = [span for near in near_walks[:_MOST_WALKS_TRIED] for span in still_spans(axes, near)]
    if not spans:
        return None
    start_s, end_s = max(spans, key=lambda span: min(span[1] - span[0], settings.standing_s + 2))
    spare_s = max(end_s - start_s - settings.standing_s, 0) / 2
    return start_s + spare_s, end_s - spare_s


def _missing(found: list[_Row]) -> list[str]:
    absent = [label for label in (*_LABELS.values(), _STANDING) if all(row.label != label for row in found)]
    start_s = min(row.start_s for row in found)
    return [f"The calibration at {start_s:.0f} s has no {' and no '.join(absent)}."] if absent else []


def _apart(rows: list[_Row]) -> list[_Row]:
    """In order. Two that overlap meet half way."""
    kept: list[_Row] = []
    for row in sorted(rows, key=lambda row: row.start_s):
        if not kept or kept[-1].end_s <= row.start_s:
            kept.append(row)
        elif kept[-1].end_s < row.end_s:
            edge_s = (kept[-1].end_s + row.start_s) / 2
            kept[-1:] = [replace(kept[-1], end_s=edge_s), replace(row, start_s=edge_s)]
    return kept
