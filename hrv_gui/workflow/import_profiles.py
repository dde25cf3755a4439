"""Choices made for one participant's files, put so that they fit the next participant's."""

import glob
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.labels import meaning_in_name
from hrv_gui.formats.names import kind_in_name
from hrv_gui.formats.options import fits, pattern_for
from hrv_gui.model import guess_site

_TELLING = {"label", "labels", "events", "annotations", "left", "right", "wrist", "ankle", "hip"}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|\d+|.", re.DOTALL)


def as_profile(options: ImportOptions, files: Sequence[Path]) -> ImportOptions:
    """Rules for one of the `files` get the widest pattern that fits none of the others."""
    patterns = {pattern_for(path): path for path in files}
    profile = ImportOptions()
    for pattern, option, value in options.rules:
        if path := patterns.get(pattern):
            others = [each for each in files if each != path]
            own = (each for each in _patterns(path) if not any(fits(each, other) for other in others))
            profile = profile.with_rule(next(own, pattern), option, value)
        elif not Path(pattern).is_absolute():
            profile = profile.with_rule(pattern, option, value)
    return profile


def _patterns(path: Path) -> Iterator[str]:
    """From wide to narrow: the name alone, then with its folder, and only then with their numbers."""
    parts = path.absolute().parts[1:]
    suffix = "".join(path.suffixes[-2:]) if path.suffix.lower() == ".gz" else path.suffix
    suffix = "" if suffix[1:].isdigit() else suffix
    stem = path.name.removesuffix(suffix)
    ending = glob.escape(suffix)
    names = [name + ending for name in _shapes(stem)]
    folders = _shapes(parts[-2]) if len(parts) > 1 else []
    candidates = [
        *names[:2],
        *(f"{folder}/{names[0]}" for folder in folders[:2]),
        *names[2:],
        *(f"{folder}/{names[0]}" for folder in folders[2:]),
        *(glob.escape("/".join(parts[-depth:])) for depth in range(2, len(parts) + 1)),
    ]
    return (f"**/{each}" for each in candidates)


def _shapes(name: str) -> list[str]:
    """`P01_chest_2` by its telling words, by all its words, with its last number, and as it is."""
    words = _WORD.findall(name)
    numbers = [index for index, word in enumerate(words) if word.isdigit()]

    def without(hidden: Sequence[int]) -> str:
        text = "".join("[0-9]*" if index in hidden else glob.escape(word) for index, word in enumerate(words))
        # 501.csv must not stand for 501_labels.csv.
        return re.sub(r"\[0-9]\*$", "*[0-9]", text)

    # Short words such as rr and acc are part of too many others, so they keep what sets them off.
    telling = [index for index, word in enumerate(words) if _tells(word)]
    kept = {*telling}
    kept |= {
        each
        for index in telling
        for each in (index - 1, index + 1)
        if 0 <= each < len(words) and not words[each].isalnum()
    }
    widest = re.sub(
        r"\*+", "*", "".join(glob.escape(word) if index in kept else "*" for index, word in enumerate(words))
    )
    # With no telling word, a number is what most likely stands for the participant.
    first = widest if telling or not numbers else without(numbers)
    return [first, without(numbers), without(numbers[:-1]), glob.escape(name)]


def _tells(word: str) -> bool:
    return bool(word.lower() in _TELLING or kind_in_name(word) or guess_site(word) or meaning_in_name(word))
