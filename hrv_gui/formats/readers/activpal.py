"""activPAL's events: a row for each bout of sitting, lying or standing, and for each stride."""

import re
from datetime import timedelta

import numpy as np

from hrv_gui.formats.annotation_rows import (
    cells_of,
    head_lines,
    number_in,
    numbered_rows,
    time_in,
    whole_rows,
)
from hrv_gui.formats.clock import from_serial_days
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.model import Track

_CLASSES = {0: "sitting", 1: "standing", 2: "walking", 2.1: "cycling", 3.1: "lying", 3.2: "lying"}
_CLASSES |= {4: "non_wear", 5: "sitting"}
_TITLES = {
    "time": "time$",
    "duration": "(interval|duration)s?$",
    "code": "activitycode|eventtype",
    "steps": "cumulativestepcount",
    "score": "activityscore",
}


def _columns(cells: list[str]) -> dict[str, int]:
    """Where each value stands; empty if this is not the row of titles."""
    titles = [re.sub("[^a-z]", "", cell.lower()) for cell in cells]
    found = {
        name: index
        for name, pattern in _TITLES.items()
        for index, title in enumerate(titles)
        if re.match(pattern, title)
    }
    return found if len(found) == len(_TITLES) else {}


def _delimiter(file: InputFile) -> str:
    lines = [line for line in head_lines(file) if "cumulative" in line.lower()]
    return next((mark for line in lines for mark in ",;\t" if _columns(cells_of(line, mark))), "")


def _read(file: InputFile) -> Contents:
    lines = numbered_rows(file, _delimiter(file))
    columns = next(filter(None, (_columns(cells) for _, cells in lines)), {})
    rows = whole_rows(file, list(lines), max(columns.values(), default=0) + 1)
    if not rows:
        raise file.not_data("it holds no events")
    days, duration_s = (
        np.array([time_in(file, line, cells[columns[name]]) for line, cells in rows])
        for name in ("time", "duration")
    )
    codes, steps, scores = (
        np.array([number_in(cells[columns[name]]) for _, cells in rows])
        for name in ("code", "steps", "score")
    )
    if (is_wrong := (duration_s < 0) | np.isnan(codes) | (days < 1) | (days > 1e5)).any():
        raise file.refusal(f"line {rows[int(is_wrong.argmax())][0]} has no valid time, duration or activity")
    if len(days) > 10 and days.max() > days.min() and (np.diff(days) == 0).mean() > 0.2:
        raise file.refusal("its times were rounded, as a spreadsheet does; export the events again")
    if unknown := sorted(set(codes.tolist()) - set(_CLASSES)):
        file.warn(
            f"unknown activity codes are kept as labels: {', '.join(f'{code:g}' for code in unknown[:5])}"
        )
    if (codes == 0).any():
        file.warn(
            "sedentary time is labelled sitting, though a sensor on the thigh counts some lying as such"
        )
    times = from_serial_days(file, days, is_steady=False)
    assert times.start_time
    # Serial days carry an error of some microseconds.
    start_time = times.start_time + timedelta(microseconds=500)
    track = Track(
        file.stem,
        "intervals",
        np.round(times.seconds[:], 3),
        duration_s,
        [_CLASSES.get(code, f"code {code:g}") for code in codes.tolist()],
        {"code": codes, "cumulative_step_count": steps, "activity_met_h": scores},
        meaning=file.options.get("meaning", "postures"),
        info={"source": file.path.name},
    )
    return Contents(
        tracks=[track], start_time=start_time - timedelta(microseconds=start_time.microsecond % 1000)
    )


READER = Reader("activPAL events", lambda file: bool(_delimiter(file)), _read)
