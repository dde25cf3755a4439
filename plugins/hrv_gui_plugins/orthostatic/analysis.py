"""A row for each stand-up, and the heart rate around it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hrv_gui.hrv import MEASURES, Measures, RrSeries, Spectrum, measure, rr_series
from hrv_gui.hrv.verdict import grouped
from hrv_gui.plugin import Column, Floats, InputError, Inputs, Output, Track

from . import device_rate
from .events import EVENT_COLUMNS, Event, pick_events
from .heart_rate import COURSE_COLUMNS, Course
from .pressure import pressure_columns, pressure_curves
from .settings import Settings

_IN_TIME = (
    "mean_rr_ms", "sdnn_ms", "avg_sd_ms", "std_sd_ms", "rmssd_ms", "prr20_pct", "prr50_pct", "mean_hr_bpm",
)  # fmt: skip
_MEASURES = (*_IN_TIME, "lf_hf")
_SIDES = ("before", "after")
COLUMNS = (
    *(
        column
        for name, (title, unit) in ((name, MEASURES[name]) for name in _MEASURES)
        for column in (
            *(Column(f"{name}_{side}", f"{title} {side}", unit) for side in _SIDES),
            Column(f"{name}_change_pct", f"{title} change", "%"),
        )
    ),
    *COURSE_COLUMNS,
    Column("upright_s", "Time upright", "s", "none"),
    *(Column(f"usable_{side}_pct", f"Usable {side}", "%", "none") for side in _SIDES),
    Column("corrected_beats", "Corrected beats", "", "none"),
    *(Column(f"corrected_{side}_pct", f"Corrected {side}", "%", "none") for side in _SIDES),
    *EVENT_COLUMNS,
)
_NUMBERS = tuple(each.name for each in COLUMNS)
_CURVE_STEP_S = 0.5
_SHORTEST_WINDOW_S = 5
_LF_NEEDS_S = 120
_LEAST_MEASURED_PCT = 50
_SLIDING_S, _MOST_SLIDES = 10.0, 120
_SLIDING = tuple(name for name in _IN_TIME if name != "mean_hr_bpm")


def analyse(inputs: Inputs, settings: Settings) -> list[Output]:
    shorter_s = min(settings.before_s, settings.after_s)
    if settings.window_s and not _SHORTEST_WINDOW_S <= settings.window_s <= shorter_s:
        raise InputError(
            f"window_s must be 0, or from {_SHORTEST_WINDOW_S} to {shorter_s:g}, not {settings.window_s:g}"
        )
    events = pick_events(inputs.tracks["stand_ups"], inputs.tracks.get("postures"), settings)
    beats, rates = inputs.tracks.get("beats"), inputs.channels("heart_rate")
    device = max(rates, key=len) if rates and (beats is None or not len(beats)) else None
    if beats is None and device is None:
        raise InputError("the response needs beats or a heart rate, and there are none")
    beats = Track("beats", "beats") if beats is None else beats
    series = rr_series(beats, artefacts=settings.artefacts, quality=inputs.tracks.get("quality"))
    since_s = np.arange(-settings.before_s, settings.after_s + _CURVE_STEP_S / 2, _CURVE_STEP_S)
    rows, reasons, warnings, curves_bpm = [], [], [], np.empty((len(events), len(since_s)))
    slides: list[dict[str, float]] = []
    spectra: list[tuple[int, str, Spectrum]] = []
    for place, event in enumerate(events):
        inputs.progress(place / len(events), "Measuring the stand-ups")
        if device is not None:
            reported = device_rate.DeviceCourse(device, event.onset_s)
            row, faults, warning = reported.numbers(event, settings)
            rows.append(dict.fromkeys(_NUMBERS, np.nan) | row | {"upright_s": event.upright_s} | event.values)
            warnings.append(warning)
            reasons.append("; ".join(event.reasons + faults))
            curves_bpm[place] = reported.curve_bpm(since_s)
            continue
        course = Course(series, event.onset_s, settings.usable_pct)
        row, withheld, warned = _numbers(series, course, event, settings)
        rows.append(row | event.values)
        warnings.append(grouped(warned))
        reasons.append("; ".join(event.reasons + _faults(beats, course, event, settings) + withheld))
        curves_bpm[place] = course.curve_bpm(since_s)
        slides += ({"event": place + 1} | each for each in _slides(series, course, event, settings))
        spectra += ((place, *each) for each in _spectra(series, course, event, settings))
    inputs.notes.extend([device_rate.NOTE] * (device is not None) + _notes(events, reasons, settings))
    info = {"events": inputs.tracks["stand_ups"].name}
    info |= {} if device is None else {"method": device_rate.method(settings)}
    onsets_s, labels = np.array([each.onset_s for each in events]), [each.label for each in events]
    validity = {"valid": np.array([not each for each in reasons], bool), "reason": np.array(reasons, object)}
    validity["warning"] = np.array(warnings, object)
    numbers = {title: np.array([row[title] for row in rows], float) for title in _NUMBERS}
    pressures = pressure_columns(inputs, events, settings.before_s, numbers["peak_rise_bpm"])
    of, at = np.nonzero(np.isfinite(curves_bpm))
    curves = {"event": of + 1, "since_s": since_s[at], "hr_bpm": curves_bpm[of, at]}
    curves |= pressure_curves(inputs, onsets_s[of] + since_s[at])
    return [
        Track("orthostatic", "table", onsets_s, 0.0, labels, validity | numbers | pressures, info=info),
        Track("responses", "table", onsets_s[of] + since_s[at], 0.0, "", curves),
        _slide_table(slides, onsets_s),
        _spectrum_table(spectra, onsets_s),
    ]


def _slides(series: RrSeries, course: Course, event: Event, settings: Settings) -> Iterator[dict[str, float]]:
    """The measures in a window that slides over the event, by its centre (Krauß, figures 4.13 to 4.16)."""
    half_s = (settings.window_s or _SLIDING_S) / 2
    step_s = np.ceil((settings.before_s + settings.after_s) / _MOST_SLIDES)
    first, last = (
        np.ceil((half_s - settings.before_s) / step_s),
        np.floor((settings.after_s - half_s) / step_s),
    )
    for since_s in step_s * np.arange(first, last + 1):
        if course.usable_pct(since_s - half_s, since_s + half_s) >= _LEAST_MEASURED_PCT:
            centre_s = event.onset_s + since_s
            found = _measure(series, (centre_s - half_s, centre_s + half_s), _SLIDING, settings)
            yield {"since_s": since_s} | found.values


def _spectra(
    series: RrSeries, course: Course, event: Event, settings: Settings
) -> Iterator[tuple[str, Spectrum]]:
    for side, (start_s, end_s) in _spans_s(settings).items():
        span_s = event.onset_s + start_s, event.onset_s + end_s
        found = _measure(series, span_s, ["hf_ms2"], replace(settings, short_spectra=True)).spectrum
        if found and course.supports(start_s, end_s):
            yield side, found


def _slide_table(slides: list[dict[str, float]], onsets_s: Floats) -> Track:
    columns = {name: np.array([each[name] for each in slides]) for name in ("event", "since_s", *_SLIDING)}
    times_s = onsets_s[columns["event"].astype(int) - 1] + columns["since_s"]
    return Track("response_hrv", "table", times_s, 0.0, "", columns)


def _spectrum_table(spectra: list[tuple[int, str, Spectrum]], onsets_s: Floats) -> Track:
    lengths = [len(each.frequency_hz) for *_, each in spectra]
    of = np.repeat(np.array([place for place, *_ in spectra], int), lengths)
    sides = np.repeat(np.array([side for _, side, _ in spectra], object), lengths)
    columns = {
        name: np.concatenate([np.empty(0), *(getattr(each, name) for *_, each in spectra)])
        for name in ("frequency_hz", "density_ms2_per_hz")
    }
    return Track("response_spectra", "table", onsets_s[of], 0.0, sides, {"event": of + 1} | columns)


def _spans_s(settings: Settings) -> dict[str, tuple[float, float]]:
    return {"before": (-settings.before_s, 0.0), "after": (0.0, settings.after_s)}


def _numbers(
    series: RrSeries, course: Course, event: Event, settings: Settings
) -> tuple[dict[str, float], list[str], dict[str, str]]:
    """The values, why a span that has its beats gave none, and the warnings by column."""
    row, withheld, warned = dict.fromkeys(_NUMBERS, np.nan), [], dict[str, str]()
    for side, (start_s, end_s) in _spans_s(settings).items():
        row[f"usable_{side}_pct"] = course.usable_pct(start_s, end_s)
        span_s = event.onset_s + start_s, event.onset_s + end_s
        whole = _measure(series, span_s, _MEASURES, settings)
        if whole.intervals:
            row[f"corrected_{side}_pct"] = whole.corrected_pct
        if row[f"usable_{side}_pct"] < _LEAST_MEASURED_PCT:
            continue
        if "mean_rr_ms" not in whole.withheld:
            values = whole.values | _window_means(series, *span_s, settings)
            row |= {f"{name}_{side}": value for name, value in values.items()}
            for name, text in whole.warnings.items():
                warned |= dict.fromkeys((f"{name}_{side}", f"{name}_change_pct"), text)
        elif course.supports(start_s, end_s):
            withheld.append(f"{whole.withheld['mean_rr_ms']} in the {end_s - start_s:g} s {side}")
    for name in _MEASURES:
        if (before := row[f"{name}_before"]) > 0:
            row[f"{name}_change_pct"] = 100 * (row[f"{name}_after"] - before) / before
    around = series.between(event.onset_s - settings.before_s, event.onset_s + settings.after_s)
    row |= {"upright_s": event.upright_s, "corrected_beats": float(np.count_nonzero(around.corrected))}
    return row | course.figures(settings.before_s, event.phases_s), withheld, warned


def _measure(
    series: RrSeries, span_s: tuple[float, float], names: Sequence[str], settings: Settings
) -> Measures:
    return measure(
        series,
        *span_s,
        names=names,
        short_spectra=settings.short_spectra,
        prr_of_intervals=settings.prr_of_intervals,
        prr20_inclusive=settings.prr20_inclusive,
        segment_s=settings.segment_s,
    )


def _window_means(series: RrSeries, start_s: float, end_s: float, settings: Settings) -> dict[str, float]:
    if not (window_s := settings.window_s):
        return {}
    names = [name for name in _IN_TIME if settings.windowed_prr or not name.startswith("prr")]
    step_s = window_s * (1 - settings.overlap_pct / 100)
    starts_s = start_s + np.arange(0, end_s - start_s - window_s + 1e-6, step_s)
    windows = [_measure(series, (each, each + window_s), names, settings) for each in starts_s]
    given = {name: [each.values[name] for each in windows if name not in each.withheld] for name in names}
    return {name: float(np.mean(values)) if values else np.nan for name, values in given.items()}


def _faults(beats: Track, course: Course, event: Event, settings: Settings) -> list[str]:
    faults = []
    for side, (start_s, end_s) in _spans_s(settings).items():
        if course.supports(start_s, end_s):
            continue
        cause = "dropout or noise"
        if not len(beats) or beats.onset[0] > event.onset_s + start_s:
            cause = "the beats begin too late"
        elif beats.onset[-1] < event.onset_s + end_s:
            cause = "the beats end too early"
        elif replaced := course.replaced(start_s, end_s):
            cause = f"Krauß's rule replaced {replaced} of the intervals"
        elif not course.is_sinus(start_s, end_s):
            cause = "the rhythm does not look like sinus rhythm"
        share_pct = np.floor(course.usable_pct(start_s, end_s))
        faults.append(f"{cause}: usable beats cover {share_pct:.0f} % of the {end_s - start_s:g} s {side}")
    return faults


def _notes(events: list[Event], reasons: list[str], settings: Settings) -> list[str]:
    if not events:
        return ["There are no stand-ups to measure. Label some, or pick another track."]
    notes = []
    if invalid := sum(map(bool, reasons)):
        notes.append(f"Not valid: {invalid} of {len(events)} events. Their rows say why.")
    valid = [each for each, reason in zip(events, reasons, strict=True) if not reason]
    if walked := sum(each.values["walking_after_pct"] > 50 for each in valid):
        notes.append(
            f"In {walked} of the valid events the person mostly walks afterwards, so the response includes "
            "that of walking. Lower walking_pct to keep quiet standing only."
        )
    if any(np.isnan(each.upright_s) for each in valid):
        notes.append(
            "Where no label gives the time upright, "
            f"up to {max(settings.upright_s, settings.after_s):g} s is assumed (upright_s)."
        )
    if settings.short_spectra and min(settings.before_s, settings.after_s) < _LF_NEEDS_S:
        notes.append(f"LF/HF is unreliable here: LF power needs spans of about {_LF_NEEDS_S} s.")
    if settings.artefacts == "krauss":
        notes.append("Krauß's rule replaces every RR interval outside 500 to 1100 ms, real ones too.")
    return notes
