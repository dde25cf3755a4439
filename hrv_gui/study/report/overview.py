"""A study's summary, what was excluded, and the methods."""

import re
from collections import Counter
from collections.abc import Iterator

from hrv_gui.analyses.groups.wording import share_text
from hrv_gui.analyses.orthostatic.study import event_records
from hrv_gui.report.digest import by_person
from hrv_gui.report.document import Block, Cell, KeyFigures, Paragraph, Row, Section, Table, number
from hrv_gui.report.findings import meaning_title
from hrv_gui.report.methods import Methods, cautions
from hrv_gui.report.text import counted, length, shortened
from hrv_gui.study.evaluation.pooled import PooledResult
from hrv_gui.study.evaluation.sums import RESAMPLES
from hrv_gui.study.evaluation.wording import format_estimate
from hrv_gui.study.report.findings import StudyFindings
from hrv_gui.study.report.measures import exclusions

# A report is passed on, and folders tell of the researcher's machine.
_FOLDERS = re.compile(r"(?<!\S)(?:[A-Za-z]:)?[/\\](?:[^/\\:]*[/\\])+")
_BOOTSTRAP = "Efron and Tibshirani 1993, An introduction to the bootstrap"
_EXACT_LIMITS = (
    "Clopper and Pearson 1934, The use of confidence or fiducial limits illustrated in the case of the "
    "binomial"
)
_WITHIN = {
    "intervals": "Time without a reference label is not scored.",
    "events": "Detected events are not scored where the reference labels cannot tell.",
    "beats": "Beats are not scored in spans that the reference marks as unscored, such as flutter.",
}
_AGREEMENT = (
    "Bland and Altman 1986, Statistical methods for assessing agreement between two methods of clinical "
    "measurement"
)


def summary(findings: StudyFindings) -> Iterator[Section]:
    yield Section("Summary", list(_summary(findings)))


def excluded(findings: StudyFindings) -> Iterator[Section]:
    blocks: list[Block] = []
    alike: dict[tuple[str, str], list[str]] = {}
    for each in findings.excluded:
        alike.setdefault((each.result or "everything", _FOLDERS.sub("", each.reason)), []).append(
            each.recording
        )
    if alike:
        rows = [(shortened(", ".join(names), 1000), *cause) for cause, names in alike.items()]
        blocks.append(Table("Recordings that were left out.", ("Recordings", "Left out of", "Why"), rows))
    else:
        blocks.append(
            Paragraph(
                "No recording was left out of the scores."
                if findings.evaluation.results
                else "No recording was left out."
            )
        )
    blocks += exclusions(findings)
    if withheld := _withheld(findings):
        caption = "Left out of the Bland-Altman analysis, since the measure is withheld for either track."
        blocks.append(Table(caption, ("Results", "Measures", "Recordings"), withheld))
    if invalid := [each for each in event_records(findings.digests) if each["reason"]]:
        events: list[Row] = [
            (str(each["recording"]), number(float(each["onset"]), 1), str(each["reason"])) for each in invalid
        ]
        blocks.append(Table("Events that are not valid.", ("Recording", "Onset (s)", "Why"), events, 60))
    if findings.evaluation.results:
        blocks += map(Paragraph, sorted({_WITHIN[each.kind] for each in findings.evaluation.results}))
    yield Section("What was excluded", blocks)


def methods(findings: StudyFindings) -> Iterator[Section]:
    evaluation, runs = findings.evaluation, [each.runs for each in findings.digests]
    used = Methods(runs, {each.kind for each in evaluation.results}, evaluation.rules, findings.simulated > 0)
    sentences, cited = [], []
    if evaluation.results:
        sentences.append(
            "Pooled scores come from the sum of all recordings’ confusion matrices. Their 95 % intervals are "
            f"percentiles of {RESAMPLES:,} resamples of people, with a fixed seed (Efron and Tibshirani "
            "1993), widened where needed to the exact limits of the counts (Clopper and Pearson 1934)."
            + " Two detectors were compared on the same resamples."
            * bool(evaluation.differences)
        )
        if len(by_person(findings.digests)) == len(findings.digests):
            sentences.append("Each recording was taken to be of a different person.")
        cited += [_BOOTSTRAP, _EXACT_LIMITS]
    if evaluation.bland_altman:
        sentences.append(
            "HRV of each recording from detected beats was compared with HRV from its reference beats, both "
            "after the default correction of artefacts, by the mean difference ± 1.96 SD "
            "(Bland and Altman 1986)."
        )
        cited.append(_AGREEMENT)
    blocks = [*used.paragraphs(), *([Paragraph(" ".join(sentences))] if sentences else [])]
    if blocks:
        yield Section("Methods", [*blocks, *used.publications(cited)])


def _withheld(findings: StudyFindings) -> list[Row]:
    measures: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for each in findings.evaluation.bland_altman:
        if each.left_out:
            measures.setdefault((each.result, each.left_out), []).append(each.title)
    results: dict[tuple[str, str], list[str]] = {}
    for (result, names), titles in measures.items():
        results.setdefault((", ".join(titles), shortened(", ".join(names), 1000)), []).append(result)
    return [(", ".join(names), *rest) for rest, names in results.items()]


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
    if groups := Counter(group for _, group in {(each.person, each.group) for each in digests} if group):
        yield Paragraph(f"People by group: {', '.join(f'{name} {n}' for name, n in sorted(groups.items()))}.")
    if results:
        rows: list[Row] = [
            (meaning_title(each.meaning), each.name, number(len(each.people)), _outcome(each))
            for each in results
        ]
        caption = "Each result against the reference labels, pooled, with 95 % intervals across people."
        yield Table(caption, ("Detected", "Result", "People", "Outcome"), rows)
    elif any(each.runs for each in digests):
        yield Paragraph("No result has reference labels to be scored against.")
    else:
        yield Paragraph("No detector or analysis has been run on this study yet.")
    if events := event_records(digests):
        valid = Counter(each["label"] for each in events if each["valid"] == "true")
        counts = Counter(each["label"] for each in events)
        listed = "; ".join(f"{label} {count:,}, {valid[label]:,} valid" for label, count in counts.items())
        yield Paragraph(f"The response was measured at {counted(len(events), 'event')}: {listed}.")
    if not isinstance(findings.groups, str):
        accuracy = share_text(findings.groups.accuracy)
        yield Paragraph(f"A decision tree told the groups apart in people left out with accuracy {accuracy}.")
    if names := {each.recording for each in findings.excluded}:
        yield Paragraph(f"Left out of some or all figures: {counted(len(names), 'recording')}.")
    for name, count in Counter(name for each in digests for name in each.out_of_date).items():
        yield Paragraph(f"{name} is out of date in {counted(count, 'recording')}. Run it again.", "caution")
    scored = {each.name for each in results}
    plugins = {plugin for each in digests for name, plugin in each.plugins.items() if name in scored}
    runs = (run for each in digests for run in each.runs if run.plugin in plugins)
    yield from (Paragraph(text, "caution") for text in cautions(runs))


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
