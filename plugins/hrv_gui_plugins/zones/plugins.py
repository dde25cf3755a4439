"""The `zones` plugin."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from hrv_gui.hrv import MEASURES
from hrv_gui.hrv.artefacts import RULE_SENTENCES
from hrv_gui.hrv.zones import BINDING, Baseline
from hrv_gui.plugin import Column, Floats, InputError, Inputs, Needs, Output, Plugin

from .segments import find_segments
from .settings import ZonesSettings


def analyse(inputs: Inputs, settings: ZonesSettings) -> list[Output]:
    baseline = _saved_baseline(settings) if settings.baseline else None
    segments = find_segments(inputs, settings)
    hr_bpm, hrv_ms = segments.columns["hr_bpm"], segments.columns[settings.measure]
    try:
        baseline = baseline or Baseline.choose_and_fit(hr_bpm, hrv_ms, asdict(settings))
    except InputError as error:
        inputs.notes.append(
            f"Zones are withheld: {error}. Use a saved baseline, or fit one to several recordings."
        )
    labels, expected_ms = np.full(len(segments), ""), np.full(len(segments), np.nan)
    in_baseline = np.zeros(len(segments), bool)
    if baseline:
        in_baseline = baseline.holds(hr_bpm, hrv_ms)
        labels, expected_ms = baseline.zones(hr_bpm, hrv_ms), baseline.expected_ms(hr_bpm)
        inputs.notes += [
            baseline.describe(),
            _exclusions(hr_bpm, baseline),
            *_dependence(int(in_baseline.sum()), int(np.sum(labels != ""))),
            baseline.formula(),
        ]
    columns = segments.columns | {
        f"expected_{settings.measure}": expected_ms,
        "deviation_sd": (hrv_ms - expected_ms) / (baseline.sd_ms if baseline else np.nan),
        "in_baseline": in_baseline.astype(float),
    }
    info = {
        "baseline": asdict(baseline) if baseline else None,
        "measure": settings.measure,
        "excluded": np.column_stack([segments.onset, segments.duration, hr_bpm, hrv_ms])[
            labels == ""
        ].tolist(),
    }
    return [segments.replace(label=labels, columns=columns, info=info).take(labels != "")]


def _exclusions(hr_bpm: Floats, baseline: Baseline) -> str:
    low_bpm, high_bpm = baseline.range_bpm
    slower, faster = np.sum(hr_bpm < low_bpm), np.sum(hr_bpm > high_bpm)
    text = f"{slower + faster} of {len(hr_bpm)} segments are excluded as outside those rates"
    return text + (f": {slower} are slower and {faster} faster." if slower + faster else ".")


def _dependence(fitted: int, zoned: int) -> Iterator[str]:
    if fitted:
        yield (
            f"The baseline is not independent: it was fitted to {fitted} of the {zoned} segments that it "
            "judges. The zones compare parts of this recording, and cannot show that all of it is high or "
            "low. For that, use a baseline from other days."
        )


def _method(settings: ZonesSettings) -> str:
    count = f"up to {settings.baseline_segments} segments under {settings.highest_hr_bpm:g} bpm"
    choice = "the first ones" if settings.baseline_from == "first" else "spread over the heart rates"
    source = "a saved baseline" if settings.baseline else f"{count} of the same recording, {choice}"
    posture = f", in the posture “{settings.posture}” where postures were known" * bool(settings.posture)
    return (
        f"{RULE_SENTENCES[settings.artefacts]} Segments of {settings.segment_s:g} s were taken that were at "
        f"least {settings.clean_pct:g} % clean, and still where motion was recorded{posture}. Each got a "
        f"personal HRV zone (OMsignal 2018) by how far its {MEASURES[settings.measure][0]} lay from a "
        f"second-order fit on heart rate, which came from {source}."
    )


def _saved_baseline(settings: ZonesSettings) -> Baseline:
    baseline = Baseline.read(settings.baseline)
    for name in BINDING:
        if (theirs := baseline.settings[name]) != getattr(settings, name):
            raise InputError(
                f"{settings.baseline}: this baseline was made with {name}={theirs}; set the same"
            )
    return baseline


ZONES = Plugin(
    name="zones",
    version="3",
    summary="Personal HRV zones of still, seated segments, corrected for heart rate",
    function=analyse,
    needs=Needs(tracks=("beats",), optional_tracks=("postures", "quality"), optional_channels=("acc",)),
    gives=("zones",),
    settings=ZonesSettings,
    presets={"paper": {"artefacts": "20pct", "baseline_from": "first"}},
    citation="OMsignal 2018, Heart rate variability detection (white paper)",
    title="Personal HRV zones",
    method=_method,
    columns=(
        Column("hr_bpm", "Heart rate", "bpm"),
        *(Column(name, *MEASURES[name]) for name in ("rmssd_ms", "sdnn_ms")),
        Column("clean_pct", "Usable", "%", "none"),
        Column("expected_rmssd_ms", "Expected RMSSD", "ms"),
        Column("expected_sdnn_ms", "Expected SDNN", "ms"),
        Column("deviation_sd", "Deviation from the baseline", "SD"),
        Column("in_baseline", "Part of the baseline", ""),
    ),
    row="segment",
)
