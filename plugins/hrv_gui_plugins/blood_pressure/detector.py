"""The pressures of each pulse, from a waveform or from a device's table of beats."""

import numpy as np

from hrv_gui.plugin import Channel, Column, Floats, InputError, Inputs, Output, Track
from hrv_gui.signals import Mask, Span
from hrv_gui.signals.runs import drop_short_runs
from hrv_gui.signals.spans import difference, in_union, union
from hrv_gui_plugins.waves import named_channel

from .settings import PressureSettings
from .waveform import LONGEST_PULSE_S, LOWEST_RATE_HZ, NO_PULSES, Pulses, is_possible, pulses_in

PRESSURE_COLUMNS = tuple(
    Column(f"{name}_mmhg", f"{name.capitalize()} pressure", "mmHg")
    for name in ("systolic", "diastolic", "mean")
)
PRESSURES = tuple(each.name for each in PRESSURE_COLUMNS)
# One or two pulses between disturbed ones are seldom right.
_ISLAND_S = 2.0


def detect(inputs: Inputs, settings: PressureSettings) -> list[Output]:
    has_wave = any(each.rate_hz >= LOWEST_RATE_HZ for each in inputs.channels("blood_pressure"))
    table = inputs.tracks.get("pressure_beats")
    if table is not None and len(table) > 1 and not has_wave:
        sensor, pulses, span_s = table.sensor, _from_table(table), (table.onset[0], table.onset[-1])
    else:
        worn, channel = named_channel(inputs, "blood_pressure", settings.channel, LOWEST_RATE_HZ)
        sensor, pulses, span_s = worn.name, _from_waveform(inputs, channel), (channel.start_s, channel.end_s)
    quality = _quality(pulses, span_s).replace(sensor=sensor)
    kept = Pulses(*(each[_outside(pulses.onset_s, quality) & (pulses.fault == "")] for each in pulses))
    if len(kept.onset_s) < 2:
        raise InputError("no pulse of the blood pressure is usable; is it a pressure wave, in mmHg?")
    for label in sorted(set(quality.label)):
        own = quality.take(quality.label == label)
        inputs.notes.append(f"Left out as {label}: {len(own)} stretches, {own.duration.sum():.0f} s in all.")
    columns = {name: getattr(kept, name) for name in PRESSURES}
    return [
        Track(
            "pressures",
            "events",
            kept.onset_s,
            0.0,
            "pulse",
            columns,
            sensor=sensor,
            info={"from_wave": has_wave},
        ),
        quality,
        *(Channel.stamped(name, "other", "mmHg", columns[name], kept.onset_s) for name in PRESSURES[:2]),
    ]


def usable_pulses(inputs: Inputs) -> Track:
    """Without the stretches that a person marked, and pulses added by hand with no values."""
    pulses, quality = inputs.tracks.get("pressures"), inputs.tracks.get("pressure_quality")
    if pulses is None or not {*PRESSURES[:2]} <= pulses.columns.keys():
        return Track("pressures", "events")
    pulses = pulses.take(np.isfinite(pulses.columns[PRESSURES[0]] + pulses.columns[PRESSURES[1]]))
    return pulses if quality is None else pulses.take(_outside(pulses.onset, quality))


def _outside(times_s: Floats, quality: Track) -> Mask:
    return ~in_union(times_s, union(np.column_stack([quality.onset, quality.end])))


def _from_waveform(inputs: Inputs, channel: Channel) -> Pulses:
    parts = [NO_PULSES]
    for part in pulses_in(channel):
        parts.append(part)
        if len(part.onset_s):
            inputs.progress(channel.index_at(part.onset_s[-1]) / len(channel), "Finding pulses")
    return Pulses(*map(np.concatenate, zip(*parts, strict=True)))


def _from_table(table: Track) -> Pulses:
    """While it recalibrates, a device sets a flag, repeats its last values, or writes none."""
    if not {*PRESSURES[:2]} <= table.columns.keys():
        raise InputError(f"{table.name!r} needs the columns {' and '.join(PRESSURES[:2])}")
    systolic, diastolic, mean = (
        table.columns.get(name, np.full(len(table), np.nan)).astype(float) for name in PRESSURES
    )
    steps_s = np.diff(table.onset)
    lengths_s = np.append(
        np.where(steps_s < LONGEST_PULSE_S, steps_s, np.median(steps_s)), np.median(steps_s)
    )
    fault = np.where(is_possible(systolic, diastolic), "", "artefact")
    if "recalibrating" in table.columns:
        is_held = table.columns["recalibrating"].astype(bool)
    else:
        same = np.append(
            False, (np.diff(systolic) == 0) & (np.diff(diastolic) == 0) & ~(abs(np.diff(mean)) > 0)
        )
        is_held = drop_short_runs(same, 2)
    fault = np.where(is_held, "recalibration", fault).astype(object)
    return Pulses(table.onset, table.onset + lengths_s, systolic, diastolic, mean, fault)


def _quality(pulses: Pulses, span_s: Span) -> Track:
    """All time that no sound pulse covers, but for the unfinished pulses at the two ends."""
    is_sound = pulses.fault == ""
    sound = union(np.column_stack([pulses.onset_s[is_sound], pulses.end_s[is_sound]]), across_s=0.01)
    faults = union(difference(np.array([span_s]), sound), across_s=_ISLAND_S)
    is_end = ((faults[:, 0] <= span_s[0]) | (faults[:, 1] >= span_s[1])) & (np.diff(faults)[:, 0] < 2)
    starts_s, ends_s = faults[~is_end].T
    held_s = pulses.onset_s[pulses.fault == "recalibration"]
    is_held = np.searchsorted(held_s, ends_s) > np.searchsorted(held_s, starts_s)
    labels = np.where(is_held, "recalibration", "artefact")
    return Track("pressure_quality", "intervals", starts_s, ends_s - starts_s, labels)
