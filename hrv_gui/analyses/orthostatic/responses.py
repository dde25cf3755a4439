"""Stand-up responses as the window and reports show them: curves, boxes and the papers' values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.hrv import MEASURES
from hrv_gui.model import Floats, Project, Track
from hrv_gui.model.summary import is_valid

HEART_RATE = "hr_bpm"
PRESSURES = {"systolic_mmhg": "Systolic", "diastolic_mmhg": "Diastolic"}
# The falls that papers use as limits: within 15 s, within 3 minutes, and the latter for a rise from a seat.
PRESSURE_LIMITS_MMHG = {"systolic_mmhg": (40, 20, 15), "diastolic_mmhg": (20, 10, 7)}
PRESSURE_LIMITS_KEY = (
    "Dotted lines are the usual limits of the fall: 40/20 mmHg within 15 s, and 20/10 mmHg within 3 minutes "
    "(Finucane et al. 2019) or 15/7 mmHg from sitting (Shaw et al. 2017)."
)
SIDES = ("before", "after")
FEWEST_FOR_A_BOX = 6
# By the stem of their columns.
TITLES = {
    name: MEASURES[name][0]
    for name in (
        "mean_rr_ms", "sdnn_ms", "avg_sd_ms", "std_sd_ms", "rmssd_ms", "prr20_pct", "prr50_pct", "lf_hf",
    )
}  # fmt: skip
OVER_TIME = tuple(name for name in TITLES if name != "lf_hf")
# The common x, and a row of y for each event.
Curves = tuple[Floats, Floats]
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
        """None for too few values, which are then drawn as points alone."""
        values = values[np.isfinite(values)]
        if len(values) < FEWEST_FOR_A_BOX:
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


def curves(project: Project, table: Track, measure: str = HEART_RATE) -> Curves:
    """Seconds since the event, and a row of values for each row of the table; NaN where unknown."""
    track = _beside(project, table, "responses" if measure in (HEART_RATE, *PRESSURES) else "response_hrv")
    return _by_event(track, len(table), "since_s", measure)


def spectra(project: Project, table: Track, side: str) -> Curves:
    """Frequencies, and a row of densities for each row of the table, `before` or `after` its event."""
    track = _beside(project, table, "response_spectra")
    return _by_event(
        track and track.take(track.label == side), len(table), "frequency_hz", "density_ms2_per_hz"
    )


def picked_events(project: Project, table: Track) -> dict[str, str]:
    """The events track, if a person picked it. The usual choice takes any other."""
    if table.run is None or "meaning/stand_ups" in table.run.inputs:
        return {}
    used = [project.tracks[name] for name in table.run.input_tracks if name in project.tracks]
    if "events" in table.info:
        used = [each for each in used if each.name == table.info["events"]]
    else:  # A result of an earlier version does not name it, but has its times.
        used = [each for each in used if each.kind != "beats" and np.isin(table.onset, each.onset).any()]
        used.sort(key=lambda each: each.meaning == "postures")
    is_detected = bool(used) and used[0].meaning == "stand_ups" and used[0].is_automatic
    return {"stand_ups": used[0].name} if used and not is_detected else {}


def pressure_limits_mmhg(measure: str, labels: Iterable[str]) -> tuple[int, int]:
    initial, lasting, from_sitting = PRESSURE_LIMITS_MMHG[measure]
    return initial, from_sitting if all(each.startswith("sit") for each in labels) else lasting


def curve_title(measure: str) -> str:
    if measure in PRESSURES:
        return f"{PRESSURES[measure]} pressure (mmHg)"
    return "{} ({})".format(*MEASURES["mean_hr_bpm" if measure == HEART_RATE else measure])


def _beside(project: Project, table: Track, meaning: str) -> Track | None:
    own = (each for each in project.tracks.values() if table.run and each.run == table.run)
    return next((each for each in own if each.meaning == meaning and len(each)), None)


def _by_event(track: Track | None, events: int, x_name: str, y_name: str) -> Curves:
    if track is None or not len(track) or y_name not in track.columns:
        return np.empty(0), np.empty((events, 0))
    known = track.columns[x_name]
    step = np.diff(distinct).min() if len(distinct := np.unique(known)) > 1 else 1.0
    places = np.rint((known - known.min()) / step).astype(int)
    values = np.full((events, places.max() + 1), np.nan)
    values[track.columns["event"].astype(int) - 1, places] = track.columns[y_name]
    return known.min() + step * np.arange(values.shape[1]), values


def median_curve(bpm: Floats) -> Floats:
    median, known = np.full(bpm.shape[1], np.nan), np.isfinite(bpm).any(axis=0)
    if known.any():
        median[known] = np.nanmedian(bpm[:, known], axis=0)
    return median
