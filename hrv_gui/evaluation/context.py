"""Where a beat detector errs: near changes of posture against the rest, and by signal quality."""

from dataclasses import dataclass

import numpy as np

from hrv_gui.evaluation.changes import posture_changes
from hrv_gui.evaluation.comparison import Comparison
from hrv_gui.evaluation.scores import percent
from hrv_gui.evaluation.wording import format_score
from hrv_gui.model import InputError, Project, Track
from hrv_gui.signals import Mask
from hrv_gui.signals.spans import inside

CONTEXT_HEADINGS = ("Where", "Beats", "Missed", "False", "Sensitivity", "PPV")
NEAR_S = 5.0


@dataclass(frozen=True)
class ContextScore:
    """The errors of a beat detector in one context.

    Parameters
    ----------
    context : str
        The context, in words.
    beats, missed, false : int
        The counts of reference beats, missed ones and false ones.
    """

    context: str
    beats: int
    missed: int
    false: int

    @property
    def sensitivity_pct(self) -> float:
        """The share of the reference's beats that were found."""
        return percent(self.beats - self.missed, self.beats)

    @property
    def ppv_pct(self) -> float:
        """The share of the detected beats that are true."""
        return percent(self.beats - self.missed, self.beats - self.missed + self.false)

    def numbers(self) -> list[tuple[str, float]]:
        """The text and value of each number under CONTEXT_HEADINGS.

        Returns
        -------
        list[tuple[str, float]]
        """
        names = ("beats", "missed", "false", "sensitivity_pct", "ppv_pct")
        return [(format_score(name, getattr(self, name)), getattr(self, name)) for name in names]


def beat_errors_by_context(
    comparison: Comparison, changes: Track | None = None, quality: Track | None = None, near_s: float = NEAR_S
) -> list[ContextScore]:
    """Split a comparison of beats by nearness to the events of `changes`, and by the labels of `quality`.

    Parameters
    ----------
    comparison : Comparison
        A comparison of beats.
    changes : Track, optional
        The changes of posture.
    quality : Track, optional
        The signal's quality.
    near_s : float
        How far from a change counts as near.

    Returns
    -------
    list[ContextScore]

    Examples
    --------
    >>> comparison = compare_in(project, "beats", "beats")
    >>> sum(each.missed for each in beat_errors_by_context(comparison, project.track("stand_ups")))
    0
    """
    if comparison.kind != "beats":
        raise InputError(f"{comparison.detected_name!r} holds {comparison.kind}, not beats")
    cases, last = comparison.cases, len(comparison.rows) - 1
    missed, false = cases.column == last, cases.row == last
    contexts: list[tuple[str, Mask]] = []
    if changes is not None and len(changes):
        near = inside(cases.onset, changes.onset - near_s, changes.end + near_s)
        contexts += [(f"Within {near_s:g} s of a change of posture", near), ("Away from changes", ~near)]
    if quality is not None and len(quality):
        unmarked = np.ones(len(cases.onset), bool)
        for label in sorted(set(quality.label.tolist())):
            rows = quality.label == label
            marked = inside(cases.onset, quality.onset[rows], quality.end[rows])
            contexts.append((f"Signal marked {label}", marked))
            unmarked &= ~marked
        contexts.append(("Signal not marked", unmarked))
    return [
        ContextScore(name, int((here & ~false).sum()), int((here & missed).sum()), int((here & false).sum()))
        for name, here in contexts
    ]


def context_scores_in(project: Project, comparison: Comparison) -> list[ContextScore]:
    """Split a comparison of beats by the project's changes of posture and signal quality.

    A person's tracks come before results.

    Parameters
    ----------
    project : Project
        The project.
    comparison : Comparison
        A comparison of beats.

    Returns
    -------
    list[ContextScore]

    Examples
    --------
    >>> context_scores_in(project, compare_in(project, "beats", "beats"))[0].sensitivity_pct
    100.0
    """
    sources = [project.reference("transitions"), project.reference("postures")]
    sources += [project.best(meaning) for meaning in ("transitions", "postures", "stand_ups")]
    changes = next((track for track in sources if track is not None), None)
    if changes is not None and changes.meaning == "postures":
        changes = posture_changes(changes, project.scheme("postures"), comparison.rules.hold_s).events
    return beat_errors_by_context(comparison, changes, project.best("quality"))


def beat_errors_by_context_in(project: Project, comparison: Comparison) -> list[tuple[str, ...]]:
    """Rows to show under CONTEXT_HEADINGS; none if the project has no track to split by.

    Parameters
    ----------
    project : Project
        The project.
    comparison : Comparison
        A comparison of beats.

    Returns
    -------
    list[tuple[str, ...]]

    Examples
    --------
    >>> rows = beat_errors_by_context_in(project, compare_in(project, "beats", "beats"))
    >>> len(rows[0]) == len(CONTEXT_HEADINGS)
    True
    """
    scores = context_scores_in(project, comparison)
    return [(score.context, *(text for text, _ in score.numbers())) for score in scores]
