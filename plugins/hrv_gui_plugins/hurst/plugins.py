"""The `hurst` plugin."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.hrv import ARTEFACT_RULES, DEFAULT_RULE, rr_series
from hrv_gui.hrv.artefacts import RULE_SENTENCES
from hrv_gui.hrv.hurst import cumulative, hurst_series
from hrv_gui.plugin import (
    Channel,
    Column,
    Floats,
    InputError,
    Inputs,
    Needs,
    Output,
    Plugin,
    Track,
    parameter,
)
from hrv_gui_plugins.references import KRAUSS, LIPPONEN, LV

_LEAST_COVERED_PCT = 50


@dataclass(frozen=True)
class HurstSettings:
    preset: str = parameter(
        "default",
        "paper: every second interval between all annotations, uncorrected, with the mean left in",
        choices=("default", "paper"),
    )
    window: int = parameter(
        1024,
        "Intervals in a window; the paper has 1024 and 512",
        low=64,
        high=8192,
        title="Intervals in a window",
    )
    step: int = parameter(20, "Intervals from one window to the next", low=1, title="Step in intervals")
    artefacts: str = parameter(
        DEFAULT_RULE,
        "The rule that finds intervals to leave out; preset=paper uses none",
        choices=tuple(ARTEFACT_RULES),
        title="Artefact correction",
    )


def analyse(inputs: Inputs, settings: HurstSettings) -> list[Output]:
    paper, window = settings.preset == "paper", settings.window
    ends_s, rr_ms = _as_published(inputs) if paper else _normal_intervals(inputs, settings)
    if len(rr_ms) < window:
        raise InputError(
            f"a Hurst window needs {window} intervals, and there are {len(rr_ms)} to use; "
            "set a smaller window or take a longer recording"
        )
    exponents = hurst_series(rr_ms, window, settings.step, paper=paper, progress=inputs.progress)
    first = np.arange(len(exponents)) * settings.step
    start_s, end_s = ends_s[first] - rr_ms[first] / 1000, ends_s[first + window - 1]
    elapsed_s = np.append(0, np.cumsum(rr_ms)) / 1000
    covered_pct = 100 * (elapsed_s[first + window] - elapsed_s[first]) / np.maximum(end_s - start_s, 1e-9)
    reason = np.where(np.isnan(exponents), "the intervals do not vary", "").astype(object)
    if not paper:
        reason[covered_pct < _LEAST_COVERED_PCT] = "normal intervals cover under half of the window"
        exponents[reason != ""] = np.nan
    inputs.notes += [
        f"{np.sum(reason == why)} windows are withheld: {why}." for why in sorted({*reason} - {""})
    ]
    mean, deviation = cumulative(exponents)
    series = {"hurst": exponents, "cumulative_mean": mean, "cumulative_sd": deviation}
    columns = series | {"covered_pct": covered_pct, "reason": reason}
    return [
        Track("hurst", "table", start_s, end_s - start_s, "", columns, info={"intervals": len(rr_ms)}),
        *(Channel.stamped(name, "other", "", values, end_s) for name, values in series.items()),
    ]


def _normal_intervals(inputs: Inputs, settings: HurstSettings) -> tuple[Floats, Floats]:
    series = rr_series(
        inputs.tracks["beats"], artefacts=settings.artefacts, quality=inputs.tracks.get("quality")
    )
    normal = series.usable & ~series.corrected
    if not normal.all():
        inputs.notes.append(
            f"{np.sum(~normal):,} of {len(normal):,} intervals are not normal and were left out."
        )
    return series.time_s[normal], series.rr_ms[normal]


def _as_published(inputs: Inputs) -> tuple[Floats, Floats]:
    marks = [inputs.tracks[meaning].onset for meaning in ("beats", "annotations") if meaning in inputs.tracks]
    times_s = np.sort(np.concatenate(marks))
    inputs.notes.append(
        "preset=paper keeps ectopic beats and annotations that are not beats, and they lower the exponent."
    )
    return times_s[1::2], np.diff(times_s)[::2] * 1000


def _method(settings: HurstSettings) -> str:
    paper = settings.preset == "paper"
    intervals = "intervals (every second one between annotations)" if paper else "normal intervals"
    return (
        f"{RULE_SENTENCES['none' if paper else settings.artefacts]} The Hurst exponent was estimated by "
        f"fractional differintegration (Lv, Chen and Ko) in windows of {settings.window} {intervals}, one "
        f"every {settings.step}."
    )


HURST = Plugin(
    name="hurst",
    version="2",
    summary="The Hurst exponent of RR intervals in sliding windows, with its cumulative mean and deviation",
    function=analyse,
    needs=Needs(tracks=("beats",), optional_tracks=("annotations", "quality")),
    gives=("hurst",),
    settings=HurstSettings,
    presets={"paper": {"artefacts": "none"}},
    citation="Lv, Chen and Ko, An online heart rate variability analysis method based on sliding window "
    "Hurst series",
    title="Hurst series",
    method=_method,
    references=(LV, LIPPONEN, KRAUSS),
    columns=(
        Column("hurst", "Hurst exponent"),
        Column("cumulative_mean", "Cumulative mean", summary="last"),
        Column("cumulative_sd", "Cumulative SD", summary="last"),
        Column("covered_pct", "Covered by normal intervals", "%", "none"),
    ),
    row="window",
)
