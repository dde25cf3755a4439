"""The `posture` plugin: from a recording's sensors to postures, their changes and the tilt lanes."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.motion.empty_time import skipping_empty_time
from hrv_gui.plugin import Channel, InputError, Inputs, Output, Track
from hrv_gui.signals import AnyFloats
from hrv_gui.signals.runs import runs

from . import wear
from .barometer import Altitude, each_second, find_climbs
from .body import Body, Calibration, follow_body
from .classify import Codes, Posture, bouts, classify, mark_stairs
from .frames import FRAME_S, Frames, frames_in
from .gait import Part
from .sensors import Motion, assign_parts, is_on_chest, read_motion, slices
from .settings import PostureSettings
from .transitions import find_transitions
from .walk_offs import WalkOff, find_walk_offs

_ALONE = {
    Part.THIGH: "With a thigh sensor alone, lying on the back or front cannot be told from sitting, and is "
    "labelled sitting; only lying on the side is found.",
    Part.TRUNK: "With a trunk sensor alone, sitting and standing are inferred from rises and steps; where "
    "they cannot be told apart, the label is upright.",
}


@dataclass(frozen=True)
class Findings:
    postures: Track
    likeliest: Track
    """The postures with the likelier of sitting and standing in place of `upright`."""
    start_s: float
    """When the frames start."""
    on_foot: AnyFloats
    """For each frame, the probability that the wearer stands or walks; NaN where there is no posture."""
    body: Body
    motions: dict[Part, Motion]


@skipping_empty_time
def detect_postures(inputs: Inputs, settings: PostureSettings) -> list[Output]:
    found = find_postures(inputs, settings)
    first_s = found.start_s + FRAME_S / 2
    lanes = [
        Channel.regular(
            f"{part.value}_tilt", "angle", "deg", _signed_tilt(found.body, part), 1 / FRAME_S, first_s
        )
        for part in Part
        if part in found.body.tilts
    ]
    return [found.postures, find_transitions(found.postures, settings, found.likeliest), *lanes]


def find_postures(inputs: Inputs, settings: PostureSettings) -> Findings:
    start_s, motions = read_motion(inputs)
    calibration = _calibration(inputs, start_s, motions)
    chosen = assign_parts(motions, calibration, inputs.notes)
    inputs.progress(0.7, "Finding which way is up")
    sensors = _worn(chosen, settings, inputs.notes)
    walk_offs = []
    if Part.THIGH in sensors:
        walk_offs = find_walk_offs(
            chosen[Part.THIGH].axes, sensors[Part.THIGH], start_s, settings.clip_turn_deg
        )
    if Part.TRUNK in sensors:
        # Only a phone in a pocket hides most of the thigh's turn, and it seldom comes with a second sensor.
        walk_offs = [rise for rise in walk_offs if rise.lifted or not rise.high_seat]
    body = follow_body(sensors, calibration, walk_offs)
    _explain(body, chosen, start_s, inputs.notes)

    inputs.progress(0.9, "Telling postures apart")
    on_chest = settings.trunk_position == "chest" or (
        settings.trunk_position == "auto" and Part.TRUNK in chosen and is_on_chest(chosen[Part.TRUNK].sensor)
    )
    times_s, pressure_hpa = _pressure(inputs)
    altitude = None
    if len(times_s) and Part.THIGH not in body.tilts:
        altitude = Altitude.from_pressure(times_s - start_s, pressure_hpa)
    sensors = {part: sensors[part] for part in body.tilts}
    codes, on_foot = classify(sensors, body, calibration, settings, on_chest, walk_offs, altitude)
    for climb in find_climbs(times_s, pressure_hpa, settings.stairs_height_m):
        mark_stairs(codes, *(max(frames_in(at_s - start_s), 0) for at_s in (climb.start_s, climb.end_s)))
    guesses = codes.copy()
    for start, stop in runs(codes == Posture.UPRIGHT):
        guesses[start:stop] = Posture.STANDING if np.median(on_foot[start:stop]) > 0.5 else Posture.SITTING
    postures, likeliest = (_track(each, start_s, walk_offs) for each in (codes, guesses))
    return Findings(postures, likeliest, start_s, on_foot, body, chosen)


def _track(codes: Codes, start_s: float, walk_offs: list[WalkOff]) -> Track:
    edges_s = start_s + np.arange(len(codes) + 1) * FRAME_S
    for rise in walk_offs:
        edges_s[max(frames_in(rise.middle_s), 1)] = (
            start_s + round(rise.middle_s * 64) / 64
        )  # exact, so that rows touch
    found = np.array([bout for bout in bouts(codes) if bout[2] != Posture.NONE], int).reshape(-1, 3)
    onsets_s, ends_s = edges_s[found[:, :2].T]
    labels = [Posture(code).name.lower() for code in found[:, 2]]
    return Track("postures", "intervals", onsets_s, ends_s - onsets_s, labels)


def _calibration(inputs: Inputs, start_s: float, motions: list[Motion]) -> Calibration:
    calibration = Calibration()
    track = inputs.tracks.get("calibration")
    if track is None:
        return calibration
    lists = {
        "standing_reference": calibration.standing,
        "sitting_reference": calibration.sitting,
        "lying_reference": calibration.lying,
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


def _explain(body: Body, chosen: dict[Part, Motion], start_s: float, notes: list[str]) -> None:
    """Tell the user what the result rests on, or why there is none."""
    lost = ", ".join(motion.sensor.name for part, motion in chosen.items() if part not in body.tilts)
    advice = "label a few seconds of quiet standing as standing_reference in the calibration track"
    slow = [each.sensor.name for each in chosen.values() if each.sensor.of_kind("acc")[0].rate_hz < 7]
    if not body.tilts:
        cause = (
            "there are too few samples a second to find walking"
            if slow
            else "no walking and no rise was found"
        )
        raise InputError(
            f"{lost}: cannot tell which way is up, as {cause}; {advice}, "
            "for example with `hrv-gui teach PROJECT --standing TIME`"
        )
    if lost:
        notes.append(f"Left out {lost}: no walking shows which way is up for it; {advice}.")
    if slow:
        notes.append(f"{', '.join(slow)}: at so few samples a second, walking and running are unreliable.")
    if len(body.tilts) == 1:
        notes.append(_ALONE[next(iter(body.tilts))])
    for source in sorted(set(body.sources.values()) - {""}):
        notes.append(f"There is no standing reference, so which way is up was taken from {source}.")
    for part, mounting in body.mountings.items():
        times = [f"{start_s + start * FRAME_S:.0f}" for start, _ in mounting.spans[1:]]
        if times:
            notes.append(
                f"{chosen[part].sensor.name} was put on another way and recalibrated at "
                f"{', '.join(times[:10])}{', …' if times[10:] else ''} s."
            )


def _pressure(inputs: Inputs) -> tuple[AnyFloats, AnyFloats]:
    # A phone leaves the body more often than a trunk sensor does.
    barometers = sorted(inputs.sensors_with("pressure"), key=lambda sensor: sensor.site != Part.TRUNK.value)
    pieces = slices(barometers[0].of_kind("pressure")[:1]) if barometers else ()
    return each_second((times_s, values[:, 0]) for times_s, values in pieces)


def _signed_tilt(body: Body, part: Part) -> AnyFloats:
    """The tilt as seen from the side. Lying on one's side shows like lying on the back."""
    tilt = body.tilts[part]
    usual = -1 if part is Part.TRUNK else 1
    # Where the tilt is mostly sideways its sagittal part is noise.
    sagittal = tilt.sideways_deg < 40
    signed = np.where(sagittal, tilt.forward_deg, usual * tilt.total_deg)
    return np.where(np.isfinite(tilt.forward_deg), signed, tilt.total_deg)
