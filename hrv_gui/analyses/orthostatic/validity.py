"""How many events each rule removes, at the limits that were used or at others."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.model import InputError, Track
from hrv_gui.motion.event_limits import DOUBTS, LIMITS
from hrv_gui.report.document import Table, number

if TYPE_CHECKING:
    import pandas as pd

USABLE = "usable_pct"
PARAMETERS = (*(each.parameter for each in LIMITS), USABLE)
HEADINGS = ("Rule", "Removes", "As the only rule")
_TOO_LITTLE_SIGNAL = "Too little usable heart signal"
_TITLES = {
    "usable (beats|values) cover": _TOO_LITTLE_SIGNAL,
    "|".join((*DOUBTS, "posture is not known")): "Posture not known",
    "held too briefly": "A posture held too briefly",
    "another change within": "Another change nearby",
    "(running|stairs) within": "Running or stairs nearby",
    "time uncertain": "Time of the rise uncertain",
    "rested too briefly": LIMITS[0].title,
}


@dataclass(frozen=True)
class EventCount:
    """How many stand-ups are valid, and which rules remove the others.

    Parameters
    ----------
    events, valid : int
        All events, and the valid ones.
    rules : tuple[tuple[str, int, int], ...]
        Each rule's title, how many events it removes, and how many of those no other rule removes.
    valid_by_recording : Mapping[str, int]
        The valid events of each recording that has been measured.
    notes : tuple[str, ...]
        Sentences for the user.
    """

    events: int
    valid: int
    rules: tuple[tuple[str, int, int], ...]
    valid_by_recording: Mapping[str, int]
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        counts = self.valid_by_recording.values()
        several = f", in {sum(map(bool, counts)):,} of {len(counts):,} recordings" * (len(counts) > 1)
        return f"Valid events: {self.valid:,} of {self.events:,}{several}."

    def to_frame(self) -> "pd.DataFrame":
        """Give the rules as a frame.

        Returns
        -------
        pandas.DataFrame
            A row a `rule`, with how many events it `removes`, and how many it removes `alone`.
        """
        import pandas as pd

        return pd.DataFrame(list(self.rules), columns=["rule", "removes", "alone"])


def count_events(tables: Mapping[str, Track], limits: Mapping[str, object] | None = None) -> EventCount:
    """`tables` are `orthostatic` results by recording. A limit that is not given stays as each was run."""
    moved, notes = _checked(limits or {}), []
    broken = {}
    for name, table in tables.items():
        used = dict(table.run.parameters) if table.run else {}
        changed = {key: value for key, value in moved.items() if used.get(key) != value}
        if changed and not set(PARAMETERS) <= used.keys():
            notes.append("Results of an earlier version keep their limits until you measure again.")
            changed = {}
        if changed.keys() & {"before_s", "after_s"}:
            notes.append(
                "The signal, the walking and unknown postures were judged in the spans of the last run, "
                "so the count may change when you measure again."
            )
        broken[name] = [_broken_rules(table, row, used, changed) for row in range(len(table))]
    every = [rules for own in broken.values() for rules in own]
    removes = Counter(title for rules in every for title in sorted(rules))
    alone = Counter(title for rules in every if len(rules) == 1 for title in rules)
    titles = dict.fromkeys([*(each.title for each in LIMITS), _TOO_LITTLE_SIGNAL, *sorted(removes)])
    valid = {name: sum(not rules for rules in own) for name, own in broken.items()}
    rows = tuple((title, removes[title], alone[title]) for title in titles)
    return EventCount(len(every), sum(valid.values()), rows, valid, tuple(dict.fromkeys(notes)))


def rule_tables(tables: Mapping[str, Track]) -> Sequence[Table]:
    count = count_events(tables)
    rows = [(title, number(removes, 0), number(alone, 0)) for title, removes, alone in count.rules if removes]
    caption = f"{count} How many each rule removes; an event may break several."
    return [Table(caption, HEADINGS, rows)] if rows else []


def _checked(limits: Mapping[str, object]) -> dict[str, float]:
    checked = {}
    for name, given in limits.items():
        if name not in PARAMETERS:
            raise InputError(f"there is no limit {name!r} (limits: {', '.join(PARAMETERS)})")
        try:
            checked[name] = float(str(given))
        except ValueError:
            checked[name] = math.nan
        if not 0 <= checked[name] < math.inf:
            raise InputError(f"the limit {name} must be a number, 0 or more, not {given!r}")
    return checked


def _broken_rules(
    table: Track, row: int, used: Mapping[str, object], changed: Mapping[str, float]
) -> set[str]:
    reasons, limits = list(filter(None, responses.reason(table, row).split("; "))), {**used, **changed}
    titles = set()
    for limit in LIMITS if changed else ():
        reasons = [each for each in reasons if not limit.gave(each)]
        if limit.fails(responses.numbers(table, limit.column)[row], limits):
            titles.add(limit.title)
    if USABLE in changed:
        reasons = [each for each in reasons if _title(each) != _TOO_LITTLE_SIGNAL]
        if any(
            responses.numbers(table, f"usable_{each}_pct")[row] < changed[USABLE] for each in responses.SIDES
        ):
            titles.add(_TOO_LITTLE_SIGNAL)
    return titles | set(map(_title, reasons))


def _title(reason: str) -> str:
    known = [each.title for each in LIMITS if each.gave(reason)]
    known += [title for pattern, title in _TITLES.items() if re.search(pattern, reason)]
    text = re.sub(r"\d[\d.,]*", "…", re.sub(r" in the [\d.]+ s (before|after)$", "", reason))
    text = reason if reason.lower().startswith("excluded") else text  # A study's rule is named by its limit.
    return known[0] if known else text[:1].upper() + text[1:]
