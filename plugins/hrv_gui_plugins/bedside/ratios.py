"""The E:I ratio and the Valsalva ratio of labelled spans (Ewing et al. 1985)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np

from hrv_gui.hrv import RrSeries, rr_series
from hrv_gui.hrv.artefacts import ARTEFACT_RULES, DEFAULT_RULE
from hrv_gui.plugin import Column, Floats, InputError, Inputs, Track, parameter

_USABLE = Column("usable_pct", "Usable", "%", "none")
BREATHING_COLUMNS = (
    Column("ei_ratio", "E:I ratio", about="The mean longest interval of the breaths over the mean shortest."),
    Column(
        "hr_range_bpm", "Heart rate range", "bpm", about="The mean highest minus lowest rate in a breath."
    ),
    Column("breathing_per_min", "Breathing rate", "/min"),
    Column("cycles", "Breaths used", "", "none"),
    _USABLE,
)
VALSALVA_COLUMNS = (
    Column(
        "valsalva_ratio",
        "Valsalva ratio",
        about="The longest interval after the strain over the shortest in it.",
    ),
    Column("shortest_rr_ms", "Shortest RR", "ms"),
    Column("longest_rr_ms", "Longest RR", "ms"),
    _USABLE,
)
_FEWEST_CYCLES, _STRAIN_S, _DEEP_PER_MIN = 3, (8, 30), (4, 8)
# The heart speeds up for a few beats after the release.
_RELEASE_S = 5.0
Row = tuple[dict[str, float], str]


@dataclass(frozen=True)
class BreathingSettings:
    labels: str = parameter("*deep*breath*", "The labels of the test; * is any text")
    cycle_s: float = parameter(
        10.0, "The paced breath, where breathing is not recorded", unit="s", low=4, high=20
    )
    artefacts: str = parameter(DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES))


@dataclass(frozen=True)
class ValsalvaSettings:
    labels: str = parameter("*valsalva*", "The labels of the strain; * is any text")
    after_s: float = parameter(
        30.0, "How long after the strain the heart may slow", unit="s", low=10, high=60
    )
    artefacts: str = parameter(DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES))


def deep_breathing(inputs: Inputs, settings: BreathingSettings) -> list[Track]:
    breaths = inputs.tracks.get("breaths")
    if breaths is None:
        inputs.notes.append(
            f"Each breath is taken to last {settings.cycle_s:g} s, from the start of its label."
        )

    def measure(series: RrSeries, start_s: float, end_s: float) -> Row:
        edges_s = np.arange(start_s, end_s + 1, settings.cycle_s)
        if breaths is not None:
            edges_s = breaths.onset[(breaths.onset >= start_s - 1) & (breaths.onset <= end_s + 1)]
        cycles = [each for span in pairwise(edges_s) if (each := _unbroken(series, *span)) is not None]
        row = {"cycles": float(len(cycles)), "usable_pct": series.usable_pct(start_s, end_s)}
        if len(cycles) < _FEWEST_CYCLES:
            return row, f"fewer than {_FEWEST_CYCLES} breaths have only normal beats"
        longest, shortest = (np.array([pick(each) for each in cycles]) for pick in (np.max, np.min))
        row |= {
            "ei_ratio": longest.mean() / shortest.mean(),
            "hr_range_bpm": np.mean(6e4 / shortest - 6e4 / longest),
        }
        if breaths is None:
            return row, ""
        row["breathing_per_min"] = per_min = 60 / float(np.diff(edges_s).mean())
        is_paced = _DEEP_PER_MIN[0] <= per_min <= _DEEP_PER_MIN[1]
        return row, "" if is_paced else f"the person took {per_min:.0f} breaths a minute, not about 6"

    return [_table("deep_breathing", inputs, settings, BREATHING_COLUMNS, measure)]


def valsalva(inputs: Inputs, settings: ValsalvaSettings) -> list[Track]:
    def measure(series: RrSeries, start_s: float, end_s: float) -> Row:
        row = {"usable_pct": series.usable_pct(start_s, end_s + settings.after_s)}
        if not _STRAIN_S[0] <= end_s - start_s <= _STRAIN_S[1]:
            return row, "the label must cover the strain alone, which lasts {} to {} s".format(*_STRAIN_S)
        during = _unbroken(series, start_s, end_s + _RELEASE_S)
        after = _unbroken(series, end_s, end_s + settings.after_s)
        if during is None or after is None:
            return row, "beats are missing or not normal where the longest or shortest interval may lie"
        extremes = {"shortest_rr_ms": during.min(), "longest_rr_ms": after.max()}
        return row | extremes | {"valsalva_ratio": after.max() / during.min()}, ""

    return [_table("valsalva", inputs, settings, VALSALVA_COLUMNS, measure)]


def _unbroken(series: RrSeries, start_s: float, end_s: float) -> Floats | None:
    """An extreme is only known if no interval is missing or estimated."""
    own = series.between(start_s, end_s)
    is_whole = len(own) > 2 and own.begin_s[0] <= start_s and end_s - own.time_s[-1] < 2
    return own.rr_ms if is_whole and (own.usable & ~own.estimated).all() else None


def _table(
    name: str,
    inputs: Inputs,
    settings: BreathingSettings | ValsalvaSettings,
    columns: Sequence[Column],
    measure: Callable[[RrSeries, float, float], Row],
) -> Track:
    phases, pattern = inputs.tracks["phases"], settings.labels.lower().replace("[", "[[]")
    tests = phases.take(
        [row for row, label in enumerate(phases.label) if fnmatchcase(label.lower(), pattern)]
    )
    if not len(tests):
        raise InputError(
            f"no label of {phases.name!r} is like {settings.labels!r}: label the test, or set labels"
        )
    series = rr_series(
        inputs.tracks["beats"], artefacts=settings.artefacts, quality=inputs.tracks.get("quality")
    )
    rows, reasons = zip(
        *(measure(series, *span) for span in zip(tests.onset, tests.end, strict=True)), strict=True
    )
    values = {each.name: np.array([row.get(each.name, np.nan) for row in rows]) for each in columns}
    validity = {"valid": np.array([not each for each in reasons]), "reason": np.array(reasons, object)}
    return Track(name, "table", tests.onset, tests.duration, tests.label, values | validity)
