"""The stand-up response. `group_blocks` serves any groups: the labels of a recording, or sets of people."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hrv_gui.analyses.catalogue import Analysis
from hrv_gui.analyses.orthostatic import responses
from hrv_gui.analyses.orthostatic.figures import change_boxes, over_time, overlaid_spectra, with_pressure
from hrv_gui.analyses.orthostatic.responses import (
    FEWEST_FOR_A_BOX,
    HEART_RATE,
    KRAUSS,
    RICHER,
    SIDES,
    TITLES,
    Curves,
    numbers,
)
from hrv_gui.analyses.orthostatic.study import PLUGIN, event_table, event_types, mean_response, person_means
from hrv_gui.analyses.orthostatic.validity import rule_tables
from hrv_gui.model import Floats, Project, Track
from hrv_gui.report.digest import Digest
from hrv_gui.report.document import Block, Cell, Paragraph, Row, Section, Table, measurement, number
from hrv_gui.report.findings import Findings
from hrv_gui.report.text import clock, counted

_SIDE_BY_SIDE = 4
_PRINTED_EVENTS = 60
_OVER_TIME = ("mean_rr_ms", "sdnn_ms", "rmssd_ms", "prr50_pct")
_COURSE = {
    "mean_hr_bpm_before": ("Heart rate before (bpm)", 1),
    "peak_hr_bpm": ("Peak heart rate (bpm)", 1),
    "time_to_peak_s": ("Time to peak (s)", 1),
    "ratio_30_15": ("30:15 ratio", 2),
    "initial_rise_bpm": ("Initial rise, 0 to 30 s (bpm)", 1),
    "early_rise_bpm": ("Early rise, 1 to 3 min (bpm)", 1),
    "prolonged_rise_bpm": ("Prolonged rise, 5 to 10 min (bpm)", 1),
}
_PRESSURE = {
    "systolic_mmhg_before": "Systolic before (mmHg)",
    "diastolic_mmhg_before": "Diastolic before (mmHg)",
    "systolic_nadir_mmhg": "Systolic nadir (mmHg)",
    "nadir_s": "Time to the nadir (s)",
    "systolic_fall_mmhg": "Systolic fall (mmHg)",
    "diastolic_fall_mmhg": "Diastolic fall (mmHg)",
    "hr_rise_bpm_per_mmhg": "Heart rate rise per fall (bpm/mmHg)",
    **{
        f"{side}_change_{at_s}s_mmhg": f"{side.capitalize()} change at {at_s} s (mmHg)"
        for side in ("systolic", "diastolic")
        for at_s in (30, 60, 180)
    },
}
_BY_EVENT = {
    "mean_rr_ms_change_pct": ("Mean RR (%)", 1),
    "rmssd_ms_change_pct": ("RMSSD (%)", 1),
    "peak_hr_bpm": ("Peak (bpm)", 0),
    "ratio_30_15": ("30:15", 2),
}


def sections(findings: Findings) -> Iterator[Section]:
    for table in findings.results:
        if table.meaning == "orthostatic" and len(table) and findings.has_section(table):
            every, own = (list(_blocks(findings, table, with_papers)) for with_papers in (True, False))
            yield Section("Stand-up response", every, own_blocks=own)


def group_blocks(groups: Mapping[str, Track], with_papers: bool) -> Iterator[Block]:
    """Tables and plots of every row of each group's `orthostatic` table: pass valid rows only."""
    detail = "standard deviation, and the number of values"
    changes: list[Row] = [
        (
            TITLES[name],
            *(_mean(numbers(table, f"{name}_change_pct"), 1) for table in groups.values()),
            *[_with_spread(*KRAUSS[name], 10, 1), number(RICHER.get(name, np.nan), 1)] * with_papers,
        )
        for name in TITLES
    ]
    beside = ", beside the papers' healthy people, who rose from a chair" * with_papers
    if responses.measured(list(groups.values())):
        yield Table(
            f"Mean change (%) from before to after{beside}. A dash is a value withheld or not published.",
            ("Measure", *groups, *["Krauß 2019", "Richer et al. 2016"] * with_papers),
            changes,
            detail_caption=detail,
        )
        boxes = "Boxes show the median and quartiles, with whiskers within 1.5 interquartile ranges."
        points = f"Fewer than {FEWEST_FOR_A_BOX} values are too few for a box."
        keys = dict.fromkeys(boxes if len(each) >= FEWEST_FOR_A_BOX else points for each in groups.values())
        yield change_boxes(" ".join(["The changes from before to after.", *keys]), groups, with_papers)
    course: list[Row] = [
        (title, *(_mean(numbers(table, column), decimals) for table in groups.values()))
        for column, (title, decimals) in _COURSE.items()
    ]
    yield Table("The course of the heart rate: means.", ("Measure", *groups), course, detail_caption=detail)
    pressures: list[Row] = [
        (title, *(_mean(numbers(table, column), 1) for table in groups.values()))
        for column, title in _PRESSURE.items()
        if any(np.isfinite(numbers(table, column)).any() for table in groups.values())
    ]
    if pressures:
        yield Table("Blood pressure: means.", ("Measure", *groups), pressures, detail_caption=detail)


