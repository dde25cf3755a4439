"""Blood pressure around a stand-up (Finucane et al. 2019), from pulses or from readings of an arm cuff."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.plugin import Column, Floats, Inputs, Track
from hrv_gui_plugins.blood_pressure.detector import usable_pulses

from .events import Event

SIDES = ("systolic", "diastolic")
_RECOVERY_S = (20, 30, 40, 60, 120, 180)
PRESSURE_COLUMNS = (
    *(
        column
        for side in SIDES
        for column in (
            Column(f"{side}_mmhg_before", f"{side.capitalize()} pressure before", "mmHg"),
            Column(f"{side}_nadir_mmhg", f"{side.capitalize()} nadir", "mmHg"),
            Column(f"{side}_fall_mmhg", f"{side.capitalize()} fall to the nadir", "mmHg"),
        )
    ),
    Column("nadir_s", "Time to the systolic nadir", "s"),
    Column("hr_rise_bpm_per_mmhg", "Peak rise of heart rate per systolic fall", "bpm/mmHg"),
    *(
        Column(f"{side}_change_{since_s}s_mmhg", f"{side.capitalize()} change at {since_s} s", "mmHg")
        for side in SIDES
        for since_s in _RECOVERY_S
    ),
)
_NADIR_WITHIN_S, _MEAN_OF_S, _LONGEST_STEP_S = 30.0, 10.0, 2.5
_CUFF_BEFORE_S, _CUFF_WITHIN_S = 600.0, 30.0
# The ratio to a smaller fall is mostly noise.
_LEAST_FALL_MMHG = 5.0


def pressure_columns(
    inputs: Inputs, events: Sequence[Event], before_s: float, peak_rises_bpm: Floats
) -> dict[str, Floats | np.ndarray]:
    """None for a recording without blood pressure. `pressure_reason` says why values are withheld."""
    pulses, cuff = usable_pulses(inputs), inputs.tracks.get("cuff_readings")
    if len(pulses):
        found = [_from_pulses(pulses, event, before_s) for event in events]
    elif cuff is not None and {f"{side}_mmhg" for side in SIDES} <= cuff.columns.keys():
        found = [_from_cuff(cuff, event, events) for event in events]
    else:
        return {}
    columns = {
        each.name: np.array([row.get(each.name, np.nan) for row, _ in found]) for each in PRESSURE_COLUMNS
    }
    falls = columns["systolic_fall_mmhg"]
    columns["hr_rise_bpm_per_mmhg"] = peak_rises_bpm / np.where(falls >= _LEAST_FALL_MMHG, falls, np.nan)
    return columns | {"pressure_reason": np.array([why for _, why in found], object)}


def pressure_curves(inputs: Inputs, times_s: Floats) -> dict[str, Floats]:
    """Linear between pulses, and NaN where pulses are missing."""
    pulses = usable_pulses(inputs)
    if len(pulses) < 2:
        return {}
    steps_s = np.diff(pulses.onset, prepend=-np.inf, append=np.inf)
    known = steps_s[np.searchsorted(pulses.onset, times_s)] < _LONGEST_STEP_S
    return {
        name: np.where(known, np.interp(times_s, pulses.onset, pulses.columns[name]), np.nan)
        for name in (f"{side}_mmhg" for side in SIDES)
    }


def _from_pulses(pulses: Track, event: Event, before_s: float) -> tuple[dict[str, float], str]:
    near = pulses.take(slice(*np.searchsorted(pulses.onset, event.onset_s + np.array([-before_s - 5, 200]))))
    since_s = near.onset - event.onset_s

    def covered(start_s: float, end_s: float) -> float:
        steps_s = np.diff(since_s.clip(start_s, end_s))[np.diff(since_s) < _LONGEST_STEP_S]
        return float(steps_s.sum() / (end_s - start_s))

    def mean(side: str, start_s: float, end_s: float) -> float:
        values = near.columns[f"{side}_mmhg"][(since_s >= start_s) & (since_s <= end_s)]
        return float(values.mean()) if len(values) and covered(start_s, end_s) >= 0.5 else np.nan

    # People tense and hold their breath just before they rise, so the baseline ends earlier.
    baseline_s = -before_s, -min(before_s / 2, 30)
    row = {f"{side}_mmhg_before": mean(side, *baseline_s) for side in SIDES}
    reasons = ["too few pulses for a baseline"] * bool(np.isnan(row["systolic_mmhg_before"]))
    within_s = min(_NADIR_WITHIN_S, event.phases_s)
    for side in SIDES:
        before = row[f"{side}_mmhg_before"]
        for at_s in (each for each in _RECOVERY_S if each <= event.phases_s):
            end_s = min(at_s + _MEAN_OF_S / 2, event.phases_s)
            row[f"{side}_change_{at_s}s_mmhg"] = mean(side, end_s - _MEAN_OF_S, end_s) - before
        lowest = _lowest(since_s, near.columns[f"{side}_mmhg"], within_s)
        if lowest is None or within_s < _NADIR_WITHIN_S / 2 or covered(0, within_s) < 0.8:
            reasons.append("pulses are missing where the nadir may lie")
            continue
        row |= {f"{side}_nadir_mmhg": lowest[1], f"{side}_fall_mmhg": before - lowest[1]}
        row |= {"nadir_s": lowest[0]} if side == "systolic" else {}
    return row, "; ".join(dict.fromkeys(reasons))


def _lowest(since_s: Floats, mmhg: Floats, within_s: float) -> tuple[float, float] | None:
    """The time and the value of the lowest median of three pulses, which one ectopic pulse cannot set."""
    rows = np.flatnonzero((since_s[1:-1] > 0) & (since_s[1:-1] <= within_s)) + 1
    if not len(rows):
        return None
    medians = np.median(mmhg[rows[:, None] + np.arange(-1, 2)], axis=1)
    tied = rows[medians == medians.min()]
    row = tied[mmhg[tied].argmin()]
    is_beside_gap = np.diff(since_s[max(row - 2, 0) : row + 3]).max() > _LONGEST_STEP_S
    return None if is_beside_gap else (float(since_s[row]), float(medians.min()))


def _from_cuff(cuff: Track, event: Event, events: Sequence[Event]) -> tuple[dict[str, float], str]:
    """The baseline is the last reading since the person was last upright. A cuff is too slow for a nadir."""
    since_s = cuff.onset - event.onset_s
    upright_until_s = [
        each.onset_s + each.phases_s - event.onset_s for each in events if each.onset_s < event.onset_s
    ]
    earlier = np.flatnonzero((since_s < 0) & (since_s > max([-_CUFF_BEFORE_S, *upright_until_s])))
    if not len(earlier):
        return {}, "there is no cuff reading at rest in the 10 minutes before"
    row = {}
    for side in SIDES:
        values = cuff.columns[f"{side}_mmhg"]
        row[f"{side}_mmhg_before"] = float(values[earlier[-1]])
        for at_s in (each for each in _RECOVERY_S if 60 <= each <= event.phases_s):
            nearest = np.abs(since_s - at_s).argmin()
            is_upright = not since_s[nearest] > event.upright_s
            if -_CUFF_WITHIN_S < since_s[nearest] - at_s <= _CUFF_WITHIN_S and is_upright:
                row[f"{side}_change_{at_s}s_mmhg"] = float(values[nearest] - values[earlier[-1]])
    return row, "cuff readings give no nadir"
