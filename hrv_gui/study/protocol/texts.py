"""The texts of a study's labels and notes, what they seem to mean, and the names of its tracks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.store import open_project
from hrv_gui.study.members import Study
from hrv_gui.study.protocol import Protocol
from hrv_gui.workflow.protocol.tracks import END, MAKER, label_tracks, texts_of

if TYPE_CHECKING:
    import pandas as pd

# Patterns over a text's words. The first that fits gives the event type, an end, or (if empty) nothing.
_USUAL_MEANINGS = (
    (r"\b(fail\w*|abort\w*|attempt\w*|not?|cannot|before|after)\b", ""),
    (r"^(sit|lie) to stand$", "{text}"),
    (r"\b(back to|stand to) (supi\w*|sit\w*|lie|lying)\b|\b(sit|lie) down\b|\btilt\w* (back|dow\w*)\b", END),
    (r"\b(con\w*|end\w*|stop\w*|finish\w*|complet\w*|reach\w*)\b", ""),
    (r"\b(stand\w*|stood) ?up\b", "stand-up"),
    (r"\bslow\w* tilt\w* up\b", "slow tilt"),
    (r"\b(rapid|fast)\w* tilt\w* up\b", "rapid tilt"),
    (r"\btilt\w* up\b|\bhead up tilt\b", "tilt"),
)


@dataclass
class Inventory:
    """What a study holds. `tracks` has the meaning for each name, in which `*` is the recording's."""

    counts: Counter[str] = field(default_factory=Counter)
    recordings: Counter[str] = field(default_factory=Counter)
    tracks: dict[str, str] = field(default_factory=dict)
    label_tracks: set[str] = field(default_factory=set)
    sources: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))

    @property
    def texts(self) -> list[str]:
        return sorted(self.counts, key=lambda text: (text.casefold(), text))


def take_inventory(study: Study, progress: Progress = no_progress) -> Inventory:
    found = Inventory()
    for done, member in enumerate(study.members):
        progress(done / len(study.members), f"Reading {member.name}")
        own_name = re.compile(rf"(?<![^\W_]){re.escape(member.name)}(?![^\W_])")
        # The study's list and its table say which recordings are damaged.
        with suppress(InputError), open_project(member.path, read_only=True) as project:
            for track in project.tracks.values():
                if track.kind != "table" and track.detector != MAKER:
                    found.tracks[pattern := own_name.sub("*", track.name)] = track.meaning
                    found.label_tracks |= set() if track.kind == "beats" else {pattern}
            counts = Counter[str]()
            for track in label_tracks(project):
                counts.update(texts := list(filter(None, texts_of(track))))
                for text in set(texts):
                    found.sources[text].add(own_name.sub("*", track.name))
            found.counts.update(counts)
            found.recordings.update(counts.keys())
    return found


def study_texts(study: Study, progress: Progress = no_progress) -> "pd.DataFrame":
    """List every text of a study's labels and notes, with what its protocol makes of it.

    Parameters
    ----------
    study : Study
        The study.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    pandas.DataFrame
        A row for each `text`, with its `count`, the number of `recordings` that have it, what it `marks`
        (`event`, `end`, `phase` or nothing) and the `name` of the event type or phase.

    Examples
    --------
    >>> list(hrv_gui.study_texts(study))
    ['text', 'count', 'recordings', 'marks', 'name']
    """
    import pandas as pd

    found, protocol = take_inventory(study, progress), Protocol.load(study.path)
    rows = [
        (text, found.counts[text], found.recordings[text], *marks(protocol, text)) for text in found.texts
    ]
    return pd.DataFrame(rows, columns=["text", "count", "recordings", "marks", "name"])


def marks(protocol: Protocol, text: str) -> tuple[str, str]:
    """What a text marks, and the name of its event type or phase."""
    if text in protocol.events:
        return "event", protocol.events[text]
    if text in protocol.labels:
        return "phase", protocol.labels[text]
    return END if text in protocol.ends else "", ""


def with_marks(protocol: Protocol, meanings: dict[str, tuple[str, str]]) -> Protocol:
    """The protocol with these texts mapped anew, as `marks` gives them."""
    texts = [*protocol.events, *protocol.ends, *protocol.labels]
    mapped = {text: marks(protocol, text) for text in texts} | meanings
    return replace(
        protocol,
        events={text: name for text, (what, name) in mapped.items() if what == "event"},
        ends=tuple(text for text, (what, _) in mapped.items() if what == END),
        labels={text: name for text, (what, name) in mapped.items() if what == "phase"},
    )


def suggest_marks(texts: Iterable[str]) -> dict[str, tuple[str, str]]:
    """For the usual English words of stand-ups and tilts. A person checks them."""
    suggested = {}
    for text in texts:
        words = " ".join(re.findall(r"[a-z]+", text.lower()))
        meaning = next((meaning for pattern, meaning in _USUAL_MEANINGS if re.search(pattern, words)), "")
        if meaning:
            name = meaning.format(text=words.replace(" ", "-"))
            suggested[text] = (END, "") if meaning == END else ("event", name)
    return suggested
