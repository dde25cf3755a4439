"""The HRV measures, with their settings, what was corrected and what was withheld."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from hrv_gui.analyses.catalogue import Analysis
from hrv_gui.analyses.hrv.figures import measure_heading, span_figure, spectrogram_figures, windows_figure
from hrv_gui.hrv import ARTEFACT_RULES, DETRENDINGS, MEASURES, SPECTRA, measure, rr_series, spectrogram
from hrv_gui.hrv.bands import bands_of, bands_text
from hrv_gui.hrv.verdict import is_warned, remarks_of
from hrv_gui.model import Run, Track
from hrv_gui.report.document import (
    MOST_ROWS,
    Block,
    Bullets,
    Cell,
    Paragraph,
    Row,
    Section,
    Table,
    measurement,
    number,
)
from hrv_gui.report.findings import Findings
from hrv_gui.report.text import clock, counted, length, shortened

_MAIN = ("mean_hr_bpm", "sdnn_ms", "rmssd_ms", "lf_hf")
_FACTS = {
    "measured_s": "Time measured (s)",
    "usable_pct": "Usable (%)",
    "intervals": "Intervals used",
    "corrected": "Corrected",
    "left_out": "Left out",
}
_BREATHING = {"breaths": "that of the detected breaths", "ecg": "estimated from the ECG"}
_MOVE, _WARNED = "_move", " (!)"
_MARKS = "A dash is a value withheld, and (!) marks one with a warning."
_MOST_SIDE_BY_SIDE, _PRINTED_ROWS, _MOST_REASONS = 6, 40, 10


def sections(findings: Findings) -> Iterator[Section]:
    for table in findings.results:
        if table.meaning == "hrv" and len(table) and table.run and table.run.plugin == "hrv":
            yield Section(
                table.run.description.title or "Heart rate variability",
                list(_blocks(findings, table, table.run)),
            )


def _blocks(findings: Findings, table: Track, run: Run) -> Iterator[Block]:
    settings, names = run.parameters, [name for name in MEASURES if name in table.columns]
    main = [name for name in _MAIN if name in names] or names[: len(_MAIN)]
    yield Paragraph(
        f"{_scope(table, run)}, from {findings.sources_text(run)}. "
        f"Artefact rule: {ARTEFACT_RULES[settings['artefacts']]}. "
        f"Detrending: {DETRENDINGS[settings['detrend']].lower()}. Spectrum: {SPECTRA[settings['spectrum']]}. "
        f"Bands: {bands_text(bands_of(settings))}."
    )
    yield from (Paragraph(line, "caution") for line in (*findings.cautions(table), *run.notes))
    drawn = [name for name in main if np.isfinite(table.columns[name]).any()]
    if settings["per"] == "window" and drawn:
        yield windows_figure(table, drawn)
    yield from _plots(findings, table, run)
    if settings["per"] == "window":
        yield _quartiles(table, names)
    elif len(table) <= _MOST_SIDE_BY_SIDE:
        yield _side_by_side(table, names)
    else:
        yield _listed(table, [*main, "usable_pct", "corrected"], _PRINTED_ROWS)
    moves = [f"{name}{_MOVE}" for name in names if f"{name}{_MOVE}" in table.columns]
    yield _listed(table, [*names, *_FACTS, *moves, "reason", "warning"], 0)
    if sources := sorted(set(table.columns.get("breathing_from", ())) & _BREATHING.keys()):
        yield Paragraph(f"The breathing rate is {', or else '.join(_BREATHING[each] for each in sources)}.")
    yield from _remarks(table, "warning", "Less reliable")
    yield from _remarks(table, "reason", "Withheld")
    yield from _corrections(findings, run)


def _scope(table: Track, run: Run) -> str:
    match run.parameters["per"]:
        case "window":
            every = length(run.parameters["step_s"])
            return f"{counted(len(table), 'window')} of {length(table.duration[0])}, one every {every}"
        case "label":
            return counted(len(table), "labelled interval")
        case "phase":
            return counted(len(table), "phase")
        case "posture":
            return f"{counted(len(table), 'posture')}, each pooled over its intervals"
    return f"From {clock(table.onset[0])} to {clock(table.end[0])}"


def _plots(findings: Findings, table: Track, run: Run) -> Iterator[Block]:
    """Drawn anew from the beats, so only while they are as they were."""
    project, settings = findings.project, run.parameters
    if project.is_out_of_date(table):
        return
    read = [each for each in project.tracks.values() if f"track/{each.name}" in run.inputs]
    beats = next((each for each in read if each.kind == "beats"), None)
    quality = next((each for each in read if each.meaning == "quality"), None)
    if beats is None or not (table.columns["intervals"] >= 3).any():
        return
    series, bands = rr_series(beats, artefacts=settings["artefacts"], quality=quality), bands_of(settings)
    span_s = table.onset[0], table.end.max()
    if settings["per"] == "recording":
        options = {
            name: settings[name] for name in ("detrend", "spectrum", "least_usable_pct", "short_spectra")
        }
        spectrum = measure(series, *span_s, names=["hf_ms2"], bands_hz=bands, **options).spectrum
        yield span_figure(series.between(*span_s), spectrum, bands)
    yield from spectrogram_figures(spectrogram(series, *span_s, top_hz=bands["hf"][1]), bands)


def _cell(table: Track, name: str, row: int, *, marked: bool = True) -> Cell | str:
    value = table.columns[name][row]
    if isinstance(value, str):
        return value
    cell = measurement(value)
    if marked and name in MEASURES and np.isfinite(value) and is_warned(table.columns["warning"][row], name):
        return Cell(cell.text + _WARNED, value)
    return cell


def _heading(name: str) -> str:
    if name.endswith(_MOVE):
        return f"{measure_heading(name.removesuffix(_MOVE))}: move by doubtful beats"
    return measure_heading(name) if name in MEASURES else _FACTS.get(name, name.capitalize())


def _side_by_side(table: Track, names: list[str]) -> Table:
    titles = [shortened(label, 20) for label in table.label]
    if len(set(titles)) < len(titles):
        titles = [f"{title} {clock(onset_s)}" for title, onset_s in zip(titles, table.onset, strict=True)]
    moves = [
        f"{name}{_MOVE}" for name in names if np.any(np.nan_to_num(table.columns.get(f"{name}{_MOVE}", 0)))
    ]
    rows: list[Row] = [
        (_heading(name), *(_cell(table, name, row) for row in range(len(table))))
        for name in (*names, *_FACTS, *moves)
    ]
    return Table(f"HRV measures. {_MARKS}", ("Measure", *titles), rows)


def _listed(table: Track, names: list[str], printed_rows: int) -> Table:
    listed = table.take(slice(MOST_ROWS))
    rows: list[Row] = [
        (
            Cell(clock(listed.onset[row]), listed.onset[row]),
            number(listed.duration[row], 1),
            listed.label[row],
            *(_cell(listed, name, row, marked=printed_rows > 0) for name in names),
        )
        for row in range(len(listed))
    ]
    caption = f"Main HRV measures. {_MARKS}" if printed_rows else "All HRV measures."
    caption += f" A report holds {MOST_ROWS:,} rows at most; export the track for all." * (
        len(table) > MOST_ROWS
    )
    return Table(caption, ("Start", "Lasts (s)", "Label", *map(_heading, names)), rows, printed_rows)


def _quartiles(table: Track, names: list[str]) -> Table:
    rows: list[Row] = []
    for name in (*names, "usable_pct"):
        if len(given := table.columns[name][np.isfinite(table.columns[name])]):
            rows.append(
                (_heading(name), number(len(given)), *map(measurement, np.percentile(given, [25, 50, 75])))
            )
    headings = ("Measure", "Windows", "Lower quartile", "Median", "Upper quartile")
    return Table("HRV measures over the windows that support them.", headings, rows)


def _remarks(table: Track, column: str, title: str) -> Iterator[Block]:
    """Each cause once, with all the measures that it concerns in any row."""
    counts, concerned = Counter[str](), defaultdict[str, set[str]](set)
    for text, rows in Counter(table.columns[column]).items():
        for why, names in remarks_of(text).items():
            counts[why] += rows
            concerned[why].update(names or MEASURES)
    lines = []
    for why, count in counts.most_common(_MOST_REASONS):
        titles = ", ".join(MEASURES[name][0] for name in MEASURES if name in concerned[why])
        titles = "HRV" if len(concerned[why]) >= len(MEASURES) - 1 else titles
        lines.append(f"{titles}: {why}" + f" ({counted(count, 'row')})" * (len(table) > 1) + ".")
    if lines:
        yield Paragraph(f"{title}:" if len(lines) == len(counts) else f"Most often {title.lower()}:")
        yield Bullets(lines)


def _corrections(findings: Findings, run: Run) -> Iterator[Block]:
    for track in findings.results:
        if track.meaning == "rhythm" and track.run == run and len(track):
            longest = track.take(np.sort(np.argsort(-track.duration)[:_MOST_REASONS]))
            spans = ", ".join(
                f"{clock(a)} to {clock(b)}" for a, b in zip(longest.onset, longest.end, strict=True)
            )
            yield Paragraph(f"Not like sinus rhythm{', the longest' * (len(longest) < len(track))}: {spans}.")
        if track.meaning == "corrections" and track.run == run and len(track):
            kinds = ", ".join(f"{count:,} {label}" for label, count in Counter(track.label).most_common())
            yield Paragraph(
                f"The artefact rule changed or left out {counted(len(track), 'interval')}: {kinds}."
            )


ANALYSIS = Analysis("hrv", "hrv", sections)
