"""The `posture` plugin: from a recording's sensors to postures, their changes and the tilt lanes."""

import numpy as np

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import Channel, InputError, Inputs, Output, Track
from hrv_gui.signals import AnyFloats

from . import wear
from .barometer import each_second, find_climbs
from .body import Body, Calibration, follow_body
from .classify import Codes, Posture, bouts, classify, mark_stairs
from .frames import FRAME_S, Frames
from .gait import Part
from .sensors import Motion, assign_parts, is_on_chest, read_motion, slices
from .settings import PostureSettings
from .transitions import find_transitions

_ALONE = {
    Part.THIGH: "With a thigh sensor alone, lying on the back or front cannot be told from sitting, and is "
    "labelled sitting; only lying on the side is found.",
    Part.TRUNK: "With a trunk sensor alone, sitting cannot be told from standing, and is labelled standing.",
}


@skipping_empty_time
def detect_postures(inputs: Inputs, settings: PostureSettings) -> list[Output]:
    start_s, motions = read_motion(inputs)
    calibration = _calibration(inputs, start_s, motions)
    chosen = assign_parts(motions, calibration, inputs.notes)
    inputs.progress(0.7, "Finding which way is up")
    sensors = _worn(chosen, settings, inputs.notes)
    body = follow_body(sensors, calibration)
    _explain(body, chosen, calibration, start_s, inputs.notes)

    inputs.progress(0.9, "Telling postures apart")
    on_chest = settings.trunk_position == "chest" or (
        settings.trunk_position == "auto" and Part.TRUNK in chosen and is_on_chest(chosen[Part.TRUNK].sensor)
    )
    lying_deg = settings.lying_chest_deg if on_chest else settings.lying_back_deg
    codes = classify({part: sensors[part] for part in body.tilts}, body, calibration, settings, lying_deg)
    _add_stairs(codes, inputs, start_s, settings.stairs_height_m)

    found = [bout for bout in bouts(codes) if bout[2] != Posture.NONE]
    postures = Track(
        "postures",
        "intervals",
        [start_s + start * FRAME_S for start, _, _ in found],
        [(stop - start) * FRAME_S for start, stop, _ in found],
        [Posture(code).name.lower() for _, _, code in found],
    )
    lanes = [
        Channel.regular(
            f"{part.value}_tilt", "angle", "deg", _signed_tilt(body, part), 1 / FRAME_S, start_s + FRAME_S / 2
        )
        for part in Part
        if part in body.tilts
    ]
    return [postures, find_transitions(postures, settings), *lanes]


def _calibration(inputs: Inputs, start_s: float, motions: list[Motion]) -> Calibration:
    calibration = Calibration()
    track = inputs.tracks.get("calibration")
    if track is None:
        return calibration
    lists = {
        "standing_reference": calibration.standing,
        "trunk_lean": calibration.trunk_leans,
        "leg_lift": calibration.leg_lifts,
    }
    recorded = np.logical_or.reduce([motion.frames.present for motion in motions])
    for onset_s, end_s, label in zip(track.onset, track.end, track.label, strict=True):
        if label in lists:
            start = round((onset_s - start_s) / FRAME_S)
            stop = min(max(round((end_s - start_s) / FRAME_S), start + 1, 0), len(recorded))
            if recorded[max(start, 0) : stop].any():
                lists[label].append((max(start, 0), stop))
            else:
                inputs.notes.append(f"Left out the {label} at {onset_s:.1f} s: it holds no acceleration.")
    return calibration


def _worn(chosen: dict[Part, Motion], settings: PostureSettings, notes: list[str]) -> dict[Part, Frames]:
    sensors = {part: motion.frames for part, motion in chosen.items()}
    worn = {}
    for part, frames in sensors.items():
        off = wear.unworn(sensors, part, settings.unworn_min)
        if part is Part.THIGH and Part.TRUNK in sensors:
            off |= wear.carried_by_hand(frames, sensors[Part.TRUNK])
        if off.any():
            notes.append(
                f"{chosen[part].sensor.name} seems not to be on the {part.value} for "
                f"{off.sum() * FRAME_S / 60:.1f} min; postures that need it are left out there. "
                "If it was worn, check that the sensors' clocks agree."
            )
        worn[part] = wear.blank_frames(frames, off)
    return worn


def _explain(
    body: Body, chosen: dict[Part, Motion], calibration: Calibration, start_s: float, notes: list[str]
) -> None:
    """Tell the user what the result rests on, or why there is none."""
    lost = ", ".join(motion.sensor.name for part, motion in chosen.items() if part not in body.tilts)
    advice = "label a few seconds of quiet standing as standing_reference in the calibration track"
    slow = [each.sensor.name for each in chosen.values() if each.sensor.of_kind("acc")[0].rate_hz < 7]
    if not body.tilts:
        cause = "there are too few samples a second to find walking" if slow else "no walking was found"
        raise InputError(f"{lost}: cannot tell which way is up, as {cause}; {advice}")
    if lost:
        notes.append(f"Left out {lost}: no walking shows which way is up for it; {advice}.")
    if slow:
        notes.append(f"{', '.join(slow)}: at so few samples a second, walking and running are unreliable.")
    if len(body.tilts) == 1:
        notes.append(_ALONE[next(iter(body.tilts))])
    if not calibration.standing:
        source = "walking" if body.steps.any() else "the start of the calibration movements"
        notes.append(f"There is no standing reference, so which way is up was taken from {source}.")
    for part, mounting in body.mountings.items():
        times = [f"{start_s + start * FRAME_S:.0f}" for start, _ in mounting.spans[1:]]
        if times:
            notes.append(
                f"{chosen[part].sensor.name} was put on another way and recalibrated at "
                f"{', '.join(times[:10])}{', …' if times[10:] else ''} s."
            )


def _add_stairs(codes: Codes, inputs: Inputs, start_s: float, min_height_m: float) -> None:
    # A phone leaves the body more often than a trunk sensor does.
    barometers = sorted(inputs.sensors_with("pressure"), key=lambda sensor: sensor.site != Part.TRUNK.value)
    for sensor in barometers[:1]:
        pieces = ((times_s, values[:, 0]) for times_s, values in slices(sensor.of_kind("pressure")[:1]))
        for climb in find_climbs(*each_second(pieces), min_height_m):
            start, stop = (max(round((at - start_s) / FRAME_S), 0) for at in (climb.start_s, climb.end_s))
            mark_stairs(codes, start, stop)


def _signed_tilt(body: Body, part: Part) -> AnyFloats:
    """The tilt as seen from the side. Lying on one's side shows like lying on the back."""
    tilt = body.tilts[part]
    usual = -1 if part is Part.TRUNK else 1
    # Where the tilt is mostly sideways its sagittal part is noise.
    sagittal = tilt.sideways_deg < 40
    signed = np.where(sagittal, tilt.forward_deg, usual * tilt.total_deg)
    return np.where(np.isfinite(tilt.forward_deg), signed, tilt.total_deg)
