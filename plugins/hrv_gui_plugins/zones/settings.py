"""The parameters of the `zones` plugin."""

from dataclasses import dataclass

from hrv_gui.hrv import ARTEFACT_RULES, DEFAULT_RULE
from hrv_gui.hrv.zones import FEWEST_SEGMENTS, MEASURE_TITLES
from hrv_gui.plugin import parameter


@dataclass(frozen=True)
class ZonesSettings:
    preset: str = parameter(
        "default", "paper: the 20 % artefact rule, and the first segments", choices=("default", "paper")
    )
    baseline: str = parameter(
        "", "A saved baseline (JSON); if empty, one is fitted to this recording", title="Baseline file"
    )
    measure: str = parameter("rmssd_ms", "The measure of HRV", choices=tuple(MEASURE_TITLES), title="Measure")
    artefacts: str = parameter(
        DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES), title="Artefact correction"
    )
    segment_s: float = parameter(
        300.0, "The length of a segment", unit="s", low=30, high=3600, title="Segment length"
    )
    clean_pct: float = parameter(
        95.0,
        "Uncorrected, usable intervals must fill this share of a segment",
        unit="%",
        low=50,
        high=100,
        title="Minimum clean time",
        rare=True,
    )
    posture: str = parameter(
        "sitting", "The posture that a segment must lie in; if empty, any", title="Posture"
    )
    still_g: float = parameter(
        0.05,
        "The body is still while acceleration deviates by less than this",
        unit="g",
        low=0.001,
        title="Movement limit",
        rare=True,
    )
    baseline_segments: int = parameter(
        100,
        "The baseline takes this many segments",
        low=FEWEST_SEGMENTS,
        title="Segments in the baseline",
        rare=True,
    )
    baseline_from: str = parameter(
        "all_rates",
        "Its segments are spread over all heart rates, or are the first ones, as published",
        choices=("all_rates", "first"),
        title="Choice of the baseline's segments",
        rare=True,
    )
    highest_hr_bpm: float = parameter(
        100.0,
        "The baseline takes segments under this rate",
        unit="bpm",
        low=30,
        title="Highest heart rate in the baseline",
        rare=True,
    )
    spread: str = parameter(
        "values",
        "Zones are in SDs of the baseline's values, as published, or of its residuals",
        choices=("values", "residuals"),
        title="Zone width from",
        rare=True,
    )
