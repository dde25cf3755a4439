"""Posture changes from a track of postures, and whether each is fit for HRV analysis."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrv_gui.motion.event_limits import MAY_BE_SITTING_UP, NOT_TOLD_APART
from hrv_gui.plugin import Track, parameter

__all__ = ["TransitionRules", "find_transitions"]

_EXERTIONS = {"running": "running"} | dict.fromkeys(("stairs", "stairs_up", "stairs_down"), "stairs")
_POSTURES = {"sitting": "sit", "lying": "lie"} | dict.fromkeys(
    ("standing", "walking", "shuffling", *_EXERTIONS), "stand"
)
_WORDS = {"sit": "sitting", "lie": "lying", "stand": "standing"}


def apart_parameter(default_s: float) -> float:
    return parameter(
        default_s,
        "A change is rejected if another lies within this time of it",
        unit="s",
        low=0,
        title="Minimum time between changes",
    )


@dataclass(frozen=True)
class TransitionRules:
    """Which changes count. A detector's settings inherit from this to offer the same parameters."""

    hold_s: float = parameter(
        10.0,
        "The postures before and after a valid change each last this long",
        unit="s",
        low=0,
        title="Minimum time in each posture",
    )
    apart_s: float = apart_parameter(300.0)
    exertion_s: float = parameter(
        60.0,
        "A change is rejected if running or stairs lie within this time of it",
        unit="s",
        low=0,
        title="Minimum time from exertion",
        rare=True,
    )
    longest_change_s: float = parameter(
        30.0,
        "A change is rejected if more time than this lies between its postures",
        unit="s",
        low=0,
        title="Longest posture change",
        rare=True,
    )


@dataclass
class _Bout:
    posture: str
    start_s: float
    end_s: float
    held_s: float


@dataclass(frozen=True)
class _Change:
    before: _Bout
    after: _Bout
    by_way_of: tuple[_Bout, ...] = ()

    @property
    def onset_s(self) -> float:
        return (self.before.end_s + self.after.start_s) / 2


def find_transitions(
    postures: Track, rules: TransitionRules | None = None, likeliest: Track | None = None
) -> Track:
    """The `transitions` track: an event in the middle of each change, with `valid` and `reason`.

    Walking, running and stairs count as standing; other labels count as no posture. Postures that
    are only passed through on the way between two held ones are part of that one change.
    A change at or across `upright` is rejected. `likeliest` is the same track with a guess in place
    of each `upright`, by which such changes are named and timed.
    """
    rules = rules or TransitionRules()
    changes = _changes(_bouts(postures if likeliest is None else likeliest, rules), rules)
    onsets_s = np.array([change.onset_s for change in changes])
    spacing_s = np.diff(onsets_s, prepend=-np.inf, append=np.inf) if changes else onsets_s
    nearest_s = np.minimum(spacing_s[:-1], spacing_s[1:])
    exertion = postures.take(np.array([label in _EXERTIONS for label in postures.label], bool))
    upright = postures.take(postures.label == "upright")
    reasons = [
        "; ".join(_objections(change, near_s, exertion, rules) + _doubts(change, upright))
        for change, near_s in zip(changes, nearest_s, strict=True)
    ]
    labels = [f"{change.before.posture}-to-{change.after.posture}" for change in changes]
    columns = {"valid": np.array([not each for each in reasons], bool), "reason": np.array(reasons, object)}
    return Track("transitions", "events", onsets_s, 0.0, labels, columns, sensor=postures.sensor)


def _bouts(postures: Track, rules: TransitionRules) -> list[_Bout]:
    bouts: list[_Bout] = []
    for start_s, end_s, label in zip(postures.onset, postures.end, postures.label, strict=True):
        posture = _POSTURES.get(label)
        if posture is None or end_s <= start_s:
            continue
        last = bouts[-1] if bouts else None
        if last and last.posture == posture and start_s - last.end_s <= rules.longest_change_s:
            last.held_s += max(end_s - max(start_s, last.end_s), 0)
            last.end_s = max(last.end_s, end_s)
        else:
            bouts.append(_Bout(posture, start_s, end_s, end_s - start_s))
    return bouts


def _changes(bouts: list[_Bout], rules: TransitionRules) -> list[_Change]:
    held = {index for index, bout in enumerate(bouts) if _is_held(bout, rules)}
    changes = []
    for first, last in pairwise(sorted(held | {0, len(bouts) - 1}) if bouts else []):
        before, after = bouts[first], bouts[last]
        quick = after.start_s - before.end_s <= rules.longest_change_s
        if quick and {first, last} <= held and before.posture != after.posture:
            changes.append(_Change(before, after, tuple(bouts[first + 1 : last])))
        else:
            changes += [_Change(a, b) for a, b in pairwise(bouts[first : last + 1]) if a.posture != b.posture]
    return changes


def _is_held(bout: _Bout, rules: TransitionRules) -> bool:
    return bout.held_s >= rules.hold_s - 1e-6


def _objections(change: _Change, nearest_s: float, exertion: Track, rules: TransitionRules) -> list[str]:
    ends = (change.before, change.after)
    brief = [bout for bout in ends if not _is_held(bout, rules)]
    # Everyone sits up between lying and standing; any other detour has a response of its own.
    natural = "sit" if {bout.posture for bout in ends} == {"lie", "stand"} else ""
    brief += [bout for bout in change.by_way_of if bout.posture != natural][:1]
    found = [f"{_WORDS[bout.posture]} held too briefly ({bout.held_s:.3g} s)" for bout in brief]
    unknown_s = change.after.start_s - change.before.end_s
    if unknown_s > rules.longest_change_s:
        found.append(f"time uncertain: no posture for {unknown_s:.0f} s")
    if nearest_s <= rules.apart_s:
        found.append(f"another change within {_spoken(rules.apart_s)}")
    if rules.exertion_s:
        near = exertion.between(change.onset_s - rules.exertion_s, change.onset_s + rules.exertion_s)
        kinds = sorted({_EXERTIONS[label] for label in exertion.label[near]})
        found += [f"{kind} within {_spoken(rules.exertion_s)}" for kind in kinds]
    return found


def _doubts(change: _Change, upright: Track) -> list[str]:
    if not len(upright.onset[upright.between(change.before.end_s - 0.1, change.after.start_s + 0.1)]):
        return []
    rising = (change.before.posture, change.after.posture) == ("lie", "stand")
    return [MAY_BE_SITTING_UP if rising else NOT_TOLD_APART]


def _spoken(seconds: float) -> str:
    return f"{seconds / 60:g} min" if seconds >= 120 and seconds % 60 == 0 else f"{seconds:g} s"
