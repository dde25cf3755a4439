"""The edits that change a project's settings: roles, schemes and sensors. `edits` offers them."""

from collections.abc import Iterable
from dataclasses import asdict

from hrv_gui.model.changes import Change
from hrv_gui.model.errors import InputError
from hrv_gui.model.project import Project
from hrv_gui.model.recording import Clock
from hrv_gui.model.roles import ROLES, WITHOUT_ROLES, Role, role_key
from hrv_gui.model.scheme import Scheme
from hrv_gui.model.track import Track

_MOST_DRIFT_PPM = 100_000


def declare(project: Project, track: Track | str, roles: Iterable[Role] = ROLES) -> list[Change]:
    """Make a track the reference of its meaning, the one that analyses use, or both.

    Parameters
    ----------
    project : Project
        The project.
    track : Track | str
        The track or its name.
    roles : Iterable[Role]
        `reference`, `analysis` or both.

    Returns
    -------
    list[Change]
    """
    chosen = project.track(track) if isinstance(track, str) else track
    if chosen.meaning in WITHOUT_ROLES:
        raise InputError(
            f"{project.imported.name}: {chosen.name!r} holds {chosen.meaning}, which has no reference"
        )
    changes = (project.setting(role_key(role, chosen.meaning), chosen.name) for role in roles)
    return [each for each in changes if each.before != each.after]


def move_roles(project: Project, old_name: str, new_name: str | None) -> list[Change]:
    """Keep the declarations with a track that is renamed, or drop them with one that is removed.

    Parameters
    ----------
    project : Project
        The project.
    old_name, new_name
        The track's names; None for one that is removed.

    Returns
    -------
    list[Change]
    """
    if old_name not in project.tracks:
        return []
    meaning = project.track(old_name).meaning
    return [project.setting(role_key(role, meaning), new_name) for role in project.roles_of(old_name)]


def set_scheme(project: Project, scheme: Scheme) -> Change:
    """Set the label scheme of a meaning.

    Parameters
    ----------
    project : Project
        The project.
    scheme : Scheme
        The scheme.

    Returns
    -------
    Change
    """
    return project.setting(f"scheme/{scheme.meaning}", scheme.to_json())


def place_sensor(
    project: Project, name: str, *, site: str | None = None, clock: Clock | None = None
) -> list[Change]:
    """Set a sensor's body site or clock. The tracks that follow the sensor move with its clock.

    Parameters
    ----------
    project : Project
        The project.
    name : str
        The sensor.
    site, clock
        The new values; None keeps the present one.

    Returns
    -------
    list[Change]
    """
    sensor = project.recording.required_sensor(name)
    old, new = sensor.clock, clock or sensor.clock
    if not (abs(new.offset_s) < 1e10 and abs(new.drift_ppm) <= _MOST_DRIFT_PPM):
        raise InputError(
            f"No clock is off by {new.offset_s:g} s and {new.drift_ppm:g} ppm; check the rate of {name}."
        )
    placement = {"site": sensor.site if site is None else site} | asdict(new)
    changes: list[Change] = [project.setting(f"sensor/{name}", placement)]
    for track in project.tracks.values():
        if track.sensor == name and new != old:
            onset = new.to_recording(old.to_sensor(track.onset))
            changes.append(
                project.put(track.replace(onset=onset, duration=track.duration * new.scale / old.scale))
            )
    return changes
