"""Who made a track and which roles it has, as short texts that an export keeps and an import restores."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from hrv_gui.formats.contract import InputFile
from hrv_gui.model import Project, Track
from hrv_gui.model.edits import CONFIRMED
from hrv_gui.model.remarks import with_remark_types
from hrv_gui.model.roles import (
    CONSENSUS,
    COPIED_FROM,
    DECISIONS_ON,
    MERGED,
    RATER,
    REVIEW,
    ROLES,
    TAKEN_FROM,
    detector_of_file,
    role_key,
)

PROVENANCE = "provenance"
"""The key of `info` that holds the facts while a track is being exported or imported."""
DETECTOR, OUT_OF_DATE = "detector", "out_of_date"
TRACK_NAMES = (COPIED_FROM, "started_from", "of", MERGED, TAKEN_FROM, DECISIONS_ON)
FACTS = (DETECTOR, RATER, *TRACK_NAMES, CONSENSUS, "roles", "meaning", OUT_OF_DATE)
COLUMNS = {f"track_{fact}": fact for fact in FACTS}
_NOTE = "hrv-gui "
_MOST_SETTINGS_FILES = 50
_LARGEST_SETTINGS_BYTES = 1 << 22


def with_provenance(project: Project, track: Track) -> Track:
    info, roles = track.info, project.roles_of(track.name)
    is_stale = project.is_out_of_date(track) or (track.is_automatic and OUT_OF_DATE in info)
    facts = {
        DETECTOR: track.detector,
        **{key: str(info.get(key) or "") for key in (RATER, *TRACK_NAMES) if key != MERGED},
        MERGED: str(info[MERGED]["track"]) if MERGED in info else "",
        CONSENSUS: " ".join(info[CONSENSUS]) or "unknown" if CONSENSUS in info else "",
        "roles": " ".join(roles),
        "meaning": track.meaning if roles or track.meaning == REVIEW else "",
        OUT_OF_DATE: "yes" if is_stale else "",
    }
    return track.replace(info=info | {PROVENANCE: {key: text for key, text in facts.items() if text}})


def facts_of(track: Track, path: Path | None = None) -> dict[str, str]:
    """With the `path` to be written, a blank detector is stated where a name would suggest one."""
    if PROVENANCE not in track.info:
        return {}
    is_mistakable = path is not None and any(detector_of_file(path.name, n) for n in (track.name, path.stem))
    return ({DETECTOR: ""} if is_mistakable else {}) | track.info[PROVENANCE]


def as_notes(facts: Mapping[str, str], about: str = "track") -> list[str]:
    """For formats that hold nothing but annotations."""
    return [f"{_NOTE}{about}_{key}={text}" for key, text in facts.items()]


def is_note(text: str) -> bool:
    return text.startswith(_NOTE) and text.partition("=")[0].partition("_")[2] in FACTS


def from_notes(texts: Iterable[str], about: str = "track") -> dict[str, str]:
    start = f"{_NOTE}{about}_"
    return dict(text.removeprefix(start).partition("=")[::2] for text in texts if text.startswith(start))


def stated(track: Track, facts: Mapping[str, str]) -> Track:
    """The track with what its file says of it, for `restored` to take up."""
    known = {key: text for key, text in facts.items() if key in FACTS}
    return track.replace(info=track.info | {PROVENANCE: known}) if known else track


def restored(file: InputFile, track: Track) -> Track:
    """What the file states, or else its name implies, in the track's `info`."""
    facts = facts_of(track)
    info = track.info | {key: facts[key] for key in (RATER, *TRACK_NAMES) if facts.get(key)}
    detector = facts.get(DETECTOR, track.detector or _implied_detector(file, track))
    if detector:
        info[DETECTOR] = detector
    if facts.get(MERGED):
        info[MERGED] = {"track": facts[MERGED], "fingerprint": track.fingerprint}
    if facts.get(CONSENSUS):
        info[CONSENSUS] = facts[CONSENSUS].split()
    if facts.get(OUT_OF_DATE):
        info[OUT_OF_DATE] = True
        file.warn(f"{track.name!r} was out of date when it was exported")
    meaning = track.meaning
    if "meaning" not in file.options and "beats" not in (meaning, facts.get("meaning")):
        meaning = facts.get("meaning") or meaning
    return with_remark_types(track).replace(info=info, meaning=meaning)


def take_roles(tracks: list[Track], warnings: list[str]) -> tuple[list[Track], dict[str, Any]]:
    """The tracks without their facts, and the settings for the roles that one track alone claims."""
    claims: dict[str, list[str]] = {}
    for track in tracks:
        for role in ROLES:
            if role in facts_of(track).get("roles", "").split():
                claims.setdefault(role_key(role, track.meaning), []).append(track.name)
    warnings += [
        f"{' and '.join(map(repr, names))} were each exported as {key}, so none is declared"
        for key, names in claims.items()
        if len(names) > 1
    ]
    plain = [each.replace(info={k: v for k, v in each.info.items() if k != PROVENANCE}) for each in tracks]
    return plain, {key: names[0] for key, names in claims.items() if len(names) == 1}


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _implied_detector(file: InputFile, track: Track) -> str:
    if COPIED_FROM in facts_of(track) or CONFIRMED in track.columns:
        return ""
    detector = detector_of_file(file.path.name, track.name) or _plugin_that_wrote(file.path)
    if detector:
        file.warn(f"it holds results of {detector}, which are not taken as a person's labels")
    return detector


def _plugin_that_wrote(path: Path) -> str:
    """`run --out` lists its files in `PLUGIN.json`. One that has been edited since is a person's."""
    beside = path.parent.glob("*.json") if path.suffix == ".tsv" else ()
    for each in islice(beside, _MOST_SETTINGS_FILES):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if each.is_file() and each.stat().st_size < _LARGEST_SETTINGS_BYTES:
                settings = json.loads(each.read_bytes())
                if settings["files"][path.name] == file_digest(path):
                    return str(settings["plugin"])
    return ""
