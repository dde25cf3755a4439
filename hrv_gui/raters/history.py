"""Who changed what, and when."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from hrv_gui.model import Project
from hrv_gui.model.changes import RowChange, SettingChange
from hrv_gui.model.history import Step
from hrv_gui.raters.exchange import SENT_PREFIX
from hrv_gui.signals.spans import extent
from hrv_gui.workflow.review import REVIEW


@dataclass(frozen=True)
class HistoryLine:
    """A line that was `merged` came in a rater's file, and has no `step` here."""

    at: str
    author: str
    description: str
    state: Literal["done", "undone", "merged"]
    step: Step | None = None

    @property
    def when(self) -> str:
        """In this computer's time zone."""
        return f"{datetime.fromisoformat(self.at).astimezone():%Y-%m-%d %H:%M:%S}"

    def touched(self) -> tuple[list[str], tuple[float, float] | None]:
        """The tracks that the edit changed, and the span of the rows. Reads the step from the disk."""
        changes = [
            each for each in (self.step.changes() if self.step else ()) if not isinstance(each, SettingChange)
        ]
        rows = [each for each in changes if isinstance(each, RowChange)]
        # A decision's record says exactly where it was, but is no track that anyone sees.
        records = [each for each in rows if each.added.meaning == REVIEW]
        hidden = {each.name for each in records}
        names = list(dict.fromkeys(each.name for each in changes if each.name not in hidden))
        parts = [part for each in records or rows for part in (each.removed, each.added) if len(part)]
        return names, extent(*parts) if parts else None


def history_lines(project: Project) -> list[HistoryLine]:
    """The project's own edits and those of merged raters, oldest first.

    Parameters
    ----------
    project : Project
        The project.

    Returns
    -------
    list[HistoryLine]

    Examples
    --------
    >>> project.apply("Delete a beat", hrv_gui.edits.delete(project.track("beats"), [3]))
    >>> len(hrv_gui.history_lines(project))
    1
    """
    lines = [
        HistoryLine(
            step.at, step.author, step.description, "done" if place < project.history.done else "undone", step
        )
        for place, step in enumerate(project.history.steps)
    ]
    for key, sent in project.settings.items():
        if key.startswith(SENT_PREFIX):
            lines += [
                HistoryLine(at, key.removeprefix(SENT_PREFIX), what, "merged") for at, what in sent["history"]
            ]
    return sorted(lines, key=lambda line: line.at)
