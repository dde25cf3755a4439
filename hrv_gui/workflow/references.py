"""Declaring which tracks are the ground truth."""

from collections.abc import Mapping

from hrv_gui.model import InputError, Project, Role, edits
from hrv_gui.model.changes import Change
from hrv_gui.model.roles import role_key


def declare_tracks(
    project: Project, reference: Mapping[str, str] | None = None, analysis: Mapping[str, str] | None = None
) -> None:
    """Declare, by meaning, the reference tracks and those that analyses use, as one undo step.

    Analyses follow the reference unless `analysis` names a track. An empty name withdraws a declaration.

    Parameters
    ----------
    project : Project
        The project.
    reference, analysis : Mapping[str, str], optional
        The name of a track for each meaning.

    Examples
    --------
    >>> hrv_gui.declare_tracks(project, {"beats": "beats"})
    >>> project.choice("beats").is_declared
    True
    """
    changes: list[Change] = []
    for meaning, name in (reference or {}).items():
        changes += _declaring(project, "reference", meaning, name)
        if meaning not in (analysis or {}):
            changes += _declaring(project, "analysis", meaning, "")
    for meaning, name in (analysis or {}).items():
        changes += _declaring(project, "analysis", meaning, name)
    project.apply("Declare tracks", *changes)


def _declaring(project: Project, role: Role, meaning: str, name: str) -> list[Change]:
    if not name:
        key = role_key(role, meaning)
        return [project.setting(key, None)] if key in project.settings else []
    track = project.track(name)
    if track.meaning != meaning:
        raise InputError(f"{project.imported.name}: {name!r} holds {track.meaning}, not {meaning}")
    return edits.declare(project, track, [role])
