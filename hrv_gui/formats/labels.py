"""What a list of labels is about, told from its content and then its name."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.options import class_key
from hrv_gui.model import Floats, Track, TrackKind, default_scheme

# WFDB's beat codes by their class in ANSI/AAMI EC57.
_CODES = {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}
BEAT_CLASSES = {code: name for name, codes in _CODES.items() for code in codes}
_BEAT_WORDS = {
    "N": r"normal|sinus|norm|regular",
    "S": r"pac|apc|apb|sves?|sveb|svpb|svpc|supra ?ventri\w+( \w+)*|(premature )?atrial( \w+)*",
    "V": r"pvc|vpc|vpb|ves?|veb|(premature )?ventri\w+( \w+)*",
    "F": r"fusion",
    "Q": r"unknown|unclassified|paced|art[ie]fact|noise|ectopic",
}
# WFDB's codes for what is no beat, such as a change of rhythm or of signal quality.
OTHER_CODES = frozenset('+~|"x![]()ptu^*sTD=@')

_NAMES = {
    "phases": r"phases",
    "beats": r"beats?|r ?peaks?|qrs",
    "calibration": r"calibrations?",
    "stand_ups": r"stand ?ups?",
    "transitions": r"transitions?",
    "postures": r"postures?",
    "stairs": r"stairs",
    "quality": r"quality|art[ie]fa[ck]t[se]?|bad (segments|intervals|stretches)",
    "notes": r"notes?",
}
TRACK_KINDS: dict[str, TrackKind] = {"beats": "beats", "stand_ups": "events", "transitions": "events"}
TRACK_KINDS |= dict.fromkeys(("postures", "calibration", "quality", "stairs"), "intervals")
TRACK_KINDS |= dict.fromkeys(("hrv", "orthostatic", "hurst"), "table")


def beat_codes(labels: Iterable[str]) -> dict[str, str]:
    """The WFDB code of each label that is one, or is a word such as `PVC`."""
    present = set(labels)
    # In WFDB `n` is a rare escape beat. Without any `N`, it is a normal one in lower case.
    is_lower = "n" in present and "N" not in present
    codes = {}
    for label in present:
        word = _folded(label).removesuffix(" beat")
        named = next((code for code, pattern in _BEAT_WORDS.items() if re.fullmatch(pattern, word)), "")
        if (code := named or (label.upper() if is_lower else label)) in BEAT_CLASSES:
            codes[label] = code
    return codes


def label_track(
    file: InputFile,
    onset: Floats,
    duration: Floats,
    label: ArrayLike,
    columns: Mapping[str, ArrayLike] | None = None,
    name: str = "",
    as_written: bool = False,
) -> Track:
    """A track named after its file, with the kind and meaning that its rows suggest.

    Unless `as_written`, labels such as `Stairs up` get the spelling of their class, `stairs_up`.

    Parameters
    ----------
    file : InputFile
        The file that is being read.
    onset, duration, label, columns
        As for `Track`.
    name : str
        The track's name.
    as_written : bool
        Keep the spelling of the labels.

    Returns
    -------
    Track

    Examples
    --------
    >>> label_track(InputFile(Path("postures.txt")), np.array([0.0]), np.array([60.0]), ["Sitting"]).label[0]
    'sitting'
    """
    name, further = name or file.stem, dict(columns or {})
    labels = np.asarray(label, dtype=object)
    present, lasts = set(labels.tolist()) - {""}, bool(duration.any())
    meaning = file.options.get("meaning") or _meaning(name, present, lasts)
    if meaning != "beats" and not as_written:
        labels = _respelled(file, labels, meaning)
    codes = beat_codes(present) if meaning == "beats" else {}
    if meaning == "beats" and not codes and (labels == "0").sum() > 0.6 * len(labels):
        codes = {"0": "N"}
    if meaning == "beats" and not present <= set(codes):
        others = ", ".join(sorted(present - set(codes))[:5])
        file.warn(f"labels that are no beat codes ({others}) are taken as unclassified beats, Q")
    if meaning == "beats" and not set(labels.tolist()) <= set(_CODES):
        if present:
            further.setdefault("symbol", labels)
        else:
            file.warn("the beats have no classes, and are taken as normal, N")
        classes = {label: BEAT_CLASSES[code] for label, code in codes.items()}
        labels = np.array([classes.get(each, "Q") if present else "N" for each in labels], dtype=object)
    kind = TRACK_KINDS.get(meaning, "intervals" if lasts or not len(onset) else "events")
    if kind == "table" and not further:
        kind = "intervals" if lasts else "events"
    return Track(
        name, kind, onset, duration, labels, further, meaning=meaning, info={"source": file.path.name}
    )


def are_states(file: InputFile, labels: NDArray[Any]) -> bool:
    """Whether such labels, as postures do, hold from one to the next."""
    meaning = file.options.get("meaning") or _meaning(file.stem, set(labels.tolist()) - {""}, lasts=True)
    return meaning in ("postures", "quality", "phases")


def meaning_in_name(name: str) -> str:
    words = " ".join(re.findall(r"[a-z]+", name.lower()))
    return next((meaning for meaning, names in _NAMES.items() if re.search(rf"\b({names})\b", words)), "")


def spelling_key(label: str) -> str:
    """Equal for two spellings of one label, such as `Sit down` and `SIT_DOWN.`, or 1 and 1.0. A is not a."""
    return label if len(label) == 1 else re.sub(r"(?<=\w)\.0*$", "", class_key(label))


def _folded(label: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", label).lower()).strip(" .")


def _respelled(file: InputFile, labels: NDArray[Any], meaning: str) -> NDArray[Any]:
    classes = {_folded(each.name): each.name for each in default_scheme(meaning).classes}
    usual: dict[str, str] = {}
    names = {}
    for text, _ in Counter(labels.tolist()).most_common():
        spelling = usual.setdefault(spelling_key(text), unicodedata.normalize("NFC", text))
        names[text] = classes.get(_folded(text), spelling)
    changes = sorted(f"{old!r} as {new!r}" for old, new in names.items() if old != new)
    if not changes:
        return labels
    file.warn(f"labels were respelled: {', '.join(changes[:10])}")
    return np.array([names[text] for text in labels], dtype=object)


def _meaning(name: str, labels: set[str], lasts: bool) -> str:
    named = meaning_in_name(name)
    if not labels:
        return named or name
    folded = set(map(_folded, labels))

    def share_in(meaning: str) -> float:
        return len(folded & {_folded(each.name) for each in default_scheme(meaning).classes}) / len(folded)

    codes = beat_codes(labels) if len(labels) < 50 else {}
    has_usual = set(codes.values()) & set("NV")
    if labels <= set(codes) and (named == "beats" or (not named and not lasts and has_usual)):
        return "beats"
    if named in ("notes", "phases") or (named == "stairs" and folded <= {"stairs up", "stairs down", "lift"}):
        return named
    if all(re.fullmatch(r"(sit|stand|lie) to (sit|stand|lie)", label) for label in folded):
        only_rises = all(label.endswith(" to stand") for label in folded)
        return "stand_ups" if only_rises and named != "transitions" else "transitions"
    if lasts:
        best = max(("calibration", "postures", "quality"), key=share_in)
        if share_in(best) > 0.5 or (best == "postures" and {"sitting", "standing"} <= folded):
            return best
    return name if not named or (named == "beats" and lasts) else named
