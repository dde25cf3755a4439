"""Settling raters' disputes into a consensus track. Functions that give changes leave the project alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from hrv_gui.evaluation.classes import names_of, numbered
from hrv_gui.evaluation.decisions import sources_of, with_source
from hrv_gui.evaluation.rules import DEFAULT_RULES, Rules
from hrv_gui.model import ROLES, InputError, Project, Track, edits
from hrv_gui.model.changes import Change, RowChange
from hrv_gui.model.roles import CONSENSUS, role_key
from hrv_gui.raters.agreement import Agreement, agreement_in
from hrv_gui.signals import Indices, Mask, spans
from hrv_gui.signals.spans import NOTHING
from hrv_gui.workflow.review import REVIEW


@dataclass(frozen=True)
class Decision:
    """For an item of the votes: its class, or None for no label. An event takes the times of `rater`."""

    item: int
    label: str | None
    rater: str | None = None


def make_consensus(
    project: Project, meaning: str, ties: str | None = None, rules: Rules = DEFAULT_RULES
) -> Track:
    """Settle the open disputes by majority, as one undo step.

    Parameters
    ----------
    project : Project
        The project.
    meaning : str
        What the rows are, such as `beats` or `postures`.
    ties : str, optional
        The rater who decides where there is no majority.
    rules : Rules
        The rules of scoring.

    Returns
    -------
    Track

    Examples
    --------
    >>> project.apply("Label again", project.put(project.track("postures").replace(name="again")))
    >>> hrv_gui.make_consensus(project, "postures").meaning
    'postures'
    """
    found = agreement_in(project, meaning, rules)
    project.apply(f"Settle {meaning} by majority", *by_majority(project, found, ties))
    return _tracks(project, found)[0]


def by_majority(project: Project, found: Agreement, ties: str | None = None) -> list[Change]:
    """Also starts the consensus again if the raters' labels have changed, keeping what is still settled."""
    if ties is not None and ties not in found.tracks:
        raise InputError(f"{ties!r} has not labelled {found.meaning} (raters: {', '.join(found.tracks)})")
    winner, support = found.votes.majority()
    decisions = []
    for item in found.disputed[~settled(project, found)].tolist():
        if 2 * support[item] > len(found.tracks):
            decisions.append(
                Decision(item, None if winner[item] == NOTHING else found.votes.classes[winner[item]])
            )
        elif ties is not None:
            decisions.append(Decision(item, found.said(item)[ties], ties))
    return settling(project, found, decisions, renew=True)


def settling(
    project: Project, found: Agreement, decisions: Sequence[Decision], *, renew: bool = False
) -> list[Change]:
    """The first decision makes the consensus, from all that the raters agree on."""
    consensus, log = _tracks(project, found)
    if renew and is_behind(project, found):
        kept = found.disputed[settled(project, found)].tolist()
        decisions = [*(Decision(item, outcome(consensus, found, item)) for item in kept), *decisions]
        consensus, log = _agreed(found, consensus.name), log.take([])
    changes: list[Change] = [
        project.put(each) for each in (consensus, log) if each is not project.tracks.get(each.name)
    ]
    if decisions:
        items = np.array([each.item for each in decisions])
        onset, duration = found.votes.onset[items], found.votes.duration[items]
        decide = _over_intervals if found.kind == "intervals" else _over_moments
        again = np.flatnonzero(spans.inside(log.onset, onset - SAME_TIME_S, onset + SAME_TIME_S))
        changes += [
            decide(consensus, found, decisions),
            RowChange.of(log, again, log.new_rows(onset, duration, "settled")),
        ]
        still_open = np.setdiff1d(found.disputed[~settled(project, found)], items)
        if not len(still_open):
            # A track that was declared while there were disputes gives way to the finished consensus.
            declared = [role for role in ROLES if role_key(role, found.meaning) in project.settings]
            changes += edits.declare(project, consensus, declared)
    return changes


def outcome(consensus: Track, found: Agreement, item: int) -> str | None:
    """The label that the consensus has at an item."""
    if found.kind == "intervals":
        middle_s = found.votes.onset[item] + found.votes.duration[item] / 2
        rows = consensus.between(middle_s, middle_s)
    else:
        rows = _rows_of_moments(consensus, found, np.array([item]))
    return str(consensus.label[rows[-1]]) if len(rows) else None


def _tracks(project: Project, found: Agreement) -> tuple[Track, Track]:
    consensus = consensus_of(project, found.meaning)
    log = decisions_of(project, consensus)
    if consensus is None:
        consensus = _agreed(found, project.unused_name(f"{found.meaning} consensus"))
    if log is None:
        name = project.unused_name(f"{consensus.name} {REVIEW}")
        log = Track(name, "events", meaning=REVIEW, sensor=consensus.sensor, info={"of": consensus.name})
    return consensus, log


