"""Measures each span, and gives the table, the corrections and the lanes."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hrv_gui.hrv import ARTEFACT_RULES, DEFAULT_RULE, DETRENDINGS, MEASURES, SPECTRA, measure, rr_series
from hrv_gui.motion.empty_time import LONG_GAP_S
from hrv_gui.plugin import Channel, Column, InputError, Inputs, Output, Track, parameter

_MOST_WINDOWS = 200_000
# A table of labelled spans stays, under this name, when an unnamed table of another sort is made.
_KEPT_AS = {"phase": "phases", "label": "labels", "posture": "labels"}
_FACT_COLUMNS = (
    Column("measured_s", "Time measured", "s", "none"),
    Column("usable_pct", "Usable", "%", "none"),
    Column("intervals", "Intervals used", "", "none"),
    Column("corrected", "Corrected", "", "none"),
    Column("left_out", "Left out", "", "none"),
)
_FACTS = tuple(each.name for each in _FACT_COLUMNS)
COLUMNS = (
    *(Column(name, title, unit) for name, (title, unit) in MEASURES.items()),
    *_FACT_COLUMNS,
    *(
        Column(f"{name}_move", f"{title}, move by doubtful beats", unit, "none")
        for name, (title, unit) in MEASURES.items()
    ),
)


@dataclass(frozen=True)
class HrvSettings:
    preset: str = parameter(
        "default", "Plain corrects nothing; paper is Krauß's method", choices=("default", "plain", "paper")
    )
    per: str = parameter(
        "recording",
        "What a row is: a posture pools all labels of its name",
        choices=("recording", "label", "posture", "window", "phase"),
    )
    start_s: float = parameter(0.0, "Measure from here; 0 is the start", unit="s")
    end_s: float = parameter(0.0, "Measure up to here; 0 is the end", unit="s")
    window_s: float = parameter(300.0, "The length of a sliding window", unit="s", low=5)
    step_s: float = parameter(150.0, "From one sliding window to the next", unit="s", low=0.5)
    artefacts: str = parameter(DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES))
    detrend: str = parameter("none", "How the slow trend is taken out", choices=tuple(DETRENDINGS))
    spectrum: str = parameter("welch", "How the spectrum is estimated", choices=tuple(SPECTRA))
    least_usable_pct: float = parameter(
        50.0, "With less usable time, all values are withheld", unit="%", low=0, high=100
    )
    short_spectra: bool = parameter(False, "Give LF and HF from as little as 30 s, with a warning")
    prr_of_intervals: bool = parameter(False, "Divide pRR20 and pRR50 by intervals, not by differences")
    segment_s: float = parameter(
        0.0, "The length of Welch's segments, 30 to 300 s; 0 is 300 s", unit="s", low=0, high=300
    )
    measures: str = parameter("all", "The columns, with commas between; fewer are quicker")
    lanes: str = parameter("mean_hr_bpm,rmssd_ms,lf_hf", "The measures that windows show as lanes")
    moves: str = parameter(
        "mean_hr_bpm,sdnn_ms,rmssd_ms,lf_hf",
        "The measures with a column for how far doubtful beats move them",
    )
    table_name: str = parameter("", "A name for this table, which keeps it beside those of other names")


class LabelledSpan(NamedTuple):
    """With a `reason`, it is not measured."""

    start_s: float
    end_s: float
    label: str
    within: Track | None = None
    reason: str = ""
    event: str = ""
    phase: str = ""


def measure_hrv(inputs: Inputs, settings: HrvSettings) -> list[Output]:
    beats = inputs.tracks["beats"]
    if len(beats) < 2:
        raise InputError(f"HRV needs at least 2 beats, and {beats.name!r} has {len(beats)}")
    names, lanes = _names("measures", settings.measures), _names("lanes", settings.lanes)
    if settings.per == "window":
        names += [name for name in lanes if name not in names]
    moved = [name for name in _names("moves", settings.moves) if name in names]
    spans = _spans(inputs, settings)
    series = rr_series(beats, artefacts=settings.artefacts, quality=inputs.tracks.get("quality"))
    own_leads = [lead for each in inputs.sensors if each.name == beats.sensor for lead in each.of_kind("ecg")]
    ecg = next(iter(own_leads or inputs.channels("ecg")), None)
    numbers = np.empty((len(spans), len(names) + len(_FACTS) + len(moved)))
    reasons, warnings = np.empty((2, len(spans)), object)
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
        )
        measured_s = end_s - start_s if within is None else within.duration.sum()
        facts = (measured_s, found.usable_pct, found.intervals, found.corrected, found.left_out)
        numbers[row] = (*found.values.values(), *facts, *(found.moves[name] for name in moved))
        reasons[row], warnings[row] = sys.intern(found.reason), sys.intern(found.warning)

    titles = (*names, *_FACTS, *(f"{name}_move" for name in moved))
    columns: dict[str, Any] = dict(zip(titles, numbers.T, strict=True))
    columns |= {"artefacts": settings.artefacts, "detrend": settings.detrend, "spectrum": settings.spectrum}
    columns |= {"reason": reasons, "warning": warnings}
    starts_s, ends_s, labels, *_, events, phases = zip(*spans, strict=True)
    if any(events):
        columns |= {"event": events, "phase": phases}
    info = {"keep_as": _KEPT_AS[settings.per]} if settings.per in _KEPT_AS else {}
    table = Track("hrv", "table", starts_s, np.subtract(ends_s, starts_s), labels, columns, info=info)
    measured = series.between(min(starts_s), max(ends_s))
    rhythm = measured.rhythm()
    inputs.notes.extend(_notes(table, rhythm))
    shown = _lanes(table, lanes, settings) if settings.per == "window" else []
    return [table, measured.corrections(), *([rhythm] if len(rhythm) else []), *shown]


def _notes(table: Track, rhythm: Track) -> Iterator[str]:
    if warned := np.count_nonzero(table.columns["warning"] != ""):
        rows = f" in {warned:,} of {len(table):,} rows" * (len(table) > 1)
        yield f"Some values{rows} are less reliable: see the column warning."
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


def _spans(inputs: Inputs, settings: HrvSettings) -> list[LabelledSpan]:
    if settings.per == "phase":
        return _phases(inputs.tracks.get("phases"), settings)
    if settings.per in ("label", "posture"):
        return _labelled(inputs.tracks.get("postures"), settings)
    first_s, last_s = inputs.tracks["beats"].onset[[0, -1]].tolist()
    start_s, end_s = settings.start_s or first_s, settings.end_s or last_s
    if min(end_s, last_s) <= max(start_s, first_s):
        raise InputError(
            f"no beats lie from {start_s:g} to {end_s:g} s; they run from {first_s:g} to {last_s:g} s"
        )
    if settings.per == "recording":
        return [LabelledSpan(start_s, end_s, "span" if settings.start_s or settings.end_s else "recording")]
    count = math.floor((end_s - start_s - settings.window_s) / settings.step_s + 1e-9) + 1
    if count < 1:
        raise InputError(
            f"a window of {settings.window_s:g} s does not fit in {end_s - start_s:.1f} s of beats"
        )
    # Windows that lie wholly in a long gap, as after a clock's jump, are left out.
    onset, edges = inputs.tracks["beats"].onset, [0]
    for row in np.flatnonzero(np.diff(onset) > LONG_GAP_S + settings.window_s):
        edges.append(math.floor((onset[row] - start_s) / settings.step_s) + 1)
        edges.append(math.ceil((onset[row + 1] - settings.window_s - start_s) / settings.step_s))
    kept = np.clip([*edges, count], 0, count).reshape(-1, 2)
    count = int(np.diff(kept).sum())
    if not count:
        raise InputError(f"no beats lie from {start_s:g} to {end_s:g} s")
    if count > _MOST_WINDOWS:
        raise InputError(f"{count:,} windows are more than {_MOST_WINDOWS:,}: raise step_s, or set a span")
    starts_s = (start_s + settings.step_s * np.concatenate([np.arange(*each) for each in kept])).tolist()
    return [LabelledSpan(each, each + settings.window_s, "window") for each in starts_s]


def _phases(phases: Track | None, settings: HrvSettings) -> list[LabelledSpan]:
    """A study's protocol gives each phase its event type and own name, or the reason why it is left out."""
    spans = []
    phases = Track("phases", "intervals") if phases is None else phases
    for row in range(len(phases)):
        about = {
            name: str(phases.columns[name][row])
            for name in ("reason", "event", "phase")
            if phases.run and name in phases.columns
        }
        start_s = max(phases.onset[row], settings.start_s or -math.inf)
        end_s = min(phases.end[row], settings.end_s or math.inf)
        if end_s > start_s or (end_s == start_s and about.get("reason")):
            spans.append(LabelledSpan(start_s, end_s, phases.label[row], None, **about))
    if not spans:
        raise InputError(
            "per=phase needs phases, and this recording has none: label them in a track of phases, "
            "or define them in the study's protocol"
        )
    return spans


def _labelled(labels: Track | None, settings: HrvSettings) -> list[LabelledSpan]:
    if labels is not None:
        starts_s = np.maximum(labels.onset, settings.start_s or -math.inf)
        lengths_s = np.minimum(labels.end, settings.end_s or math.inf) - starts_s
        labels = labels.replace(onset=starts_s, duration=np.maximum(lengths_s, 0)).take(lengths_s > 0)
    if labels is None or not len(labels):
        raise InputError(
            f"per={settings.per} needs labelled intervals: label or detect postures, or pick another track"
        )
    if settings.per == "label":
        return [LabelledSpan(*row) for row in zip(labels.onset, labels.end, labels.label, strict=True)]
    pools = {name: labels.take(labels.label == name) for name in dict.fromkeys(labels.label.tolist())}
    return [LabelledSpan(pool.onset[0], pool.end.max(), name, pool) for name, pool in pools.items()]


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
