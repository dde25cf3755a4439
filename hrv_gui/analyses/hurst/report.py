"""The Hurst series."""

from collections.abc import Iterator, Sequence
from functools import partial

import matplotlib.figure

from hrv_gui.analyses.catalogue import Analysis
from hrv_gui.hrv.hurst import about_limits, limits_for
from hrv_gui.model import Track
from hrv_gui.report.digest import PRINTED_PEOPLE, Digest, by_case, labelled_values
from hrv_gui.report.document import MOST_ROWS, Figure, KeyFigures, Paragraph, Row, Section, Table, number
from hrv_gui.report.figures.canvas import GREY, style, time_ticks
from hrv_gui.report.findings import Findings

_TITLES = {"hurst": "Hurst exponent", "cumulative_mean": "Cumulative mean", "cumulative_sd": "Cumulative SD"}


def sections(findings: Findings) -> Iterator[Section]:
    for track in findings.results:
        if not (track.run and track.run.plugin == "hurst"):
            continue
        settings, listed = track.run.parameters, track.take(slice(MOST_ROWS))
        last = [(title, number(track.columns[name][-1], 3)) for name, title in list(_TITLES.items())[1:]]
        caption = (
            f"Windows of {settings['window']} intervals, every {settings['step']}, each drawn at its end "
            f"(preset {settings['preset']})."
            + " Dashed: the paper's online limits."
            * bool(limits_for(track))
        )
        columns = [listed.end, *(listed.columns[name] for name in _TITLES)]
        rows = [[number(value, 3) for value in row] for row in zip(*columns, strict=True)]
        yield Section(
            "Hurst series",
            [
                *(Paragraph(line, "caution") for line in findings.cautions(track)),
                KeyFigures([*last, ("Windows", number(len(track)))]),
                Figure(caption, 3.6, partial(_draw, track)),
                Paragraph(" ".join([about_limits(track), *track.run.notes])),
                Table(
                    f"The Hurst series, up to {MOST_ROWS:,} windows.", ("End (s)", *_TITLES.values()), rows, 0
                ),
            ],
        )


def _draw(track: Track, figure: matplotlib.figure.Figure) -> None:
    panels, limits = figure.subplots(len(_TITLES)), limits_for(track)
    for axes, (name, title) in zip(panels, _TITLES.items(), strict=True):
        style(axes, (track.onset[0], track.end[-1]), title)
        axes.plot(track.end, track.columns[name], color="#0072B2", linewidth=0.5 if name == "hurst" else 1.2)
        for limit in limits.get(name, ()):
            axes.plot(track.end, limit, "--", color=GREY, linewidth=0.7)
    time_ticks(panels[-1], 9)
    figure.align_ylabels(panels)


def study_sections(digests: Sequence[Digest]) -> Iterator[Section]:
    if people := by_case([each for each in digests if "hurst" in each.tables]):
        rows: list[Row] = [
            (*case, *(number(value, 3) for value in person_values(own).values()))
            for case, own in people.items()
        ]
        caption = "The Hurst series at its last window, averaged over each person’s repeats."
        headings = ("Person", "Group, condition", "Cumulative mean", "Cumulative SD")
        yield Section("Hurst series", [Table(caption, headings, rows, PRINTED_PEOPLE)])


def person_values(digests: Sequence[Digest]) -> dict[str, float]:
    values = labelled_values(digests, "hurst")
    return {name: value for name, value in values.items() if "cumulative" in name}


ANALYSIS = Analysis("hurst", "hurst", sections, study_sections, person_values)
