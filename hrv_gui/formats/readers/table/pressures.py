"""Tables of systolic and diastolic pressure: a row for each beat, or an arm cuff's readings."""

import re
from collections.abc import Sequence

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile
from hrv_gui.formats.names import SECONDS_IN, factor_to_standard
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import MAX_LABEL_ROWS, TableRows
from hrv_gui.formats.readers.table.times import TimeAxis
from hrv_gui.formats.rr import rr_tracks, unit_by_size
from hrv_gui.model import Floats, Track

_WORDS = {
    "systolic_mmhg": r"sys|syst|systol\w*|sbp|sap",
    "diastolic_mmhg": r"dia|dias|diast|diastol\w*|dbp|dap",
    "mean_mmhg": r"map|mbp|mean|mad",
    "recalibrating": r"physio ?cal\w*",
}
_LONGEST_BEAT_S = 3.0


def find_pressure_columns(columns: Sequence[Column]) -> dict[str, Column]:
    """By our names; empty unless both pressures are there. Brachial values outrank the finger's."""
    numbers = sorted(
        (each for each in columns if each.type == "number"), key=lambda each: each.words[:1] != ["re"]
    )
    found = {}
    for name, pattern in _WORDS.items():
        fitting = (each for each in numbers if re.search(rf"\b(?:{pattern})\b", " ".join(each.words)))
        if column := next((each for each in fitting if name == "recalibrating" or _factor(each)), None):
            found[name] = column
    return found if {"systolic_mmhg", "diastolic_mmhg"} <= found.keys() else {}


def read_pressures(
    file: InputFile, layout: Layout, found: dict[str, Column], times: list[Column], rr: Column | None
) -> Contents:
    """With a column of intervals, beats too."""
    found = found | ({"rr": rr} if rr else {})
    axis, parts = TimeAxis(file, layout, times, ["rr"]), []
    for block in TableRows(file, layout).blocks([*found.values(), *axis.numbers], axis.texts):
        parts.append(np.array([block[column] for column in found.values()]))
        axis.add(block)
        if sum(part.shape[1] for part in parts) > MAX_LABEL_ROWS:
            raise file.refusal(f"more than {MAX_LABEL_ROWS:,} rows of blood pressure")
    timed = axis.finish()
    values: dict[str, Floats] = dict(zip(found, np.concatenate(parts, axis=1), strict=True))
    onset_s = np.asarray(timed.seconds[:], np.float64)
    rows = np.flatnonzero(np.isfinite(onset_s + values["systolic_mmhg"] + values["diastolic_mmhg"]))
    if not len(rows):
        raise file.not_data("no row has a time and both blood pressures")
    columns: dict[str, np.ndarray] = {
        name: values[name][rows] * (_factor(found[name]) or 1) for name in found if "mmhg" in name
    }
    if "recalibrating" in values:
        # The flag may stand in a row of its own, and holds until the next.
        stated = np.maximum.accumulate(
            np.where(np.isnan(values["recalibrating"]), 0, np.arange(len(onset_s)))
        )
        columns["recalibrating"] = values["recalibrating"][stated[rows]] > 0
    file.warn(f"the blood pressure is that of {', '.join(repr(found[name].name) for name in columns)}")
    is_each_beat = len(rows) > 1 and np.median(np.abs(np.diff(onset_s[rows]))) < _LONGEST_BEAT_S
    meaning, label = ("pressure_beats", "pulse") if is_each_beat else ("cuff_readings", "cuff")
    info = {"source": file.path.name} | ({"detector": "device"} if is_each_beat else {})
    track = Track(
        f"{file.stem} pressure", "events", onset_s[rows], 0.0, label, columns, meaning=meaning, info=info
    )
    tracks = [track]
    if is_each_beat and rr and (unit := unit_by_size(values["rr"][values["rr"] > 0])):
        given = ~np.isnan(values["rr"])
        beats, first_s = rr_tracks(file, values["rr"][given] * SECONDS_IN[unit], onset_s[given])
        tracks += [each.replace(onset=each.onset + first_s, columns={"signal": "pressure"}) for each in beats]
    return Contents(tracks=tracks, start_time=timed.start_time, clock_changed=timed.clock_changed)


def _factor(column: Column) -> float | None:
    return factor_to_standard("blood_pressure", column.unit or "mmHg")