def _agreed(found: Agreement, name: str) -> Track:
    votes, first = found.votes, next(iter(found.tracks.values()))
    agreed = np.setdiff1d(np.arange(len(votes.said)), found.disputed)
    onset, duration, labels = votes.onset[agreed], votes.duration[agreed], votes.said[agreed, 0]
    sensor = first.sensor if all(each.sensor == first.sensor for each in found.tracks.values()) else ""
    agreed_track = Track(
        name,
        first.kind,
        onset,
        duration,
        np.array(votes.classes, object)[labels],
        meaning=found.meaning,
        sensor=sensor,
        info={CONSENSUS: basis(found)},
    )
    # What a rater took from a detector may be in the consensus too.
    sources = (source for each in found.tracks.values() for source in sources_of(each))
    return reduce(with_source, sources, agreed_track)


def _over_intervals(consensus: Track, found: Agreement, decisions: Sequence[Decision]) -> RowChange:
    """The decided stretches replace what was there, and join neighbours of their class."""
    ordered = sorted(decisions, key=lambda each: each.item)
    items = [each.item for each in ordered]
    decided = Track("", "intervals", found.votes.onset[items], found.votes.duration[items])
    rows = consensus.between(decided.onset[0] - SAME_TIME_S, decided.end[-1] + SAME_TIME_S)
    old = consensus.take(rows)
    classes = sorted({*old.label.tolist(), *(each.label for each in ordered if each.label is not None)})
    starts, ends = spans.Scope.of(spans.extent(old, decided), 0, ()).cut(
        old.onset, old.end, decided.onset, decided.end
    )
    middles_s = (starts + ends) / 2
    wanted = np.array([NOTHING if each.label is None else classes.index(each.label) for each in ordered])
    codes = np.where(
        spans.inside(middles_s, decided.onset, decided.end),
        spans.class_at(middles_s, decided, wanted),
        spans.class_at(middles_s, old, numbered(old, names_of(old, {}), classes)),
    )
    kept = codes != NOTHING
    starts, ends, codes = spans.merge_adjacent_spans(starts[kept], ends[kept], codes[kept])
    return RowChange.of(
        consensus, rows, consensus.new_rows(starts, ends - starts, np.array(classes, object)[codes])
    )


def _over_moments(consensus: Track, found: Agreement, decisions: Sequence[Decision]) -> RowChange:
    votes, raters = found.votes, list(found.tracks)
    new = consensus.take([])
    times_s = [
        (votes.onset[each.item], votes.duration[each.item])
        if each.rater is None
        else tuple(own[each.item, raters.index(each.rater)] for own in (votes.own_onset, votes.own_duration))
        for each in decisions
        if each.label is not None
    ]
    if times_s:
        onset, duration = np.array(times_s).T
        new = new.new_rows(onset, duration, [each.label for each in decisions if each.label is not None])
    return RowChange.of(
        consensus, _rows_of_moments(consensus, found, np.array([each.item for each in decisions])), new
    )


def _rows_of_moments(consensus: Track, found: Agreement, items: Indices) -> Indices:
    """The rows at a rater's time or at the mean time. Another event may lie between those."""
    times_s = np.r_[found.votes.own_onset[items].ravel(), found.votes.onset[items]]
    times_s = times_s[np.isfinite(times_s)]
    first_s, last_s = times_s - SAME_TIME_S, times_s + SAME_TIME_S
    near = np.arange(*np.searchsorted(consensus.onset, [first_s.min(), last_s.max()]))
    return near[spans.inside(consensus.onset[near], first_s, last_s)]


SAME_TIME_S = 1e-4


def consensus_of(project: Project, meaning: str) -> Track | None:
    tracks = project.tracks.values()
    return next((each for each in tracks if each.meaning == meaning and CONSENSUS in each.info), None)


def decisions_of(project: Project, consensus: Track | None) -> Track | None:
    """The consensus's record of review, which has a row for each dispute that was settled."""
    return None if consensus is None else project.review_log(consensus.name)


def settled(project: Project, found: Agreement) -> Mask:
    """For each of `found.disputed`. A dispute whose times have changed since is open again."""
    log = decisions_of(project, consensus_of(project, found.meaning))
    if log is None or not len(log):
        return np.zeros(len(found.disputed), bool)
    onset, duration = found.votes.onset[found.disputed], found.votes.duration[found.disputed]
    row = np.minimum(np.searchsorted(log.onset, onset - SAME_TIME_S), len(log) - 1)
    return np.maximum(abs(log.onset[row] - onset), abs(log.duration[row] - duration)) <= SAME_TIME_S


def basis(found: Agreement) -> list[str]:
    """The state of the raters' tracks, which a consensus keeps in its `info`."""
    return sorted(track.fingerprint for track in found.tracks.values())


def is_behind(project: Project, found: Agreement) -> bool:
    """Whether the raters' labels have changed since the consensus was started."""
    consensus = consensus_of(project, found.meaning)
    return consensus is not None and consensus.info[CONSENSUS] != basis(found)


def progress_text(project: Project, found: Agreement) -> str:
    count, consensus = len(found.disputed), consensus_of(project, found.meaning)
    if consensus is None:
        return f"Disputes: {count:,}. There is no consensus yet."
    left = count - int(settled(project, found).sum())
    return (
        f"Disputes settled in “{consensus.name}”: {count - left:,} of {count:,}."
        + " It has no label at the open ones, and is not the reference unless you declare it." * bool(left)
        + " The raters’ labels have changed since it was made." * is_behind(project, found)
    )
