"""A study's methods as one paragraph, and the appendix of parameters, versions and files."""

from collections import Counter
from collections.abc import Iterator
from pathlib import PureWindowsPath

from hrv_gui.model import Run
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.digest import by_person
from hrv_gui.report.document import Block, Cell, Paragraph, Row, Section, Table, number
from hrv_gui.report.methods import RATERS, Methods, settings_text
from hrv_gui.report.sections.provenance import software
from hrv_gui.report.text import counted, shortened
from hrv_gui.study.evaluation.sums import RESAMPLES
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.left_out import BY_RULE, NOT_VALID, fates
from hrv_gui.study.stats import wording
from hrv_gui.study.table.rows import BY_HAND
from hrv_gui.workflow.protocol.tracks import MAKER

_PRINTED_FILES = 60
_REPEAT = (
    "To repeat this analysis, save its recipe (Report > Save the recipe of the analysis, or “hrv-gui "
    "recipe”) and give it, with the raw files, to File > Repeat an analysis or “hrv-gui repeat”."
)


def sections(findings: StudyFindings) -> Iterator[Section]:
    evaluation, digests = findings.evaluation, findings.digests
    people = counted(len(by_person(digests)), "participant")
    methods = Methods(
        [each.steps for each in digests],
        [each.runs for each in digests],
        {each.kind for each in evaluation.results},
        evaluation.rules,
        findings.simulated > 0,
        [f"The study had {counted(len(digests), 'recording')} of {people}."],
        [
            *_scoring(findings),
            *[RATERS] * bool(findings.ratings),
            *_exclusions(findings),
            *_statistics(findings),
        ],
        [work for each in findings.analyses for work in wording.references(each)],
    )
    if blocks := list(methods.blocks()):
        yield Section("Methods", blocks)
        yield Section("Appendix: parameters and files", list(_appendix(findings)))


def _scoring(findings: StudyFindings) -> Iterator[str]:
    evaluation = findings.evaluation
    if evaluation.results:
        yield (
            "Pooled scores come from the sum of all recordings’ confusion matrices. Their 95 % intervals are "
            f"percentiles of {RESAMPLES:,} resamples of people, with a fixed seed (Efron and Tibshirani "
            "1993), widened where needed to the exact limits of the counts (Clopper and Pearson 1934)."
        )
        if evaluation.differences:
            yield "Two detectors were compared on the same resamples."
        if len(by_person(findings.digests)) == len(findings.digests):
            yield "Each recording was taken to be of a different person."
    if evaluation.bland_altman:
        yield (
            "HRV of each recording from detected beats was compared with HRV from its reference beats, both "
            "after the default correction of artefacts, by the mean difference ± 1.96 SD "
            "(Bland and Altman 1986)."
        )


def _exclusions(findings: StudyFindings) -> Iterator[str]:
    if (table := findings.table) is None or table.long.empty:
        return
    rows = fates(table)
    counts = Counter(rows.excluded[rows.fate.isin([BY_RULE, BY_HAND])])
    causes = [f"{invalid:,} as not valid" for invalid in [(rows.fate == NOT_VALID).sum()] if invalid]
    causes += [f"{counts[e.describe()]:,} by the rule “{e.describe()}”" for e in table.protocol.rules]
    causes += [f"{counts[BY_HAND]:,} by hand"] * bool(counts[BY_HAND])
    if causes:
        kinds = wording.listed(dict.fromkeys(f"{each.row or 'row'}s" for each in table.analyses.values()))
        yield f"Of {len(rows):,} {kinds}, we left out {wording.listed(causes)}."


def _statistics(findings: StudyFindings) -> Iterator[str]:
    if findings.analyses:
        yield wording.method(*findings.analyses)
    elif findings.table is not None and len(findings.table.long):
        yield "Repeats were averaged within each person, so that everyone counts once."


def _appendix(findings: StudyFindings) -> Iterator[Block]:
    yield software()
    yield Paragraph(_REPEAT)
    uses: dict[tuple[str, str, str], tuple[Run, dict[str, None]]] = {}
    for each in findings.digests:
        for run in (run for run in each.runs if run.plugin != MAKER):
            uses.setdefault((run.plugin, run.version, settings_text(run)), (run, {}))[1][each.name] = None
    rows: list[Row] = [
        (
            description_of(run).title,
            f"{plugin}, version {version}",
            "all" if len(names) == len(findings.digests) else shortened(", ".join(names), 300),
            settings or "none",
        )
        for (plugin, version, settings), (run, names) in uses.items()
    ]
    if rows:
        yield Table("Plugins and their parameters.", ("Step", "Plugin", "Recordings", "Parameters"), rows)
    if findings.table is not None:
        protocol = findings.table.protocol
        texts = [
            *((text, f"the event {name}") for text, name in protocol.events.items()),
            *((text, f"the phase {name}") for text, name in protocol.labels.items()),
            *((text, "an end") for text in protocol.ends),
        ]
        marks = {mark: [f"“{text}”" for text, own in texts if own == mark] for _, mark in texts}
        if marks:
            mapping = [(mark, ", ".join(own)) for mark, own in marks.items()]
            yield Table("What the labels and notes were taken to mark.", ("Marks", "Texts"), mapping)
    files: list[Row] = [
        (each.name, PureWindowsPath(file.path).name, Cell(file.sha256, code=True), number(file.size_bytes))
        for each in findings.digests
        for file in each.files
    ]
    if files:
        caption = "Files that were imported." + " The XLSX report lists all." * (len(files) > _PRINTED_FILES)
        yield Table(caption, ("Recording", "File", "SHA-256", "Bytes"), files, _PRINTED_FILES)
