"""Personal HRV zones."""

from collections.abc import Iterator, Sequence
from functools import partial

import matplotlib.figure
import numpy as np
from matplotlib.ticker import MaxNLocator

from hrv_gui.analyses.catalogue import Analysis
from hrv_gui.hrv.zones import MEASURE_TITLES, ZONE_NAMES, baseline_of, segments_of, shares
from hrv_gui.model import Scheme, Track
from hrv_gui.model.summary import ROW_COUNT
from hrv_gui.report.digest import PRINTED_PEOPLE, Digest, by_case, tables_of
from hrv_gui.report.document import Block, Bullets, Figure, Paragraph, Row, Section, Table, number
from hrv_gui.report.figures.canvas import FONT_PT, GREY, INK, style
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Findings

_MARKERS = dict(zip((*ZONE_NAMES, ""), "^osvX", strict=True))


def sections(findings: Findings) -> Iterator[Section]:
    for track in findings.results:
        if track.run and track.run.plugin == "zones":
            cautions = [Paragraph(line, "caution") for line in findings.cautions(track)]
            yield Section(
                "Personal HRV zones", [*cautions, Bullets(track.run.notes), *_blocks(findings, track)]
            )


def _blocks(findings: Findings, track: Track) -> Iterator[Block]:
    scheme, segments = findings.project.scheme("zones"), segments_of(track)
    if baseline_of(track):
        yield Figure(
            "Left: the segments, the fit and, dashed, the edges of the zones at +0.5, −0.5 and −1 SD. "
            "Right: the heart rates that the baseline covers.",
            2.8,
            partial(_draw, track, scheme),
        )
    if len(track):
        yield timeline("The zones along time.", findings.project.span_s, lanes=[Lane("zones", track, scheme)])
        yield Table(
            "Shares of the zones, beside the mean of the 20 women of OMsignal (2018).",
            ("Zone", "Segments", "Share", "Published"),
            [
                (zone, number(count), number(own, 1, "%"), number(theirs, 1, "%"))
                for zone, count, own, theirs in shares(track)
            ],
        )
    rows = zip(segments.label, segments.onset, *segments.columns.values(), strict=True)
    yield Table(
        "Segments of the zones.",
        ("Zone", "Onset (s)", "Heart rate (bpm)", MEASURE_TITLES[track.info["measure"]]),
        [[zone or "excluded", *(number(value, 1) for value in values)] for zone, *values in rows],
        0,
    )


def _draw(track: Track, scheme: Scheme, figure: matplotlib.figure.Figure) -> None:
    if (baseline := baseline_of(track)) is None:
        return
    scatter, coverage = figure.subplots(1, 2, width_ratios=(5, 2))
    segments, (rates, edges) = segments_of(track), baseline.bands()
    for zone, marker in _MARKERS.items():
        points = segments.take(segments.label == zone).columns.values()
        colour = scheme.colour(zone) if zone else GREY
        scatter.scatter(
            *points, 12, colour, marker=marker, linewidths=0, label=zone.replace("_", " ") or "excluded"
        )
    scatter.plot(rates, baseline.expected_ms(rates), color=INK, linewidth=1)
    scatter.plot(rates, np.transpose(edges), "--", color=GREY, linewidth=0.7)
    scatter.legend(fontsize=FONT_PT, frameon=False)
    start, end, count = np.transpose(baseline.coverage())
    coverage.bar(start, count, end - start, align="edge", color="#0072B2", edgecolor="white")
    for axes, title in ((scatter, MEASURE_TITLES[track.info["measure"]]), (coverage, "Baseline segments")):
        style(axes, axes.get_xlim(), title)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, integer=True, steps=(1, 2, 5, 10)))
        axes.set_xlabel("Heart rate (bpm)", fontsize=FONT_PT, color=INK)


def study_sections(digests: Sequence[Digest]) -> Iterator[Section]:
    if people := by_case([each for each in digests if zone_shares([each])]):
        names = list(zone_shares(digests))
        rows: list[Row] = [
            (
                *case,
                number(sum(_counts(own).values())),
                *(number(zone_shares(own)[name], 1, "%") for name in names),
            )
            for case, own in people.items()
        ]
        headings = (
            "Person",
            "Group, condition",
            "Segments",
            *(name.replace("_", " ").capitalize() for name in names),
        )
        caption = "Each person’s share of segments in each zone."
        if any(np.any(each.columns.get("in_baseline", 0)) for each in tables_of(digests, "zones")):
            caption += " Some baselines are not independent: they were fitted to segments that they judge."
        yield Section("Personal HRV zones", [Table(caption, headings, rows, PRINTED_PEOPLE)])


def zone_shares(digests: Sequence[Digest]) -> dict[str, float]:
    counts = _counts(digests)
    return {zone: 100 * count / total for zone, count in counts.items() if (total := sum(counts.values()))}


def person_values(digests: Sequence[Digest]) -> dict[str, float]:
    return {f"zone_{zone}_pct": share for zone, share in zone_shares(digests).items()}


def _counts(digests: Sequence[Digest]) -> dict[str, float]:
    tables = tables_of(digests, "zones")
    return {
        zone.replace("_", " "): sum(each.columns[ROW_COUNT][each.label == zone].sum() for each in tables)
        for zone in ZONE_NAMES
    }


ANALYSIS = Analysis("zones", "zones", sections, study_sections, person_values)
