"""Which rows of a track count as stand-ups, and what the labels say about each."""

import re
from dataclasses import asdict, dataclass, field

import numpy as np

from hrv_gui.motion.event_limits import DOUBTS, broken_limits
from hrv_gui.plugin import Column, Floats, InputError, Track

from .heart_rate import INITIAL_S, phase_spans_s
from .settings import Settings
from .surroundings import MOVING, ON_FOOT, Surroundings

EVENT_COLUMNS = (
    Column("rest_s", "Rest before", "s", "none"),
    Column("since_walking_s", "Time since walking", "s", "none"),
    Column("until_rest_s", "Longest possible time on foot", "s", "none"),
    Column("walking_after_pct", "Walking after", "%", "none"),
    Column("confidence", "Confidence, unless reviewed", "", "none"),
    Column("rise_duration_s", "Duration of rise", "s", "median"),
    Column("peak_velocity_m_s", "Peak vertical velocity", "m/s", "median"),
)
_MOST_UNKNOWN_S, _LONGEST_RISE_S = 15.0, 12.0
_MOST_WALKING_IN_A_PHASE_PCT = 20.0


@dataclass(frozen=True)
class Event:
    """`upright_s` is NaN where no label says. `phases_s` is that, or else what may be assumed.

    `values` are its columns. They include NaN for each phase that would measure walking instead of standing.
    """

    onset_s: float
    label: str
    upright_s: float
    phases_s: float
    reasons: list[str]
    values: dict[str, float] = field(default_factory=dict)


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
    return [
        _event(track, row, names[row] or "", postures, np.delete(starts_s, place), ends_s, settings)
        for place, row in enumerate(rows.tolist())
    ]


def _event(
    track: Track,
    row: int,
    name: str,
    postures: Track | None,
    starts_s: Floats,
    ends_s: Floats,
    settings: Settings,
) -> Event:
    """`starts_s` and `ends_s` are the other rows that start and end a time on foot."""

    def own(column: str) -> float:
        values = track.columns.get(column)
        return float(values[row]) if values is not None and values.dtype.kind in "fb" else np.nan

    onset_s, is_confirmed = float(track.onset[row]), own("confirmed") == 1
    is_detected = np.isfinite(own("confidence")) and not is_confirmed
    around, others_s = Surroundings(postures, onset_s), np.concatenate([starts_s, ends_s]) - onset_s
    rest_s, (least_s, most_s) = around.rest_s(), around.on_foot_s()
    if postures is None:
        is_posture = track.label[row] in ON_FOOT and track.duration[row]
        least_s = most_s = float(track.duration[row]) if is_posture else own("on_foot_s")
        rest_s = own("rest_s")
    if len(earlier_s := others_s[others_s <= 0]):
        rest_s = float(np.fmin(rest_s, abs(earlier_s.max())))
    next_s = float(others_s[others_s > 0].min(initial=np.inf))
    # The next stand-up bounds the time upright, but does not say when it ended.
    if next_s in ends_s - onset_s or next_s < least_s:
        least_s, most_s = (float(np.fmin(each, next_s)) for each in (least_s, most_s))
    until_s, reasons = float(np.fmin(most_s, next_s)), _own_reasons(track, row, is_confirmed)
    if np.isnan(least_s):
        phases_s = min(max(settings.upright_s * (next_s > settings.upright_s), settings.after_s), next_s)
    else:
        # Where the sensor cannot tell, a person's word for the stand-up holds for the span after it.
        phases_s = least_s if is_detected else max(least_s, min(settings.after_s, until_s))
    values = {name: own(name) for name in ("rise_duration_s", "peak_velocity_m_s")} | {
        "rest_s": rest_s,
        "since_walking_s": around.since_s(MOVING),
        "until_rest_s": until_s if np.isfinite(until_s) else np.nan,
        "walking_after_pct": around.walking_pct(0, settings.after_s),
        "confidence": own("confidence") if is_detected else np.nan,
    }
    reasons += broken_limits(values, asdict(settings))
    if is_detected and around.unknown_before_s(settings.before_s) > _MOST_UNKNOWN_S:
        reasons.append("the posture is not known before")
    if is_detected and (gap_s := around.gap_s()) > _LONGEST_RISE_S:
        reasons.append(f"time uncertain: no posture for {gap_s:.0f} s")
    if phases_s < settings.after_s <= until_s:
        reasons.append("the posture is not known after")
    for column, (start_s, end_s) in phase_spans_s(phases_s).items():
        if start_s >= INITIAL_S and around.walking_pct(start_s, end_s) > _MOST_WALKING_IN_A_PHASE_PCT:
            values[column] = np.nan
    upright_s = least_s if least_s == most_s else np.nan
    return Event(onset_s, name, upright_s, phases_s, list(dict.fromkeys(reasons)), values)


def limits_sentence(settings: Settings) -> str:
    limits = [
        "rest throughout the span before",
        *[f"no walking in the {settings.settle_s:g} s before that"] * bool(settings.settle_s),
        "being on foot throughout the span after"
        + f", with walking in at most {settings.walking_pct:g} % of it" * (settings.walking_pct < 100),
    ]
    return f" Where postures were known, it also required {', '.join(limits[:-1])}, and {limits[-1]}." + (
        f" Detected stand-ups with a confidence under {settings.least_confidence:g} needed a review."
        * bool(settings.least_confidence)
    )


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


def _own_reasons(track: Track, row: int, is_confirmed: bool) -> list[str]:
    if "valid" not in track.columns:
        return []
    if str(track.columns["valid"][row]).strip().lower() not in ("false", "no", "0", "0.0"):
        return []
    reason = track.columns["reason"][row] if "reason" in track.columns else ""
    reasons = reason.split("; ") if isinstance(reason, str) and reason else []
    # A row that a person adds among a detector's has blank columns.
    return (
        [each for each in reasons if each not in DOUBTS]
        if is_confirmed
        else reasons or ["marked as not valid"]
    )
