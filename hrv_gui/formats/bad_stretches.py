"""Stretches that other programs and people mark as bad, as the unreadable time that analyses leave out."""

import re
from collections.abc import Sequence

import numpy as np

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.names import words
from hrv_gui.formats.options import class_key
from hrv_gui.model import Track, default_scheme

UNREADABLE = "unreadable"
_BAD = (
    r"art[ie]fa[ck]t\w*|unreadable|unusable|invalid|exclu(de|ded|sions?)|reject(ed)?|discard(ed)?|corrupt(ed)?"
    r"|noise|drop ?outs?|missing (data|signal|beats)"
    r"|(signal|data) (loss|lost)|(no|lost) signal|leads? off|electrode off|saturat\w+"
    r"|clipp(ed|ing)|störung\w*|unbrauchbar|rauschen|bruit|ruido"
)
_BAD_LABEL = re.compile(
    rf"(.* )?({_BAD})( .*)?|bad"
    r"|(bad|poor) (segments?|intervals?|signal|data|quality|ecg|epochs?|stretch|contact)"
)
# Noise may also be what the person was given to hear.
_NOT_BAD = re.compile(
    r"(no|not|non|without|white|pink) (?!signal).*|.* (free|removed|corrected|stress\w*|task)"
)
_BAD_NAME = re.compile(rf"\b({_BAD}|bad|bads)\b")
_GOOD = {"good", "ok", "clean", "valid", "usable", "normal", "readable", "0", "false", "no"}


def is_bad(label: str) -> bool:
    """Also for MNE's labels, which start with `BAD_`."""
    spaced = " ".join(word for word in words(label) if not word.isdigit())
    is_of_mne = re.match(r"BAD(?![a-zA-Z])|[Bb]ad_", label)
    return bool(is_of_mne or (_BAD_LABEL.fullmatch(spaced) and not _NOT_BAD.fullmatch(spaced)))


def with_bad_stretches(file: InputFile, tracks: Sequence[Track]) -> list[Track]:
    """A track of bad stretches becomes one of quality. One with other labels too gets one beside it."""
    return [each for track in tracks for each in _with_quality(file, track)]


def _with_quality(file: InputFile, track: Track) -> list[Track]:
    given = file.options.get("meaning", "quality")
    if track.kind != "intervals" or given != "quality" or track.meaning in ("unscored", "review"):
        return [track]
    ours = {each.name for each in default_scheme("quality").classes}
    labels = {each for each in set(track.label.tolist()) if f"class.{class_key(each)}" not in file.options}
    good = {each for each in labels if each in ours or class_key(each).removesuffix(".0") in _GOOD}
    is_named = track.meaning in (track.name, "quality") and _BAD_NAME.search(" ".join(words(track.name)))
    bad = {
        each for each in labels - good if is_bad(each) or (is_named and not _NOT_BAD.fullmatch(each.lower()))
    }
    if is_named and len(bad) > 1 and not any(map(is_bad, bad)) and _is_gapless(track):
        bad = set()  # The phases of a study of noise.
    if track.meaning == "quality" and labels == {""}:
        bad = labels
    if unknown := sorted(labels - good - bad) if track.meaning == "quality" else []:
        cause = f"To leave such time out of HRV, give class.{unknown[0]}={UNREADABLE}"
        file.doubt(f"{unknown[0]!r} is no class of signal quality, so it has no effect", cause)
    is_marked = np.isin(track.label, list(bad)) & (track.duration > 0)
    if not is_marked.any():
        return [track]
    file.warn(
        f"{is_marked.sum():,} stretches labelled {', '.join(map(repr, sorted(bad)[:5]))} are taken as "
        f"{UNREADABLE}, and are left out of HRV (option meaning)"
    )
    quality = track.replace(
        label=np.where(is_marked, UNREADABLE, track.label),
        columns={"reason": np.where(is_marked, track.label, ""), **track.columns},
        meaning="quality",
    )
    if track.meaning == "quality":
        return [quality]
    if set(track.label.tolist()) <= good | bad:
        return [quality.take(np.isin(quality.label, list(ours)))]
    return [track, quality.take(np.isin(quality.label, list(ours))).replace(name=f"{track.name} quality")]


def _is_gapless(track: Track) -> bool:
    return bool(np.isclose(track.end[:-1], track.onset[1:], atol=1).all())


def with_device_gaps(tracks: list[Track]) -> list[Track]:
    """Analyses read one track of quality, so imported stretches take in the gaps of the only RR list."""
    gaps = [each for each in tracks if each.meaning == "quality" and each.info.get("detector") == "device"]
    if len(gaps) != 1:
        return tracks

    def joined(track: Track) -> Track:
        blank = {
            name: np.full(len(gaps[0]), {"f": np.nan, "O": ""}.get(values.dtype.kind, 0), values.dtype)
            for name, values in track.columns.items()
        }
        return track.replace(
            onset=np.append(track.onset, gaps[0].onset),
            duration=np.append(track.duration, gaps[0].duration),
            label=np.append(track.label, gaps[0].label),
            columns={name: np.append(values, blank[name]) for name, values in track.columns.items()},
        )

    return [
        joined(each) if each.meaning == "quality" and "reason" in each.columns else each for each in tracks
    ]
