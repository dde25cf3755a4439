"""Timed steps that prompt the participant during a live recording, and label it."""

import json
from dataclasses import dataclass, fields
from itertools import accumulate
from pathlib import Path
from typing import Any

from hrv_gui.model import InputError, Track, TrackKind, default_scheme
from hrv_gui.signals import DAY_S

_MAX_BYTES = 1 << 20
_LONGEST_STEP_S = 7 * DAY_S
# The field of a step that labels it, and the track that takes that label.
_TRACKS: dict[str, tuple[str, TrackKind]] = {
    "calibration": ("calibration", "intervals"),
    "posture": ("postures", "intervals"),
    "stand_up": ("stand_ups", "events"),
}


@dataclass(frozen=True)
class Step:
    """`calibration` and `posture` label the whole step, and `stand_up` its first moment."""

    prompt: str
    duration_s: float
    calibration: str = ""
    posture: str = ""
    stand_up: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.prompt, str) or not self.prompt.strip():
            raise InputError("the prompt must be some text")
        duration_s = self.duration_s
        is_number = isinstance(duration_s, int | float) and not isinstance(duration_s, bool)
        if not is_number or not 0 < duration_s <= _LONGEST_STEP_S:
            raise InputError(f"duration_s must be a number above 0 and up to a week, not {duration_s!r}")
        for field, (meaning, _) in _TRACKS.items():
            classes = [each.name for each in default_scheme(meaning).classes]
            if (label := getattr(self, field)) not in ("", *classes):
                raise InputError(f"{field} must be one of {', '.join(classes)}, not {label!r}")


@dataclass(frozen=True)
class Protocol:
    steps: tuple[Step, ...] = ()
    name: str = ""

    @classmethod
    def load(cls, path: str | Path) -> "Protocol":
        """From JSON: `{"steps": [{"prompt": "Sit", "duration_s": 300, "posture": "sitting"}]}`."""
        try:
            with Path(path).open("rb") as stream:
                data = json.loads(stream.read(_MAX_BYTES))
        except OSError as error:
            raise InputError(f"{path}: the protocol cannot be read: {error.strerror}") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: a protocol is a JSON file, which this is not ({error})") from error
        entries = data.get("steps") if isinstance(data, dict) else None
        if not entries or not isinstance(entries, list):
            raise InputError(f'{path}: a protocol needs a list of "steps"')
        steps = []
        for number, entry in enumerate(entries, 1):
            try:
                steps.append(_step(entry))
            except InputError as error:
                raise InputError(f"{path}: step {number}: {error}") from error
        return cls(tuple(steps), str(data.get("name") or Path(path).stem))

    @property
    def duration_s(self) -> float:
        return float(sum(step.duration_s for step in self.steps))

    def at(self, elapsed_s: float) -> tuple[str, float]:
        """The prompt, and the seconds left of its step; `("", 0.0)` once the protocol is over."""
        for step, _, end_s in self._timed(0.0):
            if elapsed_s < end_s:
                return step.prompt, min(end_s - elapsed_s, step.duration_s)
        return "", 0.0

    def next_prompt(self, elapsed_s: float) -> str:
        """The prompt that follows the present one, if any does."""
        return next((step.prompt for step, onset_s, _ in self._timed(0.0) if onset_s > max(elapsed_s, 0)), "")

    def labels(self, start_s: float, until_s: float) -> list[Track]:
        """All labels of a protocol that began at `start_s`, cut off at `until_s`. No track is empty."""
        tracks = []
        for field, (meaning, kind) in _TRACKS.items():
            rows: list[tuple[float, float, str]] = []
            for step, onset_s, end_s in self._timed(start_s):
                label = getattr(step, field)
                if not label or onset_s >= until_s:
                    continue
                # A posture lasts over its steps, while each calibration movement is a label of its own.
                goes_on = field == "posture" and rows and rows[-1][1:] == (onset_s, label)
                first_s = rows.pop()[0] if goes_on else onset_s
                rows.append((first_s, onset_s if kind == "events" else min(end_s, until_s), label))
            if rows:
                onsets_s, _, labels = zip(*rows, strict=True)
                durations_s = [end_s - onset_s for onset_s, end_s, _ in rows]
                tracks.append(Track(meaning, kind, onsets_s, durations_s, labels))
        return tracks

    def _timed(self, start_s: float) -> list[tuple[Step, float, float]]:
        edges_s = list(accumulate((step.duration_s for step in self.steps), initial=start_s))
        return list(zip(self.steps, edges_s[:-1], edges_s[1:], strict=True))


def _step(entry: Any) -> Step:
    if not isinstance(entry, dict) or not {"prompt", "duration_s"} <= entry.keys():
        raise InputError('it needs a "prompt" and a "duration_s"')
    known = [field.name for field in fields(Step)]
    if unknown := [key for key in entry if key not in known]:
        raise InputError(f"{unknown[0]!r} is not one of {', '.join(known)}")
    return Step(**entry)


DEFAULT_PROTOCOL = Protocol(
    (
        Step("Stand upright and get ready", 10, posture="standing"),
        Step("Lean forward, then straighten up", 8, calibration="trunk_lean", posture="standing"),
        Step("Lift the knee with the sensor, then lower it", 8, calibration="leg_lift", posture="standing"),
        Step("Stand upright", 3, posture="standing"),
        Step("Stand still", 6, calibration="standing_reference", posture="standing"),
        Step("Sit down, and sit quietly", 300, posture="sitting"),
        Step("Stand up, and stand still", 180, posture="standing", stand_up="sit-to-stand"),
    ),
    "Calibrate, sit 5 minutes, stand",
)
