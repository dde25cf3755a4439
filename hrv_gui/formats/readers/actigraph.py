"""ActiLife's CSV exports: raw acceleration, or activity counts by epoch."""

import re
from dataclasses import replace
from datetime import datetime

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import checked_rate_hz, first_lines, renamed, with_defaults
from hrv_gui.formats.names import COUNTS
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.layout import find_layout
from hrv_gui.formats.readers.table.signals import read_signals

_PREAMBLE_LINES = 10
_AXES = ("Accelerometer X", "Accelerometer Y", "Accelerometer Z")


def _title_line(file: InputFile) -> int | None:
    lines = enumerate(first_lines(file, 5))
    return next((at for at, line in lines if "created by actigraph" in line[:200].lower()), None)


def _read(file: InputFile) -> Contents:
    header_lines = (_title_line(file) or 0) + _PREAMBLE_LINES
    preamble = "\n".join(line[:500] for line in first_lines(file, header_lines)).lower()
    date_format = re.search(r"date format (\S+)", preamble)
    order = "".join(dict.fromkeys(re.findall("[dmy]", date_format[1]))) if date_format else ""
    defaults = {"skip_rows": str(header_lines)}
    if len(order) == 3:
        defaults["day_first"] = "yes" if order == "dmy" else "no"
    file = with_defaults(file, defaults)
    layout = find_layout(file)
    values = [column for column in layout.columns if column.type == "number"]
    if not values:
        raise file.not_data("there are no samples below its header")
    epoch = re.search(r"epoch period.*?(\d+):(\d+):(\d+)", preamble)
    epoch_s = int(epoch[1]) * 3600 + int(epoch[2]) * 60 + int(epoch[3]) if epoch else 0
    names, units = [each.name for each in layout.columns], [each.unit for each in layout.columns]
    for column, axis in zip(values, _AXES, strict=False):
        units[column.index] = COUNTS if epoch_s else "g"
        if not epoch_s and (not layout.has_header or column.words[:1] == ["axis"]):
            names[column.index] = axis
    times = [column.index for column in layout.columns if column.type == "clock"]
    layout = renamed(layout, names, units)
    if epoch_s:
        file.warn(f"it holds activity counts for each {epoch_s} s, not acceleration; posture needs raw data")
        file = with_defaults(file, {f"kind.{column.index + 1}": "other" for column in values})
    columns = [column for column in layout.columns if roles.given_kind(file, column) != "ignore"]
    if times:
        return read_signals(file, layout, columns, [layout.columns[index] for index in times])
    stated = re.search(r"at (\d+) ?hz", preamble)
    rate_hz = checked_rate_hz(file, 1 / epoch_s if epoch_s else stated and stated[1])
    contents = read_signals(with_defaults(file, {"rate_hz": str(rate_hz)}), layout, columns, [])
    return replace(contents, start_time=_start_time(file, preamble, order))


def _start_time(file: InputFile, preamble: str, order: str) -> datetime | None:
    time = re.search(r"start time\W+(\d+)[:.](\d+)[:.](\d+)", preamble)
    date = re.search(r"start date\W+(\d+)\W+(\d+)\W+(\d+)", preamble)
    if date and len(order) != 3:
        if "day_first" not in file.options:
            raise file.question("day_first", f"Does {date[0]!r} have the day first?", ("yes", "no"))
        order = "dmy" if file.options["day_first"] == "yes" else "mdy"
    if date and time:
        year, month, day = (int(date[order.index(part) + 1]) for part in "ymd")
        try:
            return datetime(year + 2000 * (year < 100), month, day, int(time[1]), int(time[2]), int(time[3]))
        except (ValueError, OverflowError):
            pass
    file.warn("the start in its header cannot be read (option start_time)")
    return None


READER = Reader("ActiGraph CSV", lambda file: _title_line(file) is not None, _read)
