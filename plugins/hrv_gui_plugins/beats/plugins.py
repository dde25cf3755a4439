"""The declarations of the beat plugins. The work is imported only when one runs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Channel, Floats, InputError, Inputs, Needs, Plugin, Track, parameter
from hrv_gui_plugins import references

LOWEST_RATE_HZ = 50.0
HIGHEST_RATE_HZ = 50_000.0
LOWEST_GOOD_RATE_HZ = 99.0


@dataclass(frozen=True)
class LeadSettings:
    lead: str = parameter(
        "", "The name of the ECG channel or of its sensor; empty for the first", title="ECG lead"
    )


@dataclass(frozen=True)
class BeatsSettings:
    lead: str = parameter(
        "", "The name of the ECG channel or of its sensor; empty to use all leads", title="ECG lead"
    )
    eagerness: float = parameter(
        0.0, "Above 0 takes fainter beats, below 0 only surer ones", low=-5, high=5, title="Sensitivity"
    )
    fine_timing: bool = parameter(
        True, "Time the beats finer than a sample", title="Time beats between samples", rare=True
    )


@dataclass(frozen=True)
class TimingSettings:
    preset: str = parameter(
        "default",
        "default keeps the mark on the R-peak; paper moves it to the steepest fall, as published",
        choices=("default", "paper"),
    )
    lead: str = parameter(
        "", "The name of the ECG channel or of its sensor; empty for the beats' own", title="ECG lead"
    )


def _leads(inputs: Inputs, name: str) -> list[tuple[str, Channel]]:
    """The usable ECG channels that go by a name, each with the name of its sensor."""
    every = [(sensor.name, channel) for sensor in inputs.sensors for channel in sensor.of_kind("ecg")]
    if not every:
        raise InputError("the recording has no ECG channel")
    named = [lead for lead in every if name in ("", lead[1].name)] or [
        lead for lead in every if lead[0] == name
    ]
    if not named:
        raise InputError(
            f"there is no ECG lead {name!r} (leads: {', '.join(lead.name for _, lead in every)})"
        )
    usable = [
        lead for lead in named if LOWEST_RATE_HZ <= lead[1].rate_hz <= HIGHEST_RATE_HZ or len(lead[1]) < 2
    ]
    if not usable:
        channel = named[0][1]
        raise InputError(
            f"ECG {channel.name!r} has {channel.rate_hz:g} samples a second, and R-peaks need from "
            f"{LOWEST_RATE_HZ:g} to {HIGHEST_RATE_HZ:g}; check the rate and the unit of the time column"
        )
    if min(channel.rate_hz for _, channel in usable) < LOWEST_GOOD_RATE_HZ:
        inputs.notes.append(
            "The ECG is sampled below 100 Hz, so the beats' times and classes are less exact."
        )
    return usable


def _progress(inputs: Inputs, text: str, step: int = 0, steps: int = 1) -> Callable[[float], None]:
    return lambda share: inputs.progress((step + share) / steps, text)


def _beats(inputs: Inputs, settings: BeatsSettings) -> list[Track]:
    from .classes import LABELS
    from .detector import Options, detect_lead
    from .doubt import REASONS
    from .leads import best_lead, combine_leads
    from .network import load_networks
    from .shapes import by_frequency

    leads = _leads(inputs, settings.lead)
    options = Options(load_networks(), settings.fine_timing, settings.eagerness)
    detections = [
        detect_lead(channel, options, _progress(inputs, f"Finding beats in {channel.name}", k, len(leads)))
        for k, (_, channel) in enumerate(leads)
    ]
    best = best_lead(detections)
    sensor, channel = leads[best]
    # Another sensor has another clock.
    others = [each for k, each in enumerate(detections) if k != best and leads[k][0] == sensor]
    found = combine_leads(detections[best], others)
    if len(leads) > 1:
        help_text = "; the sensor's other leads stand in where it is poor" if others else ""
        inputs.notes.append(f"The beats come from lead {channel.name} of {sensor}{help_text}.")
    if not len(found.beats):
        inputs.notes.append("No heartbeats were found: the ECG is flat, too short or only noise.")
    if clipped_s := round(float(np.diff(found.clipped).sum())):
        inputs.notes.append(
            f"The ECG is clipped: it rests on its highest or lowest value, and {clipped_s:,} s are "
            "marked unreadable for that reason. Check the electrodes and the range of the recorder."
        )
    beats, spans = found.beats, np.concatenate([found.noisy, found.unreadable])
    columns = {
        "confidence": beats["confidence"].round(5),
        "reason": REASONS[beats["reason"]],
        "ectopic": beats["ectopic"].round(3),
        "shape": by_frequency(beats["shape"]),
    }
    quality = np.repeat(["noisy", "unreadable"], [len(found.noisy), len(found.unreadable)])
    info = {"lead": channel.name}
    return [
        Track(
            "beats", "beats", beats["time_s"], 0.0, LABELS[beats["label"]], columns, sensor=sensor, info=info
        ),
        Track("quality", "intervals", spans[:, 0], spans[:, 1] - spans[:, 0], quality, sensor=sensor),
    ]


def _run_published_detector(
    inputs: Inputs, lead: str, detect: Callable[[Floats, float], Floats]
) -> list[Track]:
    from hrv_gui.signals.spans import in_union

    from .chunks import chunks_of, is_first

    sensor, channel = _leads(inputs, lead)[0]
    parts = [np.zeros(0)]
    for chunk in chunks_of(channel, _progress(inputs, f"Finding beats in {channel.name}")):
        beat_s = chunk.start_s + detect(chunk.ecg, chunk.rate_hz)
        parts.append(beat_s[chunk.owns(beat_s) & ~in_union(beat_s, chunk.gaps_s())])
    beat_s = np.sort(np.concatenate(parts))
    return [
        Track(
            "beats", "beats", beat_s[is_first(beat_s)], 0.0, "N", sensor=sensor, info={"lead": channel.name}
        )
    ]


def _pan_tompkins(inputs: Inputs, settings: LeadSettings) -> list[Track]:
    from .pan_tompkins import detect_pan_tompkins

    return _run_published_detector(inputs, settings.lead, detect_pan_tompkins)


def _hamilton(inputs: Inputs, settings: LeadSettings) -> list[Track]:
    from .hamilton import detect_hamilton

    return _run_published_detector(inputs, settings.lead, detect_hamilton)


def _fine_timing(inputs: Inputs, settings: TimingSettings) -> list[Track]:
    from .retiming import retimed

    beats = inputs.tracks["beats"]
    sensor, channel = max(
        _leads(inputs, settings.lead),
        key=lambda lead: (lead[0] == beats.sensor, lead[1].name == beats.info.get("lead")),
    )
    onset = retimed(channel, beats.onset, settings.preset == "paper", _progress(inputs, "Timing the beats"))
    info = {"lead": channel.name}
    return [beats.replace(name="beats", onset=onset, sensor=sensor, run=None, info=info)]


def _method(unnamed_leads: str, how: str) -> Callable[[LeadSettings | BeatsSettings], str]:
    def sentence(settings: LeadSettings | BeatsSettings) -> str:
        leads = f"the ECG lead {settings.lead}" if settings.lead else unnamed_leads
        return f"Heartbeats were detected in {leads} {how}."

    return sentence


BEATS = Plugin(
    name="beats",
    version="2",
    summary="R-peaks with their class and confidence, and the stretches that are noisy or unreadable",
    function=_beats,
    needs=Needs(channels=("ecg",)),
    gives=("beats", "quality"),
    settings=BeatsSettings,
    title="Heartbeats",
    method=_method(
        "all ECG leads",
        "and classified by neural networks trained on the MIT-BIH databases (Moody et al. 1984; "
        "Greenwald 1990; Moody and Mark 2001), and unreadable stretches were left out",
    ),
    references=(references.GREENWALD, references.MOODY_ARRHYTHMIA, references.MOODY_NOISE),
    developed_on=("mitdb", "svdb", "nstdb"),
    default_rank=10,
)
PAN_TOMPKINS = Plugin(
    name="pan-tompkins",
    version="1",
    summary="R-peaks by the method of Pan and Tompkins",
    function=_pan_tompkins,
    needs=Needs(channels=("ecg",)),
    gives=("beats",),
    settings=LeadSettings,
    citation="Pan and Tompkins 1985, A real-time QRS detection algorithm",
    title="Heartbeats (Pan and Tompkins)",
    method=_method("the first ECG lead", "by the method of Pan and Tompkins (1985)"),
    references=(references.PAN,),
)
HAMILTON = Plugin(
    name="hamilton",
    version="1",
    summary="R-peaks by the method of Hamilton",
    function=_hamilton,
    needs=Needs(channels=("ecg",)),
    gives=("beats",),
    settings=LeadSettings,
    citation="Hamilton 2002, Open source ECG analysis",
    title="Heartbeats (Hamilton)",
    method=_method("the first ECG lead", "by the method of Hamilton (2002)"),
    references=(references.HAMILTON,),
)
FINE_TIMING = Plugin(
    name="fine-timing",
    version="1",
    summary="The beats of a track, timed finer than a sample",
    function=_fine_timing,
    needs=Needs(channels=("ecg",), tracks=("beats",)),
    gives=("beats",),
    settings=TimingSettings,
    presets={"default": {}, "paper": {}},
    citation="Slak and Kosec 2016, "
    "Detection of heart rate variability from a wearable differential ECG device",
    title="Finer beat times",
    method=lambda settings: (
        "Each beat was moved to the steepest fall of its QRS complex (Slak and Kosec 2016)."
        if settings.preset == "paper"
        else "The R-peaks were timed to a fraction of a sample (after Slak and Kosec 2016)."
    ),
    references=(references.SLAK,),
)
