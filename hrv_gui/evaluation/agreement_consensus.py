"""A project's consensus track, and which disputes it has settled."""

import numpy as np

from hrv_gui.evaluation.agreement import Agreement
from hrv_gui.evaluation.spans import Mask
from hrv_gui.model import Project, Track
from hrv_gui.model.project import CONSENSUS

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
