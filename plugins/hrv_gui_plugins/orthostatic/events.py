"""Which rows of a track count as stand-ups, and what the labels say about each."""

import re
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import InputError, Track

from .settings import Settings

_UPRIGHT = ("standing", "walking", "running", "stairs")
_RESTING = ("sitting", "lying")
# An event and the edge of its posture are seldom marked at the very same time.
_SLACK_S = 5.0


@dataclass(frozen=True)
class Event:
    """`upright_s` is NaN where no label says. `phases_s` is that, or else what may be assumed."""

    onset_s: float
    label: str
    upright_s: float
    phases_s: float
    reasons: list[str]


def pick_events(track: Track, postures: Track | None, settings: Settings) -> list[Event]:
    names = _names(track, settings.labels)
    # A study's protocol has said already which rows are events, and which end them.
    is_end = track.columns.get("is_end")
    if is_end is not None:
        names = list(track.label) if settings.labels == Settings().labels else names
        names = [None if end else name for name, end in zip(names, is_end, strict=True)]
    rows = np.flatnonzero([name is not None for name in names])
    if len(track) and not len(rows) and (is_end is None or not is_end.all()):
        found = list(dict.fromkeys(label.strip() for label in track.label))
        raise InputError(
            f"{track.name}: no label matches {settings.labels!r}. Set labels to those that count; the "
            f"track has {', '.join(map(repr, found[:12]))}{' and more' * (len(found) > 12)}"
        )
    ends = np.array([name is not None for name in _names(track, settings.until)], dtype=bool)
    ends = ends if is_end is None else np.ones(len(track), bool)
    ends[rows] = False
    ends_s, starts_s = track.onset[ends], track.onset[rows]
    events = []
    for place, row in enumerate(rows.tolist()):
        onset_s, reasons = float(track.onset[row]), _own_reasons(track, row)
        others_s = np.concatenate([np.delete(starts_s, place), ends_s]) - onset_s
        if ((others_s > -settings.before_s) & (others_s <= 0)).any() or _was_upright(
            postures, onset_s - settings.before_s, onset_s
        ):
            reasons.append(f"at rest for less than {settings.before_s:g} s before")
        upright_s = _labelled_upright_s(track, row, postures)
        next_s = float(others_s[others_s > 0].min(initial=np.inf))
        # The next stand-up bounds the time upright, but does not say when it ended.
        if next_s in ends_s - onset_s or next_s < upright_s:
            upright_s = float(np.fmin(upright_s, next_s))
        assumed_s = max(settings.upright_s * (next_s > settings.upright_s), settings.after_s)
        phases_s = min(assumed_s, next_s) if np.isnan(upright_s) else upright_s
        if phases_s < settings.after_s:
            reasons.append(f"upright for less than {settings.after_s:g} s")
        events.append(Event(onset_s, names[row] or "", upright_s, phases_s, reasons))
    return events


def _names(track: Track, wanted: str) -> list[str | None]:
    """The name that each row goes by, or None. Case and outer spaces are ignored."""
    rules = []
    for entry in filter(str.strip, wanted.split(",")):
        name, _, patterns = entry.rpartition("=")
        either = "|".join(re.escape(each.strip()).replace(r"\*", ".*") for each in patterns.split("|"))
        rules.append((name.strip(), re.compile(either, re.IGNORECASE | re.DOTALL)))
    known = {
        label: next((name or label.strip() for name, rule in rules if rule.fullmatch(label.strip())), None)
        for label in set(track.label)
    }
    return [known[label] for label in track.label]


def _own_reasons(track: Track, row: int) -> list[str]:
    if "valid" not in track.columns:
        return []
    if str(track.columns["valid"][row]).strip().lower() not in ("false", "no", "0", "0.0"):
        return []
    reason = track.columns["reason"][row] if "reason" in track.columns else ""
    return [reason if isinstance(reason, str) and reason else "marked as not valid"]


def _was_upright(postures: Track | None, start_s: float, onset_s: float) -> bool:
    if postures is None:
        return False
    earlier = (postures.end > start_s + _SLACK_S) & (postures.onset < onset_s - _SLACK_S)
    return bool(np.isin(postures.label[earlier], _UPRIGHT).any())


def _labelled_upright_s(track: Track, row: int, postures: Track | None) -> float:
    if track.label[row] in _UPRIGHT and track.duration[row] and postures is None:
        return float(track.duration[row])
    if postures is None:
        return np.nan
    onset_s = end_s = float(track.onset[row])
    for later in np.flatnonzero(postures.end > onset_s):
        label, start_s = postures.label[later], postures.onset[later]
        if start_s > end_s + 6 * _SLACK_S or (label in _RESTING and end_s > onset_s):
            break
        if label in _UPRIGHT:
            end_s = float(postures.end[later])
    return end_s - onset_s if end_s > onset_s else np.nan
