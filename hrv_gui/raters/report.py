"""How well the raters agree, and how far their consensus has come."""

from collections.abc import Iterator

from hrv_gui.model import Project
from hrv_gui.model.names import meaning_title
from hrv_gui.raters.agreement import PAIR_HEADINGS, Agreement, agreement_in, rated_tracks, vote_text
from hrv_gui.raters.consensus import consensus_of, is_behind, progress_text, settled
from hrv_gui.report.document import (
    MOST_ROWS,
    Block,
    Cell,
    KeyFigures,
    Paragraph,
    Row,
    Section,
    Table,
    number,
)
from hrv_gui.report.figures.lanes import Lane
from hrv_gui.report.figures.timeline import timeline
from hrv_gui.report.findings import Findings


def sections(findings: Findings) -> Iterator[Section]:
    for meaning in rated_tracks(findings.project):
        found = agreement_in(findings.project, meaning, findings.rules)
        yield Section(
            f"{meaning_title(meaning)}: agreement of raters", list(_blocks(findings.project, found))
        )


def dependence(found: Agreement) -> Iterator[str]:
    for rater, track in found.tracks.items():
        if origin := track.info.get("copied_from") or track.info.get("started_from"):
            yield f"The labels of {rater} began as a copy of {origin}, so they are not independent of it."


def _blocks(project: Project, found: Agreement) -> Iterator[Block]:
    votes, consensus = found.votes, consensus_of(project, found.meaning)
    yield KeyFigures(
        [
            ("Raters", number(len(found.tracks))),
            ("Fleiss’s kappa", number(found.fleiss_kappa, 3)),
            ("Disputes", number(len(found.disputed))),
        ]
    )
    unfinished = consensus is not None and (is_behind(project, found) or not settled(project, found).all())
    yield Paragraph(progress_text(project, found), "caution" if unfinished else "plain")
    yield from (Paragraph(line, "caution") for line in dependence(found))
    rows: list[Row] = [
        (f"{pair.first}, {pair.second}", *(Cell(*each) for each in found.numbers(pair)))
        for pair in found.pairs
    ]
    yield Table("Each pair of raters.", ("Raters", *PAIR_HEADINGS), rows)
    yield Paragraph(found.method(), "small")
    if found.kind != "beats":
        shown = [*found.tracks.items(), *([] if consensus is None else [("consensus", consensus)])]
        lanes = [Lane(title, track, project.scheme(found.meaning)) for title, track in shown]
        yield timeline("Each rater’s labels.", project.span_s, lanes=lanes)
    if len(found.disputed):
        rows = [
            (
                number(votes.onset[at], 3),
                number(votes.duration[at], 3),
                *map(vote_text, found.said(at).values()),
            )
            for at in found.disputed[:MOST_ROWS].tolist()
        ]
        caption = (
            "Every dispute." if len(rows) == len(found.disputed) else f"The first {len(rows):,} disputes."
        )
        yield Table(caption, ("Onset (s)", "Duration (s)", *found.tracks), rows, printed_rows=0)
