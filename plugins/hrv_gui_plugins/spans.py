"""The spans that an analysis gives a row each: the recording, its phases, its labels or sliding windows."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hrv_gui.motion.empty_time import LONG_GAP_S
from hrv_gui.plugin import InputError, Inputs, Track, parameter

_MOST_WINDOWS = 200_000
# A table of labelled spans stays, under this name, when an unnamed table of another sort is made.
_KEPT_AS = {"phase": "phases", "label": "labels", "posture": "labels"}


@dataclass(frozen=True)
class SpanSettings:
    per: str = parameter(
        "recording",
        "What a row is: a posture pools all labels of its name",
        choices=("recording", "label", "posture", "window", "phase"),
        title="One row for each",
    )
    start_s: float = parameter(0.0, "Measure from here; 0 is the start", unit="s", title="Start", rare=True)
    end_s: float = parameter(0.0, "Measure up to here; 0 is the end", unit="s", title="End", rare=True)
    window_s: float = parameter(
        300.0, "The length of a sliding window", unit="s", low=5, title="Window length"
    )
    step_s: float = parameter(
        150.0, "From one sliding window to the next", unit="s", low=0.5, title="Window step"
    )
    table_name: str = parameter(
        "",
        "A name for this table, which keeps it beside those of other names",
        title="Name of the table",
        rare=True,
    )


class LabelledSpan(NamedTuple):
    """With a `reason`, it is not measured."""

    start_s: float
    end_s: float
    label: str
    within: Track | None = None
    reason: str = ""
    event: str = ""
    phase: str = ""


def spans_text(settings: SpanSettings) -> str:
    """Where a measure was taken, as part of a sentence."""
    start, end = f"{settings.start_s:g} s" if settings.start_s else "the start", f"{settings.end_s:g} s"
    part = f" from {start} to {end if settings.end_s else 'the end'}" * bool(
        settings.start_s or settings.end_s
    )
    return {
        "recording": "of the recording" if part else "of the whole recording",
        "phase": "of each phase",
        "label": "of each labelled interval",
        "posture": "of all labelled intervals of each class together",
        "window": f"of sliding windows of {settings.window_s:g} s, one every {settings.step_s:g} s",
    }[settings.per] + part


def spans_of(inputs: Inputs, settings: SpanSettings) -> list[LabelledSpan]:
    if settings.per == "phase":
        return _phases(inputs.tracks.get("phases"), settings)
    if settings.per in ("label", "posture"):
        spans = _labelled(postures := inputs.tracks.get("postures"), settings)
        if postures is not None and {"upright", "standing"} <= set(postures.label):
            inputs.notes.append("“upright” may be sitting or standing. Its time counts for neither of them.")
        return spans
    first_s, last_s = inputs.tracks["beats"].onset[[0, -1]].tolist()
    start_s, end_s = settings.start_s or first_s, settings.end_s or last_s
    if min(end_s, last_s) <= max(start_s, first_s):
        raise InputError(
            f"no beats lie from {start_s:g} to {end_s:g} s; they run from {first_s:g} to {last_s:g} s"
        )
    if settings.per == "recording":
        return [LabelledSpan(start_s, end_s, "span" if settings.start_s or settings.end_s else "recording")]
    count = math.floor((end_s - start_s - settings.window_s) / settings.step_s + 1e-9) + 1
    if count < 1:
        raise InputError(
            f"a window of {settings.window_s:g} s does not fit in {end_s - start_s:.1f} s of beats"
        )
    # Windows that lie wholly in a long gap, as after a clock's jump, are left out.
    onset, edges = inputs.tracks["beats"].onset, [0]
    for row in np.flatnonzero(np.diff(onset) > LONG_GAP_S + settings.window_s):
        edges.append(math.floor((onset[row] - start_s) / settings.step_s) + 1)
        edges.append(math.ceil((onset[row + 1] - settings.window_s - start_s) / settings.step_s))
    kept = np.clip([*edges, count], 0, count).reshape(-1, 2)
    count = int(np.diff(kept).sum())
    if not count:
        raise InputError(f"no beats lie from {start_s:g} to {end_s:g} s")
    if count > _MOST_WINDOWS:
        raise InputError(f"{count:,} windows are more than {_MOST_WINDOWS:,}: raise step_s, or set a span")
    starts_s = (start_s + settings.step_s * np.concatenate([np.arange(*each) for each in kept])).tolist()
    return [LabelledSpan(each, each + settings.window_s, "window") for each in starts_s]


def span_table(
    name: str, spans: list[LabelledSpan], columns: dict[str, Any], settings: SpanSettings
) -> Track:
    starts_s, ends_s, labels, *_, events, phases = zip(*spans, strict=True)
    if any(events):
        columns = columns | {"event": events, "phase": phases}
    info = {"keep_as": _KEPT_AS[settings.per]} if settings.per in _KEPT_AS else {}
    return Track(name, "table", starts_s, np.subtract(ends_s, starts_s), labels, columns, info=info)


def _phases(phases: Track | None, settings: SpanSettings) -> list[LabelledSpan]:
    """A study's protocol gives each phase its event type and own name, or the reason why it is left out."""
    spans = []
    phases = Track("phases", "intervals") if phases is None else phases
    for row in range(len(phases)):
        about = {
            name: str(phases.columns[name][row])
            for name in ("reason", "event", "phase")
            if phases.run and name in phases.columns
        }
        start_s = max(phases.onset[row], settings.start_s or -math.inf)
        end_s = min(phases.end[row], settings.end_s or math.inf)
        if end_s > start_s or (end_s == start_s and about.get("reason")):
            spans.append(LabelledSpan(start_s, end_s, phases.label[row], None, **about))
    if not spans:
        raise InputError(
            "per=phase needs phases, and this recording has none: label them in a track of phases, "
            "or define them in the study's protocol"
        )
    return spans


def _labelled(labels: Track | None, settings: SpanSettings) -> list[LabelledSpan]:
    if labels is not None:
        starts_s = np.maximum(labels.onset, settings.start_s or -math.inf)
        lengths_s = np.minimum(labels.end, settings.end_s or math.inf) - starts_s
        labels = labels.replace(onset=starts_s, duration=np.maximum(lengths_s, 0)).take(lengths_s > 0)
    if labels is None or not len(labels):
        raise InputError(
            f"per={settings.per} needs labelled intervals: label or detect postures, or pick another track"
        )
    if settings.per == "label":
        return [LabelledSpan(*row) for row in zip(labels.onset, labels.end, labels.label, strict=True)]
    pools = {name: labels.take(labels.label == name) for name in dict.fromkeys(labels.label.tolist())}
    return [LabelledSpan(pool.onset[0], pool.end.max(), name, pool) for name, pool in pools.items()]
