"""The labels of a live protocol: results while it runs, and the person's own once it has ended."""

from collections.abc import Iterable

from hrv_gui.model import Project, SaveError, Track
from hrv_gui.model.changes import Change, TrackChange

PROTOCOL = "protocol"


def adopt(project: Project, labels: Iterable[Track]) -> None:
    """Put `labels` in place of `NAME@protocol`, as one undo step. Those that the person made herself stay."""
    changes: list[Change] = []
    for track in labels:
        shown = project.tracks.get(f"{track.name}@{PROTOCOL}")
        if shown is not None and shown.run:
            changes.append(TrackChange(shown.name, shown, None))
        name = f"{track.name} by protocol" if track.name in project.tracks else track.name
        changes.append(project.put(track.replace(name=project.unused_name(name))))
    project.apply("Label by the protocol", *changes)


def adopt_left_over(project: Project, *, read_only: bool) -> None:
    """On opening, do what a recording that was cut short could not. A reader does it in memory alone."""
    labels = [
        track.replace(name=track.name.removesuffix(f"@{PROTOCOL}"), run=None)
        for track in project.tracks.values()
        # A plugin of that name would have read something.
        if track.run and track.run.plugin == PROTOCOL and not track.run.inputs
    ]
    if not labels:
        return
    if read_only:
        adopt(copy := project.snapshot(), labels)
        project.tracks = copy.tracks
        return
    try:
        adopt(project, labels)
    except SaveError as error:
        project.problems.append(str(error))
