"""The agreement of raters in each recording of a study."""

from collections.abc import Iterator

import numpy as np

from hrv_gui.evaluation import Rules
from hrv_gui.model import Project
from hrv_gui.model.names import meaning_title
from hrv_gui.raters.agreement import PAIR_HEADINGS, agreement_in, rated_tracks
from hrv_gui.raters.report import dependence
from hrv_gui.report.digest import PRINTED_PEOPLE
from hrv_gui.report.document import Block, Cell, Paragraph, Row, Section, Table, number
from hrv_gui.report.text import counted
from hrv_gui.study.report.findings import Rating, StudyFindings


def ratings_in(project: Project, recording: str, rules: Rules) -> Iterator[Rating]:
    for meaning in rated_tracks(project):
        found = agreement_in(project, meaning, rules)
        for pair in found.pairs:
            yield Rating(
                recording, meaning, pair, found.numbers(pair), found.fleiss_kappa, [*dependence(found)]
            )


def sections(findings: StudyFindings) -> Iterator[Section]:
    for meaning in dict.fromkeys(each.meaning for each in findings.ratings):
        ratings = [each for each in findings.ratings if each.meaning == meaning]
        kappas = {each.recording: each.fleiss_kappa for each in ratings}
        text = f"Several raters labelled {len(kappas)} of {counted(len(findings.digests), 'recording')}."
        if defined := [each for each in kappas.values() if np.isfinite(each)]:
            low, middle, high = (number(each, 3).text for each in np.percentile(defined, [0, 50, 100]))
            text += f" Fleiss’s kappa had a median of {middle}, and ranged from {low} to {high}."
        blocks: list[Block] = [Paragraph(text)]
        blocks += (
            Paragraph(line, "caution") for line in dict.fromkeys(c for e in ratings for c in e.cautions)
        )
        rows: list[Row] = [
            (each.recording, f"{each.pair.first}, {each.pair.second}", *(Cell(*own) for own in each.numbers))
            for each in ratings
        ]
        blocks.append(
            Table("Each pair of raters.", ("Recording", "Raters", *PAIR_HEADINGS), rows, PRINTED_PEOPLE)
        )
        yield Section(f"{meaning_title(meaning)}: agreement of raters", blocks)
