"""The changes of posture that a postures track implies."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from hrv_gui.evaluation.classes import NO_POSTURE, names_of, numbered
from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.signals import Mask
from hrv_gui.signals.spans import ROUNDING_S, disjoint_spans, extent, inside, merge_adjacent_spans

VERBS = {"sitting": "sit", "standing": "stand", "lying": "lie"}
BRIDGED_GAP_S = 3.0
LONGEST_CHANGE_S = 30.0
STEADY_MARGIN_S = 4.5

_MOVEMENTS = {
    "standing up": "sit-to-stand",
    "stand up": "sit-to-stand",
    "sitting down": "stand-to-sit",
    "sit down": "stand-to-sit",
    **{f"{one} to {other}": f"{one}-to-{other}" for one, other in permutations(VERBS.values(), 2)},
}
_OTHER = "other"
_CLASSES = (*VERBS.values(), _OTHER)


@dataclass(frozen=True)
class PostureChanges:
    """`events` last from the end of one posture to the start of the next. In steady time nothing changes."""

    events: Track
    steady_start_s: Floats
    steady_end_s: Floats

    def steady(self, times_s: Floats) -> Mask:
        return inside(times_s, self.steady_start_s, self.steady_end_s)


def posture_changes(postures: Track, scheme: Scheme, hold_s: float) -> PostureChanges:
    """Where sitting, standing or lying, held for `hold_s`, gives way to another that is held as long."""
    verbs = {
        label: "" if name in ("", NO_POSTURE) else VERBS.get(name, _OTHER)
        for label, name in names_of(postures, scheme.groups).items()
    }
    other = _CLASSES.index(_OTHER)
    runs = disjoint_spans(postures, numbered(postures, verbs, _CLASSES))

    starts, ends, classes = merge_adjacent_spans(*runs, across_s=BRIDGED_GAP_S)
    held = ends - starts >= hold_s
    starts, ends, classes = merge_adjacent_spans(starts[held], ends[held], classes[held], across_s=np.inf)
    lengths = starts[1:] - ends[:-1]
    before = np.flatnonzero((classes[:-1] != other) & (classes[1:] != other) & (lengths <= LONGEST_CHANGE_S))
    labels = [f"{_CLASSES[classes[row]]}-to-{_CLASSES[classes[row + 1]]}" for row in before]
    events = Track(postures.name, "events", ends[before], lengths[before], labels, meaning="transitions")

    starts, ends, classes = runs
    first_s, last_s = extent(postures)
    margin_s = STEADY_MARGIN_S + ROUNDING_S
    starts = np.where(starts > first_s + ROUNDING_S, starts + margin_s, starts)
    ends = np.where(ends < last_s - ROUNDING_S, ends - margin_s, ends)
    steady = (classes != other) & (ends > starts)
    return PostureChanges(events, starts[steady], ends[steady])


def movements(phases: Track) -> Track:
    """The transitions among the phases of a test, such as `standing_up`, each from its start to its end."""
    names = [re.sub(r"[\s_-]+", " ", label.lower()) for label in phases.label.tolist()]
    labels = [
        "lie-to-stand" if (before, name) == ("lying", "standing up") else _MOVEMENTS.get(name, "")
        for before, name in zip(["", *names], names, strict=False)
    ]
    named = phases.replace(kind="events", meaning="transitions", label=np.array(labels, object))
    return named.take(named.label != "")


def rises(transitions: Track) -> Track:
    """The transitions that end in standing."""
    return transitions.take(np.array([label.endswith("-to-stand") for label in transitions.label], bool))
