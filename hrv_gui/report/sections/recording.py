"""The signals, and the labels that people gave them."""

from collections.abc import Iterator

from hrv_gui.model import Track
from hrv_gui.model.names import meaning_title
from hrv_gui.report.document import MOST_ROWS, Block, Section, Table, measurement, number
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.signals import signals_of
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Findings
from hrv_gui.report.text import clock, length
from hrv_gui.signals.kinds import KINDS

_FREE_TEXT = ("notes", "annotations")
_MOST_LANES = 6
_MOST_SIGNALS = 7


def sections(findings: Findings) -> Iterator[Section]:
    if blocks := [*_overview(findings), *_channels(findings), *_labels(findings)]:
        yield Section("The recording", blocks)


def _overview(findings: Findings) -> Iterator[Block]:
    project = findings.project
    signals = [
        signal
        for kind in KINDS.values()
        for signal in signals_of(project.recording, kind.name)[: kind.most_in_overview]
    ][:_MOST_SIGNALS]
    beats = [
        findings.titled(track)
        for track in [findings.project.best("beats")]
        if track is not None and not signals
    ]
    lanes = [
        Lane(findings.title(track), track, project.scheme(track.meaning))
        for track in findings.labels
        if track.kind in ("intervals", "events") and track.meaning not in _FREE_TEXT
    ][:_MOST_LANES]
    if signals or beats or lanes:
        caption = "The whole recording, with its labels." if lanes else "The whole recording."
        caption += " Each lane has its own classes and colours." if len(lanes) > 1 else ""
        yield timeline(caption, project.span_s, signals=signals, beats=beats, lanes=lanes)


def _channels(findings: Findings) -> Iterator[Block]:
    rows = []
    for sensor in findings.project.recording.sensors:
        alike: dict[tuple[str, float, int, bool], list[str]] = {}
        for each in () if sensor.derived else sensor.channels:
            alike.setdefault((each.unit, each.rate_hz, len(each), each.times_s is None), []).append(each.name)
        for (unit, rate_hz, samples, steady), names in alike.items():
            timing = "steady rate" if steady else "timestamps"
            facts = (sensor.name, sensor.site or "–", ", ".join(names), unit, timing)
            rows.append((*facts, measurement(round(rate_hz, 2) or rate_hz), number(samples)))
    if rows:
        yield Table(
            "Signals.", ("Sensor", "Site", "Channels", "Unit", "Timing", "Rate (Hz)", "Samples"), rows
        )


def _labels(findings: Findings) -> Iterator[Block]:
    if findings.labels:
        rows = [
            (findings.title(each), _content(each), findings.origin_of(each) or "–", number(len(each)))
            for each in findings.labels
        ]
        yield Table("Labels.", ("Track", "Holds", "Origin", "Rows"), rows)
    for track in findings.labels:
        if track.meaning == "notes":
            notes = list(zip(map(clock, track.onset[:MOST_ROWS]), track.label, strict=False))
            yield Table(f"The notes of “{findings.title(track)}”.", ("Time", "Note"), notes, printed_rows=40)


def _content(track: Track) -> str:
    meaning = meaning_title(track.meaning)
    return f"{meaning}, {length(track.duration.sum())}" if track.kind == "intervals" else meaning
