"""The record of settled disagreements, and what it means for a score that labels came from the detector."""

import numpy as np

from hrv_gui.evaluation.classes import names_of, numbered
from hrv_gui.model import Project, Track
from hrv_gui.model.roles import DECISIONS_ON, REVIEW, TAKEN_FROM
from hrv_gui.signals.spans import NOTHING, Scope, class_at, extent, inside

# A row for each decision, and a row for each piece of the reference that gave way to the detector's.
KEPT, TAKEN, REPLACED = "kept", "taken", "replaced"
COLUMNS = ("reference", "detected", "against")
_SEPARATOR = " | "


def decisions_on(project: Project, name: str) -> Track | None:
    """A record that has lost its columns, as in an anonymous export, does not count."""
    logs = (
        each
        for each in project.tracks.values()
        if each.meaning == REVIEW and each.columns.keys() >= {*COLUMNS}
    )
    return next((each for each in logs if each.info.get(DECISIONS_ON) == name), None)


def sources_of(reference: Track) -> list[str]:
    """The tracks from which labels were taken."""
    return [name for name in str(reference.info.get(TAKEN_FROM, "")).split(_SEPARATOR) if name]


def with_source(reference: Track, source: str) -> Track:
    if source in (known := sources_of(reference)):
        return reference
    return reference.replace(info=reference.info | {TAKEN_FROM: _SEPARATOR.join([*known, source])})


def before_taking(reference: Track, decisions: Track) -> Track:
    """The intervals as they were where the detector's have been taken."""
    taken, replaced = (decisions.take(decisions.label == label) for label in (TAKEN, REPLACED))
    replaced = replaced.replace(label=replaced.columns["reference"])
    edges_s = (reference.onset, reference.end, decisions.onset, decisions.end)
    starts_s, ends_s = Scope.of(extent(reference, decisions), 0, ()).cut(*edges_s)
    middles_s, classes = (starts_s + ends_s) / 2, sorted({*reference.label, *replaced.label})
    now, then = (
        class_at(middles_s, each, numbered(each, names_of(each, {}), classes))
        for each in (reference, replaced)
    )
    codes = np.where(inside(middles_s, taken.onset, taken.end), then, now)
    kept = codes != NOTHING
    labels = np.array(classes, object)[codes[kept]]
    return reference.replace(
        onset=starts_s[kept], duration=(ends_s - starts_s)[kept], label=labels, columns={}
    )


def taken_note(reference: Track, taken: Track | None, before: str = "") -> str:
    """Without the record, as in a track that was exported alone, only the fact is known."""
    sources = " and ".join(f"“{name}”" for name in sources_of(reference))
    where = ""
    if taken is not None:
        where = f" in {len(taken):,} place{'s' * (len(taken) != 1)}"
        where += f" ({taken.duration.sum():,.1f} s)" * (reference.kind == "intervals")
    return (
        f"“{reference.name}” was changed to agree with {sources}{where}, "
        f"which flatters that detector and those like it. {before}"
    ).strip()
