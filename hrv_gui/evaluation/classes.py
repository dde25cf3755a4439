"""Labels as numbered classes."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hrv_gui.model import Scheme, Track
from hrv_gui.signals import Indices
from hrv_gui.signals.spans import NOTHING

NO_POSTURE = "no posture"
NO_LABEL = "no label"
MISSED = "missed"
NONE = "none"


def names_of(track: Track, groups: Mapping[str, str]) -> dict[str, str]:
    """The class that each label of the track counts as."""
    return {label: groups.get(label, label) for label in set(track.label.tolist())}


def in_order(names: Iterable[str], scheme: Scheme) -> tuple[str, ...]:
    """The scheme's order, then the alphabet's."""
    rank = {each.name: place for place, each in enumerate(scheme.classes)}
    return tuple(sorted(set(names), key=lambda name: (rank.get(name, len(rank)), name)))


def numbered(track: Track, names: Mapping[str, str], classes: Sequence[str]) -> Indices:
    """Each row's place in `classes`, or NOTHING."""
    places = {name: place for place, name in enumerate(classes)}
    numbers = {label: places.get(name, NOTHING) for label, name in names.items()}
    return np.fromiter(map(numbers.__getitem__, track.label.tolist()), np.intp, len(track))
