"""A study's summary: who took part, what was measured, and what to be careful of."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from hrv_gui.analyses.groups.wording import share_text
from hrv_gui.report.digest import by_person
from hrv_gui.report.document import Block, Cell, KeyFigures, Paragraph, Row, Section, Table, number
from hrv_gui.report.methods import cautions
from hrv_gui.report.text import counted, length, shortened
from hrv_gui.study.evaluation.pooled import PooledResult
from hrv_gui.study.evaluation.wording import format_estimate
from hrv_gui.study.participants import GROUP
from hrv_gui.study.report.evaluation import development_of
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.left_out import USED, fates
from hrv_gui.study.stats.samples import ordered_levels
from hrv_gui.study.stats.wording import listed
from hrv_gui.study.table import StudyTable

_MOST_LEVELS = 6
_NONE_SAVED = (
    "No statistical analysis is saved with this study, so this report tests no difference in these measures. "
    "To add one, choose Analyse > Statistics and press Save."
)


def summary(findings: StudyFindings) -> Iterator[Section]:
    yield Section("Summary", list(_summary(findings)))


def _summary(findings: StudyFindings) -> Iterator[Block]:
    digests, results = findings.digests, findings.evaluation.results
    total_s = sum(each.duration_s for each in digests)
    yield KeyFigures(
        [
            ("People", number(len(by_person(digests)))),
            ("Recordings", number(len(digests))),
            ("Recorded", Cell(length(total_s))),
        ]
    )
    if findings.simulated:
        which = "All" if findings.simulated == len(digests) else f"{findings.simulated} of the {len(digests)}"
        yield Paragraph(
            f"{which} recordings are simulated. Their figures are not those of real people.", "caution"
        )
    if (table := findings.table) is not None:
        yield from _measured(findings, table)
        yield from _people(table, [each.name for each in digests])
    if results:
        rows: list[Row] = [
            (findings.title(each.name), number(len(each.people)), _outcome(each)) for each in results
        ]
        caption = "Each result against the reference labels, pooled, with 95 % intervals across people."
        yield Table(caption, ("Result", "People", "Outcome"), rows)
    elif not any(each.runs for each in digests):
        yield Paragraph("No detector or analysis has been run on this study yet.")
    elif table is None or table.long.empty:
        yield Paragraph("No result has reference labels to be scored against.")
    if not isinstance(findings.groups, str):
        accuracy = share_text(findings.groups.accuracy)
        yield Paragraph(f"A decision tree told the groups apart in people left out with accuracy {accuracy}.")
    if names := {each.recording for each in findings.excluded}:
        yield Paragraph(f"Left out of some or all figures: {counted(len(names), 'recording')}.")
    for name, count in Counter(name for each in digests for name in each.out_of_date).items():
        stale = f"{findings.title(name)} is out of date in {counted(count, 'recording')}. Run it again."
        yield Paragraph(stale, "caution")
    scored = {each.name for each in results}
    plugins = {plugin for each in digests for name, plugin in each.plugins.items() if name in scored}
    runs = (run for each in digests for run in each.runs if run.plugin in plugins)
    yield from (Paragraph(text, "caution") for text in cautions(runs))
    yield from (note for each in results for note in development_of(findings, each) if note.tone == "caution")


def _measured(findings: StudyFindings, table: StudyTable) -> Iterator[Paragraph]:
    if table.long.empty:
        return
    sentences = []
    for plugin, own in fates(table).groupby("analysis", sort=False):
        declared, used = table.analyses[plugin], own[own.fate == USED]
        labels = [f"{label} {count:,}" for label, count in Counter(used.label).items()]
        kinds = f" ({', '.join(labels)})" * (1 < len(labels) <= _MOST_LEVELS)
        sentences.append(
            f"{declared.title}: {len(used):,} of {counted(len(own), declared.row or 'row')} used{kinds}."
        )
    yield Paragraph(" ".join(sentences))
    yield from (
        Paragraph(note, "caution") for note in table.notes if "same settings" in note or "rule" in note
    )
    if not findings.statistics:
        yield Paragraph(_NONE_SAVED, "small")


def _people(table: StudyTable, recordings: list[str]) -> Iterator[Block]:
    """The first table of a paper: each factor between people, by group."""
    design = table.design[table.design.recording.isin(recordings)]
    for each in (each for each in table.factors if each.is_within):
        counts = Counter(level for level in design[each.name] if level)
        if len(counts) <= _MOST_LEVELS:
            levels = listed(f"{level} {count}" for level, count in counts.items())
            yield Paragraph(f"Recordings by {each.name}, which varies within people: {levels}.")
    between = [each for each in table.factors if not each.is_within and each.levels]
    people = design.drop_duplicates("person")
    group = next((each.name for each in between if each.column == GROUP), "")
    names = ordered_levels(people[group]) if group else []
    if len(names) > _MOST_LEVELS:
        names, group = [], ""
    parts = {name: people[people[group] == name] for name in names} | {"All": people}
    rows: list[Row] = [("People", *(number(len(own)) for own in parts.values()))]
    for name in (each.name for each in between if each.name != group):
        # Each person's own value, from whichever recording has one.
        values = design[design[name] != ""].drop_duplicates("person").set_index("person")[name]
        is_number = pd.to_numeric(values, errors="coerce").notna().all() and values.nunique() > 2
        if is_number or values.nunique() <= _MOST_LEVELS:
            owns = (values[values.index.isin(own.person)] for own in parts.values())
            rows.append((name, *(_mean(own) if is_number else _counts(own) for own in owns)))
    if len(rows) > 1:
        yield Table(
            "The people. Numbers are mean ± SD (people), and categories are counted.", ("", *parts), rows
        )
    elif names:
        yield Paragraph(f"People by group: {listed(f'{name} {len(parts[name])}' for name in names)}.")


def _mean(texts: "pd.Series[str]") -> Cell:
    if (values := pd.to_numeric(texts)).empty:
        return Cell("–")
    decimals = 1 if values.abs().max() >= 10 else 2
    spread = f" ± {number(values.std(), decimals).text}" * (len(values) > 1)
    return Cell(f"{number(values.mean(), decimals).text}{spread} ({len(values)})", float(values.mean()))


def _counts(texts: "pd.Series[str]") -> str:
    return ", ".join(f"{shortened(level, 20)}: {n}" for level, n in sorted(Counter(texts).items())) or "–"


def _outcome(result: PooledResult) -> str:
    titles = {
        "accuracy_pct": "Accuracy",
        "kappa": "kappa",
        "sensitivity_pct": "Sensitivity",
        "ppv_pct": "PPV",
    }
    return ", ".join(
        f"{title} {format_estimate(name, result.scores[name])}".replace(" ", "\N{NO-BREAK SPACE}")
        for name, title in titles.items()
        if name in result.scores
    )
