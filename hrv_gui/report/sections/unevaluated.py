"""Results that have no reference, described on their own."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from hrv_gui.evaluation.classes import in_order
from hrv_gui.evaluation.scores import percent
from hrv_gui.model import Description, Scheme, Track
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.document import MOST_ROWS, Block, Cell, Paragraph, Section, Table, measurement, number
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Findings
from hrv_gui.report.text import clock, counted, length

_PRINTED_ROWS = 25
# The first few of more events than this, such as one for each pulse, tell a reader nothing.
_MOST_PRINTED_EVENTS = 100


def sections(findings: Findings) -> Iterator[Section]:
    """An empty result has its line in the summary, and no section."""
    for track in filter(len, findings.unevaluated):
        yield Section(findings.title(track), list(_blocks(findings, track)))


def description(track: Track) -> str:
    if not len(track):
        return "Nothing found."
    if track.kind == "intervals":
        return f"{counted(len(track), 'interval')}, {length(track.duration.sum())} in all."
    if track.kind == "beats" and len(track) > 1:
        median_ms = np.median(np.diff(track.onset)) * 1000
        return f"{len(track):,} beats, with a median RR interval of {median_ms:.0f} ms."
    return counted(len(track), {"beats": "beat", "events": "event", "table": "row"}[track.kind]) + "."


def _blocks(findings: Findings, track: Track) -> Iterator[Block]:
    scheme, span_s = findings.project.scheme(track.meaning), findings.project.span_s
    unchecked = "" if track.kind == "table" else " There is no reference to check this result against."
    yield Paragraph(description(track) + unchecked)
    declared = description_of(track.run) if track.run else Description()
    yield from (Paragraph(line, "caution") for line in findings.cautions(track))
    if track.kind == "table" and declared.caution:
        yield Paragraph(declared.caution, "caution")
    if track.kind == "beats":
        yield timeline("RR intervals.", span_s, beats=[findings.titled(track)])
    elif track.kind != "table":
        yield timeline("The result along time.", span_s, lanes=[Lane("detected", track, scheme)])
    if track.kind != "table":
        yield _classes(track, scheme, span_s[1] - span_s[0])
    if track.kind in ("events", "table") or (track.kind == "intervals" and track.columns):
        yield _rows(track, declared)


def _classes(track: Track, scheme: Scheme, total_s: float) -> Table:
    counts = Counter(track.label.tolist())
    labels = in_order(counts, scheme)
    if track.kind != "intervals":
        rows = [
            (each, number(counts[each]), number(100 * counts[each] / len(track), 1, "%")) for each in labels
        ]
        return Table("Count by class.", ("Class", "Count", "Share"), rows, _PRINTED_ROWS)
    seconds = dict.fromkeys(labels, 0.0)
    for label, duration_s in zip(track.label.tolist(), track.duration.tolist(), strict=True):
        seconds[label] += duration_s
    timed_rows = [
        (
            each,
            number(counts[each]),
            number(seconds[each], 1),
            number(percent(seconds[each], total_s), 1, "%"),
        )
        for each in labels
    ]
    return Table(
        "Time by class.",
        ("Class", "Intervals", "Time (s)", "Share of the recording"),
        timed_rows,
        _PRINTED_ROWS,
    )


def _rows(track: Track, declared: Description) -> Table:
    listed = track.take(slice(MOST_ROWS))
    columns = {
        "Time": [Cell(clock(onset_s)) for onset_s in listed.onset],
        "Onset (s)": [number(onset_s, 2) for onset_s in listed.onset],
        "Duration (s)": [number(duration_s, 2) for duration_s in listed.duration],
    }
    for title, values in (({"Label": listed.label} if listed.label.any() else {}) | listed.columns).items():
        columns[declared.column(title).heading] = [_cell(value) for value in values.tolist()]
    if len(track) == 1 and track.kind == "table":
        rows = [(title, cells[0]) for title, cells in columns.items() if title != "Time"]
        return Table("Values. A dash is a value withheld.", ("Measure", "Value"), rows)
    caption = f"Rows of the result ({len(track):,} in all)."
    caption += f" A report holds {MOST_ROWS:,} at most; export the track for all." * (len(track) > MOST_ROWS)
    printed = _PRINTED_ROWS * (track.kind != "events" or len(track) <= _MOST_PRINTED_EVENTS)
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)), printed)


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    return measurement(value) if isinstance(value, float) else Cell(str(value))
