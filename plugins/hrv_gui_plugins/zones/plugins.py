"""The `zones` plugin."""

from dataclasses import asdict

import numpy as np

from hrv_gui.hrv import MEASURES
from hrv_gui.hrv.zones import BINDING, Baseline
from hrv_gui.plugin import Column, InputError, Inputs, Needs, Output, Plugin

from .segments import find_segments
from .settings import ZonesSettings


def analyse(inputs: Inputs, settings: ZonesSettings) -> list[Output]:
    baseline = _saved_baseline(settings) if settings.baseline else None
    segments = find_segments(inputs, settings)
    hr_bpm, hrv_ms = segments.columns["hr_bpm"], segments.columns[settings.measure]
    try:
        baseline = baseline or Baseline.fit(hr_bpm, hrv_ms, asdict(settings))
    except InputError as error:
        inputs.notes.append(
            f"Zones are withheld: {error}. Use a saved baseline, or fit one to several recordings."
        )
    labels, expected_ms = np.full(len(segments), ""), np.full(len(segments), np.nan)
    if baseline:
        labels, expected_ms = baseline.zones(hr_bpm, hrv_ms), baseline.expected_ms(hr_bpm)
        inputs.notes += [
            baseline.describe(),
            f"{np.sum(labels == '')} of {len(segments)} segments are excluded as outside those rates.",
            baseline.formula(),
        ]
    columns = segments.columns | {
        f"expected_{settings.measure}": expected_ms,
        "deviation_sd": (hrv_ms - expected_ms) / (baseline.sd_ms if baseline else np.nan),
    }
    info = {
        "baseline": asdict(baseline) if baseline else None,
        "measure": settings.measure,
        "excluded": np.column_stack([segments.onset, segments.duration, hr_bpm, hrv_ms])[
            labels == ""
        ].tolist(),
    }
    return [segments.replace(label=labels, columns=columns, info=info).take(labels != "")]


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
    version="2",
    summary="Personal HRV zones of still, seated segments, corrected for heart rate",
    function=analyse,
    needs=Needs(tracks=("beats",), optional_tracks=("postures", "quality"), optional_channels=("acc",)),
    gives=("zones",),
    settings=ZonesSettings,
    presets={"paper": {"artefacts": "20pct"}},
    citation="OMsignal 2018, Heart rate variability detection (white paper)",
    title="Personal HRV zones",
    method="Personal HRV zones were assigned.",
    columns=(
        Column("hr_bpm", "Heart rate", "bpm"),
        *(Column(name, *MEASURES[name]) for name in ("rmssd_ms", "sdnn_ms")),
        Column("clean_pct", "Usable", "%", "none"),
        Column("expected_rmssd_ms", "Expected RMSSD", "ms"),
        Column("expected_sdnn_ms", "Expected SDNN", "ms"),
        Column("deviation_sd", "Deviation from the baseline", "SD"),
    ),
    row="segment",
)
