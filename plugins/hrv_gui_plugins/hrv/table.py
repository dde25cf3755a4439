"""Measures each span, and gives the table, the corrections and the lanes."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrv_gui.hrv import (
    ARTEFACT_RULES,
    BANDS_HZ,
    DEFAULT_RULE,
    DETRENDINGS,
    MEASURES,
    SPECTRA,
    measure,
    rr_series,
)
from hrv_gui.hrv.bands import HIGHEST_HZ, bands_of, bands_text
from hrv_gui.hrv.spectra import SEGMENT_S
from hrv_gui.plugin import Channel, Column, InputError, Inputs, Output, Track, parameter
from hrv_gui_plugins.spans import SpanSettings, span_table, spans_of

_FACT_COLUMNS = (
    Column("measured_s", "Time measured", "s", "none"),
    Column("usable_pct", "Usable", "%", "none"),
    Column("intervals", "Intervals used", "", "none"),
    Column("corrected", "Corrected", "", "none"),
    Column("left_out", "Left out", "", "none"),
    Column("corrected_pct", "Corrected or left out by the rule", "%", "none"),
)
_OF_SEGMENTS = ("vlf_ms2", "total_power_ms2")
_FACTS = tuple(each.name for each in _FACT_COLUMNS)
COLUMNS = (
    *(Column(name, title, unit) for name, (title, unit) in MEASURES.items()),
    *_FACT_COLUMNS,
    *(
        Column(f"{name}_move", f"{title}, move by doubtful beats", unit, "none")
        for name, (title, unit) in MEASURES.items()
    ),
)


def _band_edge(band: str, edge: str) -> Any:
    verb, default_hz = ("starts", BANDS_HZ[band][0]) if edge == "low" else ("ends", BANDS_HZ[band][1])
    title = f"{band.upper()} band {verb} at"
    return parameter(
        default_hz,
        f"Where the {band.upper()} band {verb}",
        unit="Hz",
        low=0,
        high=HIGHEST_HZ,
        title=title,
        rare=True,
    )


@dataclass(frozen=True)
class HrvSettings(SpanSettings):
    preset: str = parameter(
        "default", "Plain corrects nothing; paper is Krauß's method", choices=("default", "plain", "paper")
    )
    artefacts: str = parameter(
        DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES), title="Artefact correction"
    )
    detrend: str = parameter(
        "none", "How the slow trend is taken out", choices=tuple(DETRENDINGS), title="Trend removal"
    )
    spectrum: str = parameter(
        "welch", "How the spectrum is estimated", choices=tuple(SPECTRA), title="Spectral method", rare=True
    )
    least_usable_pct: float = parameter(
        50.0,
        "With less usable time, all values are withheld",
        unit="%",
        low=0,
        high=100,
        title="Minimum usable time",
        rare=True,
    )
    short_spectra: bool = parameter(
        False,
        "Give LF and HF from as little as 30 s, with a warning",
        title="Allow spectra of short spans",
        rare=True,
    )
    prr_of_intervals: bool = parameter(
        False,
        "Divide pRR20 and pRR50 by intervals, not by differences",
        title="Divide pRR by intervals",
        rare=True,
    )
    segment_s: float = parameter(
        0.0,
        "The length of Welch's segments, 30 to 300 s; 0 is 300 s",
        unit="s",
        low=0,
        high=300,
        title="Spectral segment",
        rare=True,
    )
    vlf_low_hz: float = _band_edge("vlf", "low")
    vlf_high_hz: float = _band_edge("vlf", "high")
    lf_low_hz: float = _band_edge("lf", "low")
    lf_high_hz: float = _band_edge("lf", "high")
    hf_low_hz: float = _band_edge("hf", "low")
    hf_high_hz: float = _band_edge("hf", "high")
    measures: str = parameter(
        "all", "The columns, with commas between; fewer are quicker", title="Measures", rare=True
    )
    lanes: str = parameter(
        "mean_hr_bpm,rmssd_ms,lf_hf",
        "The measures that windows show as lanes",
        title="Measures shown as lanes",
        rare=True,
    )
    moves: str = parameter(
        "mean_hr_bpm,sdnn_ms,rmssd_ms,lf_hf",
        "The measures with a column for how far doubtful beats move them",
        title="Measures checked against doubtful beats",
        rare=True,
    )


def measure_hrv(inputs: Inputs, settings: HrvSettings) -> list[Output]:
    beats = inputs.tracks["beats"]
    if len(beats) < 2:
        raise InputError(f"HRV needs at least 2 beats, and {beats.name!r} has {len(beats)}")
    names, lanes = _names("measures", settings.measures), _names("lanes", settings.lanes)
    if settings.per == "window":
        names += [name for name in lanes if name not in names]
    moved = [name for name in _names("moves", settings.moves) if name in names]
    spans, bands = spans_of(inputs, settings), bands_of(vars(settings))
    series = rr_series(beats, artefacts=settings.artefacts, quality=inputs.tracks.get("quality"))
    own_leads = [lead for each in inputs.sensors if each.name == beats.sensor for lead in each.of_kind("ecg")]
    ecg = next(iter(own_leads or inputs.channels("ecg")), None)
    numbers = np.empty((len(spans), len(names) + len(_FACTS) + len(moved)))
    reasons, warnings, sources = np.full((3, len(spans)), "", object)
    for row, (start_s, end_s, _, within, *_) in enumerate(spans):
        inputs.progress(row / len(spans), "Measuring HRV")
        if spans[row].reason:
            numbers[row], reasons[row], warnings[row] = np.nan, spans[row].reason, ""
            continue
        found = measure(
            series,
            start_s,
            end_s,
            names=names,
            detrend=settings.detrend,
            spectrum=settings.spectrum,
            least_usable_pct=settings.least_usable_pct,
            short_spectra=settings.short_spectra,
            prr_of_intervals=settings.prr_of_intervals,
            segment_s=settings.segment_s if settings.spectrum == "welch" else 0.0,
            ecg=ecg,
            within=within,
            bands_hz=bands,
            breaths=inputs.tracks.get("breaths"),
        )
        sources[row] = found.breathing_from
        measured_s = end_s - start_s if within is None else within.duration.sum()
        facts = (
            measured_s,
            found.usable_pct,
            found.intervals,
            found.corrected,
            found.left_out,
            found.corrected_pct,
        )
        numbers[row] = (*found.values.values(), *facts, *(found.moves[name] for name in moved))
        reasons[row], warnings[row] = sys.intern(found.reason), sys.intern(found.warning)

    titles = (*names, *_FACTS, *(f"{name}_move" for name in moved))
    columns: dict[str, Any] = dict(zip(titles, numbers.T, strict=True))
    columns |= {"artefacts": settings.artefacts, "detrend": settings.detrend, "spectrum": settings.spectrum}
    columns |= {"bands": bands_text(bands)} | (
        {"breathing_from": sources} if "breathing_per_min" in names else {}
    )
    columns |= {"reason": reasons, "warning": warnings}
    table = span_table("hrv", spans, columns, settings)
    measured = series.between(table.onset[0], table.end.max())
    rhythm = measured.rhythm()
    inputs.notes.extend(_notes(table, rhythm))
    shown = _lanes(table, lanes, settings) if settings.per == "window" else []
    return [table, measured.corrections(), *([rhythm] if len(rhythm) else []), *shown]


def _notes(table: Track, rhythm: Track) -> Iterator[str]:
    if warned := np.count_nonzero(table.columns["warning"] != ""):
        rows = f" in {warned:,} of {len(table):,} rows" * (len(table) > 1)
        yield f"Some values{rows} are less reliable: see the column warning."
    is_long = table.columns["measured_s"] > 2 * SEGMENT_S
    if any(np.isfinite(table.columns[name][is_long]).any() for name in _OF_SEGMENTS if name in table.columns):
        yield (
            "VLF power and total power (vlf_ms2, total_power_ms2) are means over segments of 5 min, without "
            "slower waves. For a span of 1 h or more, whole_total_power_ms2 includes them."
        )
    if len(rhythm):
        yield (
            f"For {rhythm.duration.sum() / 60:,.1f} min the beats do not look like sinus rhythm: "
            "see the track rhythm. This is not a diagnosis."
        )


def _names(title: str, text: str) -> list[str]:
    names = list(MEASURES) if text == "all" else list(dict.fromkeys(text.replace(",", " ").split()))
    for name in names:
        if name not in MEASURES:
            raise InputError(f"{title}: there is no measure {name!r} (measures: {', '.join(MEASURES)})")
    return names


def _lanes(table: Track, names: list[str], settings: HrvSettings) -> list[Channel]:
    """Each value stands at the middle of its window. A measure that is always withheld gets no lane."""
    middles_s = table.onset + settings.window_s / 2
    is_even = (np.diff(middles_s) < 1.5 * settings.step_s).all()

    def lane(name: str) -> Channel:
        facts = name, "other", MEASURES[name][1], table.columns[name]
        if is_even:
            return Channel.regular(*facts, 1 / settings.step_s, middles_s[0])
        return Channel.stamped(*facts, middles_s)

    return [lane(name) for name in names if np.isfinite(table.columns[name]).any()]