def _blocks(findings: Findings, table: Track, with_papers: bool) -> Iterator[Block]:
    valid, groups = responses.is_valid(table), responses.valid_by_label(table)
    yield Paragraph(
        f"{counted(len(table), 'event')}, {valid.sum()} valid. Only valid events are averaged and drawn."
    )
    yield from (Paragraph(line, "caution") for line in findings.cautions(table))
    if table.run and table.run.notes:
        yield Paragraph(" ".join(table.run.notes), "small")
    for first in range(0, len(groups), _SIDE_BY_SIDE):
        labels = list(groups)[first : first + _SIDE_BY_SIDE]
        rows = {label: valid & (table.label == label) for label in labels}
        yield from _curve_figures(findings.project, table, rows, with_papers)
        yield from group_blocks({label: groups[label] for label in labels}, with_papers)
    yield from rule_tables({"": table})
    yield from _event_tables(table)


def _curve_figures(
    project: Project, table: Track, rows: Mapping[str, np.ndarray], with_papers: bool
) -> Iterator[Block]:
    """A result of a live recording, or of an earlier version, has the heart rate alone."""

    def by_label(x: Floats, values: Floats) -> dict[str, Curves]:
        return {label: (x, values[own]) for label, own in rows.items()} if len(x) else {}

    def curves_of(names: Sequence[str]) -> dict[str, dict[str, Curves]]:
        return {name: each for name in names if (each := by_label(*responses.curves(project, table, name)))}

    heart_rate, changes = curves_of([HEART_RATE]), {}
    for name in curves_of(list(responses.PRESSURES)):
        since_s, mmhg = responses.curves(project, table, name)
        changes[name] = by_label(since_s, mmhg - numbers(table, f"{name}_before")[:, None])
    if changes:
        caption = "Heart rate and blood pressure around each event, and the median in bold."
        caption += f" {responses.PRESSURE_LIMITS_KEY}" * with_papers
        yield with_pressure(caption, heart_rate | changes, with_papers)
    elif heart_rate:
        yield over_time("Heart rate around each event, and the median in bold.", heart_rate)
    if sliding := curves_of(_OVER_TIME):
        yield over_time("HRV around each event in sliding windows, and the median in bold.", sliding)
    sides = {side: by_label(*responses.spectra(project, table, side)) for side in SIDES}
    if all(sides.values()):
        yield overlaid_spectra(
            "Spectra before and after each event, with the median in bold. LF needs spans of 2 min.",
            {label: {side: each[label] for side, each in sides.items()} for label in rows},
        )


def _event_tables(table: Track) -> Iterator[Table]:
    brief: list[Row] = [
        (
            clock(table.onset[row]),
            table.label[row],
            *(number(numbers(table, column)[row], decimals) for column, (_, decimals) in _BY_EVENT.items()),
            responses.reason(table, row) or "valid",
        )
        for row in range(len(table))
    ]
    headings = ("Time", "Label", *(title for title, _ in _BY_EVENT.values()), "Valid, or why not")
    yield Table("Each event. Mean RR and RMSSD are changes.", headings, brief, _PRINTED_EVENTS)
    columns = [title for title, values in table.columns.items() if values.dtype.kind == "f"]
    full: list[Row] = [
        (
            number(table.onset[row], 2),
            table.label[row],
            responses.reason(table, row) or "valid",
            *(measurement(table.columns[title][row]) for title in columns),
        )
        for row in range(len(table))
    ]
    yield Table("Every value of each event.", ("onset", "label", "validity", *columns), full, 0)


def _mean(values: Floats, decimals: int) -> Cell:
    rows, values = len(values), values[np.isfinite(values)]
    if len(values) == 1 < rows:  # One value must not pass for the mean of all.
        return Cell(number(values[0], decimals).text, float(values[0]), detail=Cell("(1)"))
    if len(values) < 2:
        return number(values[0] if len(values) else np.nan, decimals)
    return _with_spread(values.mean(), values.std(ddof=1), len(values), decimals)


def _with_spread(mean: float, sd: float, count: int, decimals: int) -> Cell:
    spread = Cell(f"± {number(sd, decimals).text} ({count})", float(sd))
    return Cell(number(mean, decimals).text, float(mean), detail=spread)


def study_sections(digests: Sequence[Digest]) -> Iterator[Section]:
    measured = [each for each in digests if PLUGIN in each.tables]
    if not measured:
        return
    members: dict[str, list[Digest]] = {}
    for each in sorted(measured, key=lambda each: each.group):
        members.setdefault(", ".join(dict.fromkeys(filter(None, (each.group, *each.condition)))), []).append(
            each
        )
    tables = [
        (f"{label}, {name}" if name else label, table)
        for label in event_types(measured)
        for name, own in members.items()
        if len(table := person_means(own, label))
    ]
    text = "Each value is one person’s mean over their valid events of a type, so that everyone counts once."
    start, events = Paragraph(text if tables else "No stand-up is valid."), event_table(measured)
    smoothed = sum("method" in each.tables[PLUGIN].info for each in measured)
    cautions = [
        Paragraph(
            f"In {smoothed} of {len(measured)} recordings the heart rate is the device’s. It is smoothed, "
            "so its peak is lower and later than one from beats, and it gives no HRV.",
            "caution",
        )
    ] * bool(smoothed)
    rules = rule_tables({each.name: each.tables[PLUGIN] for each in measured})
    parts = [dict(tables[first : first + _SIDE_BY_SIDE]) for first in range(0, len(tables), _SIDE_BY_SIDE)]
    every, own_blocks = (
        [
            start,
            *(block for part in parts for block in group_blocks(part, with_papers)),
            *cautions,
            *rules,
            events,
        ]
        for with_papers in (True, False)
    )
    yield Section("Stand-up response", every, own_blocks=own_blocks)


ANALYSIS = Analysis(PLUGIN, "responses", sections, study_sections, mean_response)
