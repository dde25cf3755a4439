"""The parameters of the `orthostatic` plugin."""

from dataclasses import dataclass

from hrv_gui.hrv import ARTEFACT_RULES, DEFAULT_RULE
from hrv_gui.motion.event_limits import SURE_CONFIDENCE
from hrv_gui.plugin import parameter


@dataclass(frozen=True)
class Settings:
    preset: str = parameter(
        "default", "paper: Krauß 2019; richer: Richer et al. 2016", choices=("default", "paper", "richer")
    )
    labels: str = parameter(
        "sit-to-stand, lie-to-stand",
        "The labels that count, between commas. * is any text; NAME=ONE|OTHER gives several one name",
        title="Events to analyse",
    )
    until: str = parameter(
        "*-to-sit, *-to-lie",
        "The labels that end the time upright",
        title="Events that end standing",
        rare=True,
    )
    upright_s: float = parameter(
        180.0,
        "The time upright, where no label or posture gives it",
        unit="s",
        low=0,
        high=3600,
        title="Time upright if unknown",
        rare=True,
    )
    before_s: float = parameter(
        60.0, "The span before the event", unit="s", low=10, high=600, title="Time before the event"
    )
    after_s: float = parameter(
        60.0, "The span after the event", unit="s", low=10, high=600, title="Time after the event"
    )
    window_s: float = parameter(
        10.0,
        "A measure is averaged over windows this long; 0 takes each span whole",
        unit="s",
        low=0,
        title="Averaging window",
        rare=True,
    )
    overlap_pct: float = parameter(
        0.0, "How far the windows overlap", unit="%", low=0, high=95, title="Overlap of windows", rare=True
    )
    windowed_prr: bool = parameter(
        True, "Take pRR20 and pRR50 in windows too", title="Average pRR over windows", rare=True
    )
    prr_of_intervals: bool = parameter(
        False,
        "Divide pRR20 and pRR50 by the intervals, not the differences",
        title="Divide pRR by intervals",
        rare=True,
    )
    prr20_inclusive: bool = parameter(
        False, "Count a difference of exactly 20 ms in pRR20", title="Count exactly 20 ms in pRR20", rare=True
    )
    artefacts: str = parameter(
        DEFAULT_RULE, "The rule for wrong beats", choices=tuple(ARTEFACT_RULES), title="Artefact correction"
    )
    usable_pct: float = parameter(
        80.0,
        "Usable beats must cover this share of a span",
        unit="%",
        low=50,
        high=100,
        title="Minimum usable time",
        rare=True,
    )
    short_spectra: bool = parameter(
        False,
        "Give LF/HF even from spans too short to support it",
        title="Allow spectra of short spans",
        rare=True,
    )
    segment_s: float = parameter(
        0.0,
        "The length of Welch's segments, 30 to 300 s; 0 is 300 s",
        unit="s",
        low=0,
        high=300,
        title="Segment length",
    )
    settle_s: float = parameter(
        30.0,
        "After walking, this much rest must pass before the span before the event starts",
        unit="s",
        low=0,
        high=1800,
        title="Time to settle after walking",
        rare=True,
    )
    walking_pct: float = parameter(
        100.0,
        "Walking may take this share of the span after the event; lower it for quiet standing",
        unit="%",
        low=0,
        high=100,
        title="Most walking after",
        rare=True,
    )
    least_confidence: float = parameter(
        SURE_CONFIDENCE,
        "A detected stand-up of lower confidence counts only once you have accepted it",
        low=0,
        high=1,
        title="Minimum confidence",
        rare=True,
    )
