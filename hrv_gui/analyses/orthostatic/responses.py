"""Stand-up responses as the window and reports show them: curves, boxes and the papers' values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.model import Floats, Project, Track
from hrv_gui.model.summary import is_valid

# By the stem of their columns, under the papers' names.
TITLES = {
    "mean_rr_ms": "AvgRR",
    "sdnn_ms": "StdRR",
    "avg_sd_ms": "AvgSD",
    "std_sd_ms": "StdSD",
    "rmssd_ms": "RmsSD",
    "prr20_pct": "pRR20",
    "prr50_pct": "pRR50",
    "lf_hf": "LF/HF",
}
# Changes in %. Krauß 2019, table 6.5: mean and SD of 10 healthy people.
KRAUSS = {
    "mean_rr_ms": (-9.56, 6.29),
    "sdnn_ms": (53.75, 62.45),
    "avg_sd_ms": (-41.77, 15.14),
    "std_sd_ms": (-29.55, 24.88),
    "rmssd_ms": (-32.10, 18.33),
    "prr20_pct": (-34.85, 18.75),
    "prr50_pct": (-60.97, 22.29),
    "lf_hf": (918.10, 1203.0),
}
# Richer et al. 2016, table II: the healthy group.
RICHER = {
    "mean_rr_ms": -15.24,
    "sdnn_ms": 43.64,
    "avg_sd_ms": 46.23,
    "std_sd_ms": 19.75,
    "rmssd_ms": 21.74,
    "prr20_pct": 68.81,
}


@dataclass(frozen=True)
class Box:
    """Quartiles, with whiskers to the furthest values within 1.5 interquartile ranges."""

    low: float
    first: float
    median: float
    third: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Box | None":
        values = values[np.isfinite(values)]
        if not len(values):
            return None
        first, median, third = np.percentile(values, [25, 50, 75])
        reach = 1.5 * (third - first)
        near = values[(values >= first - reach) & (values <= third + reach)]
        return cls(min(near.min(), first), first, median, third, max(near.max(), third))


def numbers(table: Track, column: str) -> Floats:
    """A table read from a file may lack a column, or hold text in it."""
    values = table.columns.get(column)
    return values if values is not None and values.dtype.kind == "f" else np.full(len(table), np.nan)


def reason(table: Track, row: int) -> str:
    given = table.columns["reason"][row] if "reason" in table.columns else ""
    return "" if is_valid(table)[row] else given if isinstance(given, str) and given else "not valid"


def valid_by_label(table: Track) -> dict[str, Track]:
    valid = table.take(is_valid(table))
    return {label: valid.take(valid.label == label) for label in dict.fromkeys(valid.label.tolist())}


def measured(tables: Sequence[Track]) -> list[str]:
    """The measures whose change any of the tables has."""
    return [
        name
        for name in TITLES
        if any(np.isfinite(numbers(each, f"{name}_change_pct")).any() for each in tables)
    ]


def curves(project: Project, table: Track) -> tuple[Floats, Floats]:
    """Seconds since the event, and a row of heart rates for each row of the table; NaN where unknown."""
    for track in project.tracks.values():
        if track.meaning == "responses" and table.run and track.run == table.run and len(track):
            known_s = track.columns["since_s"]
            step_s = np.diff(np.unique(known_s)).min(initial=1.0)
            places = np.rint((known_s - known_s.min()) / step_s).astype(int)
            bpm = np.full((len(table), places.max() + 1), np.nan)
            bpm[track.columns["event"].astype(int) - 1, places] = track.columns["hr_bpm"]
            return known_s.min() + step_s * np.arange(bpm.shape[1]), bpm
    return np.empty(0), np.empty((len(table), 0))


def median_curve(bpm: Floats) -> Floats:
    median, known = np.full(bpm.shape[1], np.nan), np.isfinite(bpm).any(axis=0)
    if known.any():
        median[known] = np.nanmedian(bpm[:, known], axis=0)
    return median
